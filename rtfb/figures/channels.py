"""The responses of a cosine bank's channels at all the frequencies that alias to one."""

import numpy as np
from numpy.typing import NDArray

from rtfb.banks import CosineBank

ANALYSIS, SYNTHESIS = 1, -1


def aliased_responses(bank: CosineBank, angle: float, half: int, channels: range) -> NDArray[np.complex128]:
    """Return some channels' responses at ``(angle + 2 pi a) / M`` for every a, in shape (channels, M).

    `angle` is in radians a frame, and `half` is `ANALYSIS` or `SYNTHESIS`. Each response is two shifted copies of
    the prototype's, and every shift lands on one grid of 2M points, so a single FFT gives them all.
    """
    bands, taps = bank.bands, len(bank.prototype)
    shifted = bank.prototype * np.exp(-1j * (angle + np.pi / 2) / bands * np.arange(taps))
    response = np.fft.fft(np.pad(shifted, (0, -taps % (2 * bands))).reshape(-1, 2 * bands).sum(axis=0))
    k, even = np.array(channels)[:, None], 2 * np.arange(bands)
    steps = half * (-1) ** k * bands - (2 * k + 1) * bank.delay
    phase = np.exp(0.25j * np.pi / bands * (steps % (8 * bands)))
    return phase * response[even - k - 1] + phase.conj() * response[(even + k) % (2 * bands)]
