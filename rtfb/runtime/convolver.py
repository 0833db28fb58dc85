"""A long FIR filter by partitioned overlap-save, from the same steps as the banks.

The filter is cut into partitions of B taps, and the signal into blocks of B samples. Two blocks are a polynomial of
degree 2B. Modulo x^B - i, it is B complex numbers, the older block plus i times the newer, and its product with a
partition is pointwise at the roots of x^B - i: a twiddled FFT. So each bin needs one short complex filter along the
blocks. The imaginary part of the result is the newer block's output; the real part has wrapped around.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.kernels import layout
from rtfb.kernels.clock import Clock
from rtfb.kernels.host import host
from rtfb.runtime import steps
from rtfb.runtime.fft import fft_passes, turn
from rtfb.runtime.memory import address
from rtfb.runtime.passes import NO_ROW, Transform, transposed
from rtfb.runtime.plan import Plan
from rtfb.runtime.sweeps import Filter, Routes

_PARTITIONS = 8
_CHUNK_BYTES = 128 << 10  # of audio, so that the spectra stay in the second cache


class Convolver:
    """Filters interleaved audio with up to `span` taps a channel, where `span` is a power of two.

    Attributes
    ----------
    weights : ndarray, (channels, 4 span)
        Each channel's filter, in the form that `weights_of` gives. Write to it between runs.
    """

    def __init__(self, span: int, channels: int, dtype: np.dtype[Any]) -> None:
        self._block = block = span // _PARTITIONS
        twiddles = turn(-np.arange(block) / (4 * block))
        self._twiddles = twiddles.astype(np.result_type(dtype, np.complex64))
        lanes = host().lanes(dtype.itemsize)
        plan = Plan(dtype, lanes * max(1, _CHUNK_BYTES // (lanes * block * channels * dtype.itemsize)), period=1)
        source, target = (plan.audio(port, channels, Clock(block, 1)) for port in (layout.AUDIO_IN, layout.AUDIO_OUT))

        bins, ones = np.arange(2 * block).reshape(2, block).T, np.ones(block, complex)
        newer_only = np.column_stack([np.full(block, NO_ROW), np.arange(block)])
        forward = Transform(plan, fft_passes(bins, twiddles, ones, bins))
        inverse = Transform(plan, transposed(fft_passes(newer_only, twiddles, ones, bins)))
        out_part, in_part, lag, point = np.indices((2, 2, _PARTITIONS, block)).reshape(4, -1)
        routes = Routes(out_part * block + point, in_part * block + point, lag)
        multiply = Filter(plan, routes, np.zeros(len(lag)), 2 * block, spacing=1)
        # A complex gain g acts on (real, imaginary) as the matrix [[Re g, -Im g], [Im g, Re g]].
        order = np.argsort(multiply.places)
        self._picks = (2 * (lag * block + point) + (out_part != in_part))[order]
        self._signs = np.where(out_part < in_part, -1, 1)[order].astype(dtype)
        self.weights = plan.constant(np.zeros((channels, len(order))))

        blocks = steps.split(plan, source, block, history=1)[:, ::-1]
        spectra = plan.rows((channels, 2 * block), blocks.clock, multiply.history)
        products, results = plan.rows((2 * block,), blocks.clock), plan.rows((channels, block), blocks.clock)
        for channel in range(channels):
            forward.apply(spectra[channel], steps.earlier(plan, blocks[channel], 1).followed_by(blocks[channel]))
            multiply.apply(products, spectra[channel], self.weights[channel])
            inverse.apply(results[channel], products)
        steps.join(plan, target, results)
        self._program = plan.finish()

    def weights_of(self, taps: Floats) -> NDArray[Any]:
        """A row for `weights`, for each filter along the last axis of `taps`."""
        padded = np.zeros((*taps.shape[:-1], _PARTITIONS * self._block), self.weights.dtype)
        padded[..., : taps.shape[-1]] = taps
        gains = np.fft.fft(padded.reshape(-1, self._block) * self._twiddles, norm="forward")
        weights = gains.view(self.weights.dtype).reshape(*taps.shape[:-1], -1).take(self._picks, axis=-1)
        weights *= self._signs
        return weights

    def run(self, source: NDArray[Any], target: NDArray[Any]) -> None:
        """Filter a whole number of spans. The first span only primes the filter: its output means nothing."""
        self._program.run(len(source) // self._block, address(source), address(target))
