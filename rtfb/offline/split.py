"""Stems: each zone of a signal as ordinary audio, at the signal's rate and aligned with it."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rtfb.arrays import Floats
from rtfb.banks import Bank
from rtfb.banks.cosine import ModulatedBank, OversampledBank
from rtfb.errors import InputError, warn
from rtfb.formats.atomic import StrPath, check_path, replacing_folder
from rtfb.formats.audio.reader import AudioReader, open_reader
from rtfb.formats.audio.writer import open_writer
from rtfb.limits import MAX_BANDS, checked_samplerate
from rtfb.offline.folders import check_replaceable
from rtfb.streaming.audio import Audio, channels_of
from rtfb.streaming.processors import Gain
from rtfb.streaming.whole import whole_signal
from rtfb.streaming.zones import (
    Crossovers,
    checked_crossovers,
    crossovers_with_room,
    placed_edges,
    shares_below,
    wanted_edges,
)

_BLOCK_SAMPLES = 1 << 16
_LEAST_BANDS, _BANDS_A_ZONE = 64, 3
_LEAST_BANDS_BELOW = 2  # with fewer under a crossover, the zone above would not be 60 dB down an octave below it
_TAPS_A_BAND, _STEEPNESS = 24, 2.3
_STEM_NAME = re.compile(r"\d+_\d+-\d+Hz\.wav")


class _Lowpass(NamedTuple):
    bank: Bank
    gains: Floats


@dataclass(frozen=True)
class SplitSummary:
    """The stems in a folder. `edges` are their zones', in Hz, and `bands` are the finest bank's."""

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
        To hear the zones as a processor on this bank has them. By default, banks are made that are fine enough.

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
    audio = whole_signal(audio)
    frames = audio.reshape(len(audio), channels_of(audio))
    _, lowpasses = _edges_and_lowpasses(bank, crossovers, checked_samplerate(samplerate))
    stems, done = np.empty((len(lowpasses) + 1, *frames.shape), audio.dtype), 0
    blocks = np.array_split(frames, frames.size // _BLOCK_SAMPLES + 1)
    for block in _stem_blocks(lowpasses, blocks, frames.shape[1], audio.dtype):
        stems[:, done : done + block.shape[1]] = block
        done += block.shape[1]
    return stems.reshape(len(stems), *audio.shape)


def split_file(
    source: StrPath,
    folder: StrPath,
    crossovers: Crossovers,
    bank_for: Callable[[int], Bank | None],
    subtype: str,
    watch: Callable[[AudioReader, tuple[float, ...], Audio], None],
) -> SplitSummary:
    """`split` in constant memory. `bank_for` is given the sample rate, and `watch` the edges and the stems."""
    check_path("the folder", folder)
    with open_reader(source) as reader:
        info, form = reader.info, reader.info.with_subtype(subtype).processed()
        check_folder = partial(check_replaceable, Path(folder), info.source, "folder of stems", _earlier_stems)
        check_folder()
        edges, lowpasses = _edges_and_lowpasses(bank_for(info.samplerate), crossovers, info.samplerate)
        digits, dtype = len(str(len(edges) - 1)), np.promote_types(info.dtype, form.dtype)
        spans = enumerate(itertools.pairwise(edges), 1)
        files = [f"{number:0{digits}}_{low:.0f}-{high:.0f}Hz.wav" for number, (low, high) in spans]
        blocks = reader.finite_blocks(_BLOCK_SAMPLES // info.channels, dtype)
        with replacing_folder(folder) as temporary:
            with ExitStack() as stack:
                writers = [stack.enter_context(open_writer(temporary / file, form)) for file in files]
                for stems in _stem_blocks(lowpasses, blocks, info.channels, dtype):
                    for writer, stem in zip(writers, stems, strict=True):
                        writer.write(stem)
                    watch(reader, edges, stems)
            check_folder()  # a user may have saved something there meanwhile
    clipped = sum(writer.clipped for writer in writers)
    bands = max((each.bank.bands for each in lowpasses), default=1)
    return SplitSummary(files, edges, bands, reader.position, info.channels, info.samplerate, clipped)


def _stem_blocks(
    lowpasses: list[_Lowpass], blocks: Iterable[Audio], channels: int, dtype: np.dtype[Any]
) -> Iterator[Audio]:
    """Blocks of (zones, frames, channels).

    A stem is the difference between two lowpasses' outputs, or the last one's and the input, so any banks' stems add
    up. A quicker bank gets its input later, so that all are as late as the slowest.
    """
    with np.errstate(divide="ignore"):
        streams = [bank.stream(channels, dtype, Gain(20 * np.log10(gains))) for bank, gains in lowpasses]
    delay = to_drop = max((stream.bank.delay for stream in streams), default=0)
    waiting = silence = np.zeros((delay, channels), dtype)
    for block in itertools.chain(blocks, [silence]):
        recent, stems = np.concatenate([waiting, block]), np.empty((len(streams) + 1, *block.shape), dtype)
        stems[-1], waiting = np.split(recent, [len(block)])
        for index, stream in reversed(list(enumerate(streams))):
            stems[index + 1] -= stream.process(recent[stream.bank.delay :][: len(block)], out=stems[index])
        yield stems[:, to_drop:]
        to_drop -= min(to_drop, len(block))


def _edges_and_lowpasses(
    bank: Bank | None, crossovers: Crossovers, samplerate: float
) -> tuple[tuple[float, ...], list[_Lowpass]]:
    """The zones' edges in Hz, and what passes the zones below each crossover."""
    if bank is None:
        edges = _finest_edges(checked_crossovers(crossovers), samplerate / 2)
        return edges, [_fitting_lowpass(samplerate / 2, *each) for each in crossovers_with_room(edges)]
    if not isinstance(bank, Bank):
        raise InputError(f"split's bank must be one such as rtfb.load gives, not a {type(bank).__name__}")
    if isinstance(bank, ModulatedBank):
        bank = bank.oversampled()
    else:
        warn(f"the stems of a {bank.kind} bank alias; without a design, they do not")
    zones = bank.zones(crossovers, samplerate)
    return zones.edges, [_Lowpass(bank, gains) for gains in zones.weights.cumsum(axis=0)[:-1]]


def _finest_edges(crossovers: str | tuple[float, ...], nyquist: float) -> tuple[float, ...]:
    wanted, least = wanted_edges(crossovers, nyquist), _LEAST_BANDS_BELOW * nyquist / MAX_BANDS
    edges = placed_edges([0.0, *(edge for edge in wanted if edge >= least)], MAX_BANDS)
    if edges != wanted and not isinstance(crossovers, str):
        raise InputError(
            f"at a sample rate of {2 * nyquist:g} Hz, give crossovers from {math.ceil(least)} Hz up, "
            "and at least that far from each other and from Nyquist"
        )
    return tuple(edges)


def _fitting_lowpass(nyquist: float, crossover: float, room: float) -> _Lowpass:
    """Each crossover has a bank of its own, since only those between narrow zones need a large one."""
    bands = np.clip(_BANDS_A_ZONE * nyquist / room, _LEAST_BANDS, MAX_BANDS)
    bank = _smooth_bank(2 ** math.ceil(math.log2(bands)))
    return _Lowpass(bank, shares_below(bank, nyquist, crossover, room))


@cache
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
