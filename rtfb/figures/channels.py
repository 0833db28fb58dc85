"""The responses of a cosine bank's channels at all the frequencies that alias to one."""

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.banks import CosineBank
from rtfb.banks.prototype import by_phase

ANALYSIS, SYNTHESIS = 1, -1
_AMPLITUDES_AT_ONCE = 1 << 15

Amplitudes = NDArray[np.complex128]


def in_batches(count: int, amplitudes_each: int) -> list[NDArray[np.intp]]:
    """The steps up to `count`, in batches that are worth a call and still fit in the cache."""
    return np.array_split(np.arange(count), min(count, count * amplitudes_each // _AMPLITUDES_AT_ONCE + 1))


class Responses:
    """For each angle, the matrix of channel k's response at tone a, which is at ``(angle + 2 pi a) / M``.

    Angles are in radians a frame, and `half` is `ANALYSIS` or `SYNTHESIS`. Each response is two shifted copies of the
    prototype's, and every shift lands on one grid of 2M points. So FFTs give the matrix, and its products too.
    Amplitudes have the shape (angles, any rows, M), without the first axis for a single angle.
    """

    def __init__(self, bank: CosineBank, angles: float | Floats, half: int) -> None:
        self._bands = bands = bank.bands
        phases, k = by_phase(bank.prototype, 2 * bands), np.arange(bands)
        rate = -1j * (np.asarray(angles)[..., None, None] + np.pi / 2)
        self._folded = np.exp(2 * rate * np.arange(len(phases))) @ phases * np.exp(rate / bands * np.arange(2 * bands))
        steps = half * (-1) ** k * bands - (2 * k + 1) * bank.delay
        self._phases = np.exp(0.25j * np.pi / bands * (steps % (8 * bands)))

    def at(self, tones: NDArray[np.intp], channels: range) -> Amplitudes:
        """Some of the matrix, with a row for each tone."""
        response, k, even = np.fft.fft(self._folded[..., 0, :]), np.array(channels), 2 * tones[:, None]
        below, above = (response.take(points, axis=-1, mode="wrap") for points in (even - k - 1, even + k))
        return self._phases[k] * below + self._phases[k].conj() * above

    def over_channels(self, amplitudes: Amplitudes) -> Amplitudes:
        """For each tone, the sum of the channels' responses with these amplitudes."""
        both = np.concatenate([amplitudes * self._phases.conj(), (amplitudes * self._phases)[..., ::-1]], axis=-1)
        taps = np.fft.fft(both) * self._folded
        return np.fft.fft(taps[..., : self._bands] + taps[..., self._bands :])

    def over_tones(self, amplitudes: Amplitudes) -> Amplitudes:
        """The transpose: for each channel, the sum of its responses to tones of these amplitudes."""
        both = np.fft.fft(np.tile(np.fft.fft(amplitudes), 2) * self._folded)
        return both[..., : self._bands] * self._phases.conj() + both[..., : -self._bands - 1 : -1] * self._phases
