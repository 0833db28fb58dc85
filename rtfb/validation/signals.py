"""Signals that rtfb makes for itself, so that it can be tried without a recording."""

import numpy as np
from numpy.typing import NDArray

SAMPLERATE = 48_000


def music(seconds: float = 4.0) -> NDArray[np.float64]:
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
