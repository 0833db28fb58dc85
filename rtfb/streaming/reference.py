"""The time-invariant part of the output, u, which is what aliasing is measured against."""

import numpy as np
from numpy.typing import NDArray

from rtfb.kernels.convolver import Convolver
from rtfb.kernels.memory import address, aligned_zeros
from rtfb.kernels.native import callable_of
from rtfb.streaming.tap import Tap

Doubles = NDArray[np.float64]

_BATCH_SAMPLES = 1 << 17


class Reference:
    """Applies T_0 to the recorded input, and compares the result with the recorded output.

    T_0's main tap is applied apart, in float64. The convolution's rounding is then relative to the distortion rather
    than to the signal, so float32 can measure a bank that is exact.
    """

    def __init__(self, tap: Tap) -> None:
        self._tap, self._bank = tap, tap.site.bank
        channels, dtype, hop = tap.inputs.shape[1], tap.inputs.dtype, tap.hop
        self.batch = max(1, _BATCH_SAMPLES // (hop * channels))
        self._convolver = Convolver(hop, channels, dtype)
        self._rest = aligned_zeros(((1 + self.batch) * hop, channels), dtype)
        self._unfinished = aligned_zeros((2 * hop, channels), dtype)
        self._energies = callable_of("meter.energies", dtype.name, arguments=7)
        self._scale, self._gains = np.zeros(1), np.zeros(0)

    def energies(self, place: int, cells: int, frames: range, gains: Doubles) -> Doubles:
        """The energies of x, y - x, u - x and y - u, as (cells, 4), for up to a batch of cells from `place` on.

        Only `frames` count in each cell; more than one cell must be whole. The linear `gains` have the shape
        (bands,), or (cells, channels, bands).
        """
        sums = np.empty((cells, 4))
        if gains.ndim == 1:
            self.prepare(gains)
            self._compare(place, frames, sums)
        else:
            for cell, own in enumerate(zip(gains, *self._split(gains), strict=True)):
                self._use(*own)
                self._compare(place + cell, frames, sums[cell : cell + 1])
        return sums

    def prepare(self, gains: Doubles) -> None:
        """Work out T_0 for linear gains of shape (bands,), unless it is the one in use."""
        if not np.array_equal(gains, self._gains):
            self._use(gains, *self._split(gains))

    def _split(self, gains: Doubles) -> tuple[Doubles, Doubles]:
        """T_0 as its main tap, which the channels share, and the convolver's weights for all the rest."""
        taps = self._bank._time_invariant_taps(np.atleast_2d(gains))
        scale = taps[..., self._bank.delay].mean(axis=-1, keepdims=True)
        taps[..., self._bank.delay] -= scale
        return scale, self._convolver.weights_of(taps)

    def _use(self, gains: Doubles, scale: Doubles, weights: Doubles) -> None:
        self._gains, self._scale = gains, scale
        self._convolver.weights[:] = weights

    def _compare(self, place: int, frames: range, sums: Doubles) -> None:
        tap, hop = self._tap, self._tap.hop
        inputs = tap.inputs[place * hop :][: (1 + len(sums)) * hop]
        if frames.stop < hop:  # what lies beyond is from the ring's last lap, and may be loud or NaN
            recorded = hop + frames.stop
            self._unfinished[:recorded] = inputs[:recorded]
            self._unfinished[recorded:] = 0
            inputs = self._unfinished
        self._convolver.run(inputs, self._rest)
        x, y, rest = inputs[hop - self._bank.delay :], tap.outputs[place * hop :], self._rest[hop:]
        starts = [address(signal) + frames.start * x.strides[0] for signal in (x, y, rest)]
        self._energies(len(sums), len(frames) * x.shape[1], *starts, address(self._scale), address(sums))
