"""The time-invariant part of the output, u, which is what aliasing is measured against."""

import ctypes

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rtfb.kernels.memory import address
from rtfb.kernels.native import address_of
from rtfb.streaming.tap import Tap

Doubles = NDArray[np.float64]

_BATCH_SAMPLES = 1 << 15  # the transforms' buffers then stay in the second cache
_Energies = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 8)


class Reference:
    """Applies T_0 to the recorded input by overlap-save, one cell a transform, and compares it with the output.

    T_0's main tap is applied apart, in float64. The transform's rounding is then relative to the distortion rather
    than to the signal, so float32 can measure a bank that is exact.
    """

    def __init__(self, tap: Tap) -> None:
        self._tap, self._bank = tap, tap.site.bank
        channels, dtype, hop = tap.inputs.shape[1], tap.inputs.dtype, tap.hop
        self.batch = max(1, _BATCH_SAMPLES // (hop * channels))
        self._segments = sliding_window_view(tap.inputs, 2 * hop, axis=0)[::hop]
        self._spectra = np.zeros((self.batch, channels, hop + 1), np.result_type(dtype, np.complex64))
        self._rests = np.zeros((self.batch, 2 * hop, channels), dtype)
        self._scale = np.zeros(1)
        self._energies = _Energies(address_of("meter.energies", dtype.name))
        self._gains = np.zeros(0)

    def energies(self, place: int, cells: int, frames: range, gains: Doubles) -> Doubles:
        """The energies of x, y - x, u - x and y - u, as (cells, 4), for up to a batch of cells from `place` on.

        Only `frames` count in each cell; more than one cell must be whole. The linear `gains` have the shape
        (bands,) or (cells, channels, bands).
        """
        tap, hop, spectra, rests = self._tap, self._tap.hop, self._spectra[:cells], self._rests[:cells]
        self._use(gains)
        segments = self._segments[place : place + cells]
        if frames.stop < hop:  # what lies beyond is from the ring's last lap, and may be loud or NaN
            segments = segments[..., : hop + frames.stop]
        np.fft.rfft(segments, 2 * hop, norm="ortho", out=spectra)
        spectra *= self._response
        np.fft.irfft(spectra, norm="ortho", out=rests.transpose(0, 2, 1))

        start, sums = place * hop + frames.start, np.empty((cells, 4))
        signals = tap.inputs[hop + start - self._bank.delay :], tap.outputs[start:], rests[0, hop + frames.start :]
        size = len(frames) * tap.inputs.shape[1]
        self._energies(cells, size, *map(address, signals), rests[0].size, address(self._scale), address(sums))
        return sums

    def _use(self, gains: Doubles) -> None:
        if np.array_equal(gains, self._gains):
            return
        taps = self._bank._time_invariant_taps(gains)
        self._gains, self._scale[0] = gains, taps[..., self._bank.delay].mean()
        taps[..., self._bank.delay] -= self._scale[0]
        self._response = np.fft.rfft(taps, 2 * self._tap.hop).astype(self._spectra.dtype)
