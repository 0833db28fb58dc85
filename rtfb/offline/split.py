"""Stems: each zone of a signal as ordinary audio, at the signal's rate and aligned with it."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rtfb.banks import Bank
from rtfb.banks.cosine import ModulatedBank, OversampledBank
from rtfb.errors import InputError, warn
from rtfb.formats.atomic import StrPath, check_path, replacing_folder
from rtfb.formats.audio.reader import AudioReader, open_reader
from rtfb.formats.audio.writer import open_writer
from rtfb.formats.design_file import check_bank
from rtfb.limits import MAX_BANDS, checked_samplerate
from rtfb.offline.folders import check_replaceable
from rtfb.streaming.audio import Audio, as_audio, channels_of
from rtfb.streaming.processors import Gain
from rtfb.streaming.zones import Crossovers, Zones, checked_crossovers, placed_edges, wanted_edges

_BLOCK_SAMPLES = 1 << 16
_LEAST_BANDS, _BANDS_A_ZONE = 64, 3
_LEAST_BANDS_BELOW = 2  # with fewer under a crossover, the zone above would not be 60 dB down an octave below it
_TAPS_A_BAND, _STEEPNESS = 24, 2.3
_STEM_NAME = re.compile(r"\d+_\d+-\d+Hz\.wav")


@dataclass(frozen=True)
class SplitSummary:
    """The stems in a folder. `edges` are their zones', in Hz."""

    files: list[str]
    edges: tuple[float, ...]
    bands: int
    frames: int
    channels: int
    samplerate: int
    clipped: int


def split(audio: ArrayLike, crossovers: Crossovers, samplerate: float, *, bank: Bank | None = None) -> Audio:
    """Split a signal into stems, one a zone, which are aligned with it and add up to it.

    Parameters
    ----------
    audio : array_like, (frames,) or (frames, channels)
        float32 and float64 keep their type. Integer PCM is scaled to full scale.
    crossovers : list of float, or "octave", "third-octave" or "bark"
        In Hz. Two stems cross there at -6 dB, and an octave further on each is 60 dB down.
    samplerate : float
        In Hz.
    bank : Bank, optional
        To hear the zones as a processor on this bank has them. By default, one is made that is fine enough.

    Returns
    -------
    ndarray, (zones, *audio.shape)
        From low to high.

    Examples
    --------
    >>> audio = np.random.default_rng(0).normal(size=(4800, 2))
    >>> stems = rtfb.split(audio, crossovers=[1000, 6000], samplerate=48000)
    >>> stems.shape, np.allclose(stems.sum(0), audio)
    ((3, 4800, 2), True)
    """
    audio = as_audio(audio)
    frames = audio.reshape(len(audio), channels_of(audio))
    bank, zones = _bank_and_zones(bank, crossovers, checked_samplerate(samplerate))
    stems, done = np.empty((len(zones), *frames.shape), audio.dtype), 0
    blocks = np.array_split(frames, frames.size // _BLOCK_SAMPLES + 1)
    for block in _stem_blocks(bank, zones, blocks, frames.shape[1], audio.dtype):
        stems[:, done : done + block.shape[1]] = block
        done += block.shape[1]
    return stems.reshape(len(zones), *audio.shape)


def split_file(
    source: StrPath,
    folder: StrPath,
    crossovers: Crossovers,
    bank_for: Callable[[int], Bank | None],
    subtype: str,
    watch: Callable[[AudioReader, Zones, Audio], None],
) -> SplitSummary:
    """`split` in constant memory. `bank_for` is given the sample rate, and `watch` each block of the stems."""
    check_path("the folder", folder)
    with open_reader(source) as reader:
        info, form = reader.info, reader.info.with_subtype(subtype).processed()
        check_folder = partial(check_replaceable, Path(folder), info.source, "folder of stems", _earlier_stems)
        check_folder()
        bank, zones = _bank_and_zones(bank_for(info.samplerate), crossovers, info.samplerate)
        digits, dtype = len(str(len(zones))), np.promote_types(info.dtype, form.dtype)
        spans = enumerate(itertools.pairwise(zones.edges), 1)
        files = [f"{number:0{digits}}_{low:.0f}-{high:.0f}Hz.wav" for number, (low, high) in spans]
        blocks = reader.finite_blocks(_BLOCK_SAMPLES // info.channels, dtype)
        with replacing_folder(folder) as temporary:
            with ExitStack() as stack:
                writers = [stack.enter_context(open_writer(temporary / file, form)) for file in files]
                for stems in _stem_blocks(bank, zones, blocks, info.channels, dtype):
                    for writer, stem in zip(writers, stems, strict=True):
                        writer.write(stem)
                    watch(reader, zones, stems)
            check_folder()  # a user may have saved something there meanwhile
    clipped = sum(writer.clipped for writer in writers)
    return SplitSummary(files, zones.edges, bank.bands, reader.position, info.channels, info.samplerate, clipped)


def _stem_blocks(
    bank: Bank, zones: Zones, blocks: Iterable[Audio], channels: int, dtype: np.dtype[Any]
) -> Iterator[Audio]:
    """Blocks of (zones, frames, channels). The top stem is what the others leave, so any bank's stems add up."""
    with np.errstate(divide="ignore"):
        streams = [bank.stream(channels, dtype, Gain(20 * np.log10(weights))) for weights in zones.weights[:-1]]
    silence = np.zeros((bank.delay, channels), dtype)
    waiting, to_drop = silence, bank.delay
    for block in itertools.chain(blocks, [silence]):
        stems = np.empty((len(zones), *block.shape), dtype)
        stems[-1], waiting = np.split(np.concatenate([waiting, block]), [len(block)])
        for stream, stem in zip(streams, stems, strict=False):
            stems[-1] -= stream.process(block, out=stem)
        yield stems[:, to_drop:]
        to_drop -= min(to_drop, len(block))


def _bank_and_zones(bank: Bank | None, crossovers: Crossovers, samplerate: float) -> tuple[Bank, Zones]:
    if bank is None:
        return _fitting_bank_and_zones(checked_crossovers(crossovers), samplerate)
    check_bank("split", bank)
    if isinstance(bank, ModulatedBank):
        bank = bank.oversampled()
    else:
        warn(f"the stems of a {bank.kind} bank alias; without a design, they do not")
    return bank, bank.zones(crossovers, samplerate)


def _fitting_bank_and_zones(crossovers: str | tuple[float, ...], samplerate: float) -> tuple[Bank, Zones]:
    nyquist = samplerate / 2
    edges, lowest = wanted_edges(crossovers, nyquist), _LEAST_BANDS_BELOW * nyquist / MAX_BANDS
    if isinstance(crossovers, str):
        edges = placed_edges([0.0, *(edge for edge in edges if edge >= lowest)], MAX_BANDS)
    elif edges[1] < lowest:
        raise InputError(f"at a sample rate of {samplerate:g} Hz, give crossovers from {math.ceil(lowest)} Hz up")
    bands = np.clip(_BANDS_A_ZONE * nyquist / np.diff(edges).min(), _LEAST_BANDS, MAX_BANDS)
    bank = _smooth_bank(2 ** math.ceil(math.log2(bands)))
    return bank, bank.zones(edges[1:-1], samplerate)


def _smooth_bank(bands: int) -> Bank:
    """Delay costs nothing here, so a closed form will do, which has the same quality for any band count.

    The prototype's response is cos(pi/2 s), where s is a smooth step from 0 to 1 across one band's width. The step is
    odd about its middle, so neighbouring bands' powers add up to 1.
    """
    step = [(1 + math.erf(_STEEPNESS * x)) / 2 for x in np.linspace(-1, 1, _TAPS_A_BAND // 2 + 1)]
    taps = np.fft.irfft(np.cos(np.pi / 2 * np.array(step)), _TAPS_A_BAND * bands)
    return OversampledBank(np.fft.fftshift(taps)[1:], bands, delay=len(taps) - 2)


def _earlier_stems(folder: Path) -> list[str]:
    return [path.name for path in folder.iterdir() if _STEM_NAME.fullmatch(path.name)]
