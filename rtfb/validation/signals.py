"""Signals that rtfb makes for itself, so that it can be tried without a recording."""

from collections.abc import Callable

import numpy as np

from rtfb.arrays import Floats

SAMPLERATE = 48_000
TEST_SECONDS = 3

_FRAMES = TEST_SECONDS * SAMPLERATE


def music(seconds: float = 4.0) -> Floats:
    """A plucked arpeggio over a hi-hat, as (frames, 2): tones, transients and something in every band."""
    random = np.random.default_rng(0)
    audio, beat = np.zeros((round(seconds * SAMPLERATE), 2)), SAMPLERATE // 4
    time = np.arange(3 * beat) / SAMPLERATE
    notes = {}
    for semitones in (0, 4, 7, 11, 12, 16):
        pitch = 220 * 2 ** (semitones / 12)
        harmonics = np.arange(1, 25)[:, None]
        decays = -(6 + 0.4 * harmonics) + 2j * np.pi * pitch * harmonics
        notes[semitones] = (np.exp(decays * time).imag / harmonics).sum(axis=0) * (1 - time / time[-1])
    for number, start in enumerate(range(0, len(audio), beat)):
        note = notes[(0, 4, 7, 11, 12, 16, 12, 7)[number % 8]]
        hat = np.diff(random.standard_normal(len(time) + 1)) * np.exp(-40 * time)
        pan = 0.3 + 0.4 * (number % 2)
        sound = np.outer(0.3 * note, [pan, 1 - pan]) + np.outer(0.05 * hat, [1 - pan, pan])
        audio[start : start + len(time)] += sound[: len(audio) - start]
    return audio


def sweep() -> Floats:
    """A tone that rises evenly from 0 to Nyquist, and so crosses every band edge."""
    frames = np.arange(_FRAMES)
    return 0.5 * np.sin(np.pi * frames**2 / (2 * _FRAMES)) * _fade()


def noise() -> Floats:
    """White noise, on which a bank gives its design's own SNR."""
    return 0.2 * np.random.default_rng(1).standard_normal(_FRAMES)


def tones() -> Floats:
    """DC and a steady tone in every octave from 23 Hz up, since recordings have most of their energy low."""
    turns = np.outer(23 * 2.0 ** np.arange(10), np.arange(_FRAMES) / SAMPLERATE)
    return 0.08 * (1 + np.sin(2 * np.pi * turns).sum(axis=0)) * _fade()


def clicks() -> Floats:
    """Impulses a prime number of frames apart, so that each meets the decimation at another phase."""
    audio = np.zeros(_FRAMES)
    audio[1000::2207] = 0.9
    return audio


def _fade() -> Floats:
    """A gain that rises and falls in 20 ms, so smoothly that it spreads no energy over the spectrum."""
    from_end = np.minimum(np.arange(_FRAMES), np.arange(_FRAMES)[::-1]) / (SAMPLERATE / 50)
    return 0.5 + 0.5 * np.tanh(16 * (from_end - 0.5))


TEST_SIGNALS: dict[str, Callable[[], Floats]] = {
    signal.__name__: signal for signal in (music, noise, sweep, tones, clicks)
}
