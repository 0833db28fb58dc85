"""The responses of a cosine bank's channels at all the frequencies that alias to one."""

import numpy as np
from numpy.typing import NDArray

from rtfb.banks import CosineBank

ANALYSIS, SYNTHESIS = 1, -1

Amplitudes = NDArray[np.complex128]


class Responses:
    """The matrix of channel k's response at tone a, which is at ``(angle + 2 pi a) / M``.

    `angle` is in radians a frame, and `half` is `ANALYSIS` or `SYNTHESIS`. Each response is two shifted copies of the
    prototype's, and every shift lands on one grid of 2M points. So FFTs give the matrix, and its products too.
    """

    def __init__(self, bank: CosineBank, angle: float, half: int) -> None:
        self._bands = bands = bank.bands
        taps, k = len(bank.prototype), np.arange(bands)
        shifted = bank.prototype * np.exp(-1j * (angle + np.pi / 2) / bands * np.arange(taps))
        self._folded = np.pad(shifted, (0, -taps % (2 * bands))).reshape(-1, 2 * bands).sum(axis=0)
        steps = half * (-1) ** k * bands - (2 * k + 1) * bank.delay
        self._phases = np.exp(0.25j * np.pi / bands * (steps % (8 * bands)))
        # Element i is the prototype's response at the 2M points from i on.
        self._shifted = np.lib.stride_tricks.sliding_window_view(np.tile(np.fft.fft(self._folded), 2), 2 * bands)

    def at(self, tones: NDArray[np.intp], channels: slice = slice(None)) -> Amplitudes:
        """Some of the matrix, as (tones, channels)."""
        around, phases = self._shifted[2 * tones % (2 * self._bands)], self._phases[channels]
        return (
            phases * around[:, : -self._bands - 1 : -1][:, channels]
            + phases.conj() * around[:, : self._bands][:, channels]
        )

    def over_channels(self, amplitudes: Amplitudes) -> Amplitudes:
        """For each tone, the sum of the channels' responses with these amplitudes. Both run along the last axis."""
        both = np.concatenate([amplitudes * self._phases.conj(), (amplitudes * self._phases)[..., ::-1]], axis=-1)
        taps = np.fft.fft(both) * self._folded
        return np.fft.fft(taps[..., : self._bands] + taps[..., self._bands :])

    def over_tones(self, amplitudes: Amplitudes) -> Amplitudes:
        """The transpose: for each channel, the sum of its responses to tones of these amplitudes."""
        both = np.fft.fft(np.tile(np.fft.fft(amplitudes), 2) * self._folded)
        return both[..., : self._bands] * self._phases.conj() + both[..., : -self._bands - 1 : -1] * self._phases
