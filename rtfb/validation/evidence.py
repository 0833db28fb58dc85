"""What the report shows of a signal: its error over time, an excerpt to hear, and a sweep's spectrograms."""

import io
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import soundfile
from numpy.lib.stride_tricks import sliding_window_view

from rtfb.arrays import Floats
from rtfb.errors import RunError
from rtfb.formats.audio.reader import open_reader
from rtfb.offline.run import Setup
from rtfb.plots.curves import in_db
from rtfb.plots.signals import Timeline
from rtfb.streaming.aligned import aligned_blocks, working_type
from rtfb.validation.results import Result
from rtfb.validation.signals import sweep

_BLOCK_SAMPLES = 1 << 16
_CELL_SECONDS = 0.05
_MOST_CELLS = 1 << 17
_PLAYABLE_RATES = range(8000, 48_001)
_HEADROOM = 0.9
_WINDOW = np.kaiser(1024, 22)  # its leakage is below the spectrograms' range


@dataclass(frozen=True)
class Excerpt:
    """One channel of a stretch, as three FLAC files."""

    stretch: range
    channel: int
    input: bytes
    output: bytes
    error: bytes
    amplification_db: float | None  # of the error, over the other two; None if there is no error


def timeline(setup: Setup, path: str, result: Result) -> Timeline:
    cell = max(min(round(_CELL_SECONDS * result.samplerate), result.frames // 20), result.frames // _MOST_CELLS + 1)
    energies, end = np.zeros((2, -(-result.frames // cell))), 0
    for start, audio, output in _side_by_side(setup, path):
        if (end := start + len(audio)) > result.frames:
            break
        cells = np.arange(start, end) // cell
        for energy, samples in zip(energies, (audio, output - audio), strict=True):
            energy[cells[0] : cells[-1] + 1] += np.bincount(cells - cells[0], np.einsum("ij,ij->i", samples, samples))
    if end != result.frames:
        raise RunError(f"{result.audio} changed while it was being validated")
    channels = setup.outputs or result.channels
    return Timeline(energies[0], energies[1], cell, result.frames, channels, result.samplerate, result.snr_db)


def excerpt(setup: Setup, path: str, stretch: range, samplerate: int) -> Excerpt:
    """The channel with the most error. The error is brought up to the input's loudness, as far as its peak allows."""
    pieces = []
    for start, *pair in _side_by_side(setup, path):
        if start >= stretch.stop:
            break
        if start + len(pair[0]) > stretch.start:
            pieces.append(np.stack(pair)[:, max(stretch.start - start, 0) : stretch.stop - start])
    both = np.concatenate(pieces, axis=1)
    channel = int(np.square(both[1] - both[0]).sum(axis=0).argmax())
    audio, output = both[..., channel] / max(np.abs(both[..., channel]).max(), 1)
    error, amplification_db = output - audio, None
    if size := float(np.linalg.norm(error)):
        factor = min(max(float(np.linalg.norm(audio)) / size, 1), _HEADROOM / float(np.abs(error).max()))
        amplification_db = float(math.floor(20 * math.log10(factor)))
        error = error * 10 ** (amplification_db / 20)
    sounds = (_flac(samples, samplerate) for samples in (audio, output, error))
    return Excerpt(stretch, channel, next(sounds), next(sounds), next(sounds), amplification_db)


def sweep_spectrograms(setup: Setup, samplerate: int, channels: int) -> tuple[Floats, Floats]:
    """The output's and the error's, as (frequencies, times), in dB relative to the sweep in the first channel."""
    audio = sweep()
    stream = setup.bank.stream(channels, "float64", setup.processors, samplerate=samplerate, outputs=1)
    blocks = (np.outer(block, np.eye(1, channels)) for block in np.array_split(audio, channels))
    output = np.concatenate([block[:, 0].copy() for block in aligned_blocks(stream, blocks)])

    def power(samples: Floats) -> Floats:
        windows = sliding_window_view(np.pad(samples, len(_WINDOW) // 2), len(_WINDOW))[:: len(_WINDOW) // 4]
        return np.abs(np.fft.rfft(windows * _WINDOW).T) ** 2

    reference = np.median(power(audio).max(axis=0))
    return in_db(power(output) / reference), in_db(power(output - audio) / reference)


def _side_by_side(setup: Setup, path: str) -> Iterator[tuple[int, Floats, Floats]]:
    """Each block's first frame, its input and its output. A second reader keeps step with the delayed output."""
    with open_reader(path) as ahead, open_reader(path) as behind:
        info, (bank, processors, outputs) = ahead.info, setup
        dtype = working_type(bank, info.dtype)
        stream = bank.stream(info.channels, dtype, processors, samplerate=info.samplerate, outputs=outputs)
        for output in aligned_blocks(stream, ahead.blocks(_BLOCK_SAMPLES // info.channels, stream.dtype)):
            start, audio = behind.position, behind.read(np.empty((len(output), info.channels), dtype))
            if len(audio):
                yield start, audio[:, :outputs].astype(np.float64), output[: len(audio)].astype(np.float64)


def _flac(samples: Floats, samplerate: int) -> bytes:
    """Lossless, since a lossy codec's error would dwarf the bank's, and at a rate that every browser plays."""
    playable = min(max(samplerate, _PLAYABLE_RATES[0]), _PLAYABLE_RATES[-1])
    if playable != samplerate:
        from scipy.signal import resample

        samples = resample(samples, math.ceil(len(samples) * playable / samplerate))
    pcm = np.rint(samples * 2**15).clip(-(2**15), 2**15 - 1).astype(np.int16)
    soundfile.write(buffer := io.BytesIO(), pcm, playable, format="FLAC")
    return buffer.getvalue()
