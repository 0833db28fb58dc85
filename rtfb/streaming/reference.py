"""The time-invariant part of the output, u, which is what aliasing is measured against."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.runtime.convolver import Convolver
from rtfb.runtime.memory import address, aligned_zeros
from rtfb.runtime.native import callable_of
from rtfb.streaming.protocol import structure
from rtfb.streaming.tap import Tap

_BATCH_SAMPLES = 1 << 17
_FEW_TAPS = 48  # up to here, a plain sum is quicker than the convolver
_ROUNDING = 2.0**-52  # of T_0's largest tap


class Reference:
    """Applies T_0 to the recorded input, and compares the result with the recorded output.

    T_0's main tap is applied apart, in float64. The convolution's rounding is then relative to the distortion rather
    than to the signal, so float32 can measure a bank that is exact. While all gains are equal, a cosine bank's T_0 has
    only one tap in 2M, and those are simply summed.
    """

    def __init__(self, tap: Tap) -> None:
        self._tap, self._bank = tap, tap.site.bank
        channels, dtype, hop = tap.inputs.shape[1], tap.inputs.dtype, tap.hop
        self.batch = max(1, _BATCH_SAMPLES // (hop * channels))
        self._convolver = Convolver(hop, channels, dtype)
        self._rest = aligned_zeros(((1 + self.batch) * hop, channels), dtype)
        self._unfinished = aligned_zeros((2 * hop, channels), dtype)
        self._energies = callable_of("meter.energies", dtype.name, arguments=7)
        self._sum_few_taps = callable_of("meter.few_taps", dtype.name, arguments=6)
        self._few_taps: tuple[NDArray[Any], NDArray[Any]] | None = (
            None  # their lags in interleaved samples, and weights
        )
        self._scale, self._gains = np.zeros(1), np.zeros(0)

    def energies(self, place: int, cells: int, frames: range, gains: Floats) -> Floats:
        """The energies of x, y - x, u - x and y - u, as (cells, 4), for up to a batch of cells from `place` on.

        Only `frames` count in each cell; more than one cell must be whole. The linear `gains` have the shape
        (bands,), or (cells, channels, bands).
        """
        sums = np.empty((cells, 4))
        if gains.ndim == 1:
            self.prepare(gains)
            self._compare(place, frames, sums)
        else:
            scales, rests = self._split(gains)
            self._gains, self._few_taps = gains, None
            for cell, weights in enumerate(self._convolver.weights_of(rests)):
                self._scale, self._convolver.weights[:] = scales[cell], weights
                self._compare(place + cell, frames, sums[cell : cell + 1])
        return sums

    def prepare(self, gains: Floats) -> None:
        """Work out T_0 for linear gains of shape (bands,), unless it is the one in use."""
        if np.array_equal(gains, self._gains):
            return
        scale, (rest,) = self._split(gains[None])
        lags = np.flatnonzero(np.abs(rest) > _ROUNDING * max(abs(scale[0]), np.abs(rest).max()))
        few_taps = (lags * self._rest.shape[1], rest[lags].astype(self._rest.dtype)) if len(lags) <= _FEW_TAPS else None
        self._convolver.weights[:] = self._convolver.weights_of(rest)
        self._gains, self._scale, self._few_taps = gains, scale, few_taps

    def _split(self, gains: Floats) -> tuple[Floats, Floats]:
        """T_0 as its main tap, which the channels share, and all the rest of it; for (..., channels, bands)."""
        taps = structure(self._bank).time_invariant_taps(gains)
        scale = taps[..., self._bank.delay].mean(axis=-1, keepdims=True)
        taps[..., self._bank.delay] -= scale
        return scale, taps

    def _compare(self, place: int, frames: range, sums: Floats) -> None:
        tap, hop = self._tap, self._tap.hop
        inputs = tap.inputs[place * hop :][: (1 + len(sums)) * hop]
        if frames.stop < hop:  # what lies beyond is from the ring's last lap, and may be loud or NaN
            recorded = hop + frames.stop
            self._unfinished[:recorded] = inputs[:recorded]
            self._unfinished[recorded:] = 0
            inputs = self._unfinished
        x, y, rest = inputs[hop - self._bank.delay :], tap.outputs[place * hop :], self._rest[hop:]
        if self._few_taps:
            (lags, weights), source = self._few_taps, inputs[hop:]
            self._sum_few_taps(source.size, address(rest), address(source), len(lags), address(lags), address(weights))
        else:
            self._convolver.run(inputs, self._rest)
        starts = [address(signal) + frames.start * x.strides[0] for signal in (x, y, rest)]
        self._energies(len(sums), len(frames) * x.shape[1], *starts, address(self._scale), address(sums))
