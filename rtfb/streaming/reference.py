"""The time-invariant part of the output, u, which is what aliasing is measured against."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.kernels.meter_layout import ESTIMATED
from rtfb.runtime.convolver import Convolver, Part
from rtfb.runtime.memory import address, aligned_zeros
from rtfb.runtime.native import callable_of
from rtfb.streaming.band_filters import BandFilters
from rtfb.streaming.tap import Tap

_BATCH_SAMPLES = 1 << 18
_FEW_TAPS = 48  # up to here, a plain sum is quicker than the convolver
_ROUNDING = 2.0**-52  # of T_0's largest tap
_NEGLIGIBLE, _NEGLIGIBLE_IN_AN_ESTIMATE = 1e-8, 5e-7  # of a peak response
_NEAR_BANDS = 12  # an estimate tells this many neighbours apart, and as many more as share a vector of bins
_WIDEST_VECTOR = 16


class Reference:
    """Measures what the tap has recorded: it applies T_0 to the input, and compares the result with the output."""

    def __init__(self, tap: Tap) -> None:
        self._tap, self._dtype = tap, tap.inputs.dtype
        channels = len(tap.inputs)
        self.batch = max(1, _BATCH_SAMPLES // (tap.hop * channels), tap.history_cells // 2)
        self._rest = aligned_zeros(channels * self.batch * tap.hop, self._dtype)
        self._gains = np.zeros((self.batch, channels, 1 + tap.site.bank.bands), self._dtype)
        self._ones = np.ones((self.batch, channels, 1), self._dtype)
        self._sum_bands = callable_of("meter.sum_bands", self._dtype.name, arguments=11)
        self._energies = callable_of("meter.energies", self._dtype.name, arguments=13)
        self._still: tuple[BandFilters, Floats, _Response] | None = None
        self._varying: tuple[BandFilters, _Response] | None = None

    def measure(self, first: int, frames: range, filters: BandFilters, known: Floats, rows: Floats) -> None:
        """Fill in the sums of up to a batch of rows, one a cell, from cell `first` on.

        Only `frames` count in each cell; more than one cell must be whole. The `known` gains follow the `filters`,
        and have the shape (bands,) if they are still, and else (cells, bands).
        """
        tap, cells, bands, gains = self._tap, len(rows), known.shape[-1], self._gains[: len(rows)]
        shape = tap.cells, len(tap.inputs), bands, first, cells, address(rows), address(gains)
        self._sum_bands(*shape, address(tap.levels), address(known), bands * (known.ndim - 1), len(frames))
        for tally in tap.fits:
            callable_of("meter.fit_gains", self._dtype.name, arguments=9)(*shape, address(tally), tally is tap.fits[0])
        rows[:, ESTIMATED] = estimated = bool(tap.fits) or known.ndim > 1
        if estimated:
            if self._varying is None or self._varying[0] is not filters:
                self._varying = filters, _Response(tap, filters, by_band=True)
            response, mean = self._varying[1], gains[..., 1:].mean(axis=2)
            gains -= mean[..., None]
            gains[..., 0] = mean
        else:
            response, gains = self.prepare(filters, known), self._ones[:cells]
        response.apply(first, (first + cells - 1) * tap.hop + frames.stop, gains, self._rest)

        start, size = first % tap.cells * tap.hop + frames.start, self._dtype.itemsize
        x, y = address(tap.inputs) + (start - tap.site.bank.delay) * size, address(tap.outputs) + start * size
        audio = len(tap.inputs), tap.inputs.strides[0] // size, cells, tap.hop, len(frames), x, y
        steady = address(self._rest[frames.start :]), address(gains), gains.shape[2], address(response.main_tap)
        self._energies(*audio, *steady, address(rows), rows.shape[1])

    def prepare(self, filters: BandFilters, gains: Floats) -> "_Response":
        """T_0 for gains of shape (bands,). It is worked out anew only when they change."""
        if self._still is None or self._still[0] is not filters or not np.array_equal(gains, self._still[1]):
            self._still = filters, gains, _Response(self._tap, filters.scaled(gains), by_band=False)
        return self._still[2]


class _Response:
    """T_0 as its main tap, and a way to apply the rest. With `by_band`, each band's share may be added once more.

    The main tap is applied apart, in float64. The convolution's rounding is then relative to the distortion rather
    than to the signal, so float32 can measure a bank that is exact. While all gains are equal, a cosine bank's T_0 has
    only one tap in 2M, and those are simply summed.
    """

    def __init__(self, tap: Tap, filters: BandFilters, by_band: bool) -> None:
        self._tap, bank, dtype = tap, tap.site.bank, tap.inputs.dtype
        rest = filters.time_invariant_taps(bank, tap.hop)
        least = _ROUNDING * abs(rest).max()
        self.main_tap, rest[0, bank.delay] = rest[0, [bank.delay]], 0
        self._lags = np.flatnonzero(abs(rest) > least).astype(np.int64)
        self._convolver = None
        if by_band or filters.reach or len(self._lags) > _FEW_TAPS:
            whole = Part(rest, np.zeros(1, np.int64), np.zeros(0), _NEGLIGIBLE)
            parts = [whole, *self._combs(filters)] if by_band else [whole]
            self._convolver = Convolver(parts, tap.hop, rest.shape[1], dtype)
        else:
            self._taps = rest[0, self._lags].astype(dtype)
            self._sum_few_taps = callable_of("meter.few_taps", dtype.name, arguments=8)

    def apply(self, first: int, end: int, weights: NDArray[Any], target: NDArray[Any]) -> None:
        """Filter from cell `first` to frame `end`. `weights` are the whole's and then each band's, for each cell."""
        tap, inputs = self._tap, self._tap.inputs
        if self._convolver:
            self._convolver.run(inputs, first, end, weights, target)
        else:
            source = address(inputs[:, first % tap.cells * tap.hop :]), inputs.strides[0] // inputs.itemsize
            taps = len(self._lags), address(self._lags), address(self._taps)
            self._sum_few_taps(len(inputs), len(weights) * tap.hop, address(target), *source, *taps)

    def _combs(self, filters: BandFilters) -> Iterator[Part]:
        """Bands that lie far apart share one filter, since at any frequency only the nearest of them matters."""
        bank, hop = self._tap.site.bank, self._tap.hop
        centres = np.convolve(bank.edges, [0.5, 0.5], "valid")
        in_a_vector = np.searchsorted(centres, centres + 2 * _WIDEST_VECTOR / hop) - np.arange(bank.bands)
        teeth = min(bank.bands, _NEAR_BANDS + in_a_vector.max())
        for first in range(teeth):
            own = np.arange(bank.bands) % teeth == first
            edges = (centres[own][:-1] + centres[own][1:]) / 2
            share = filters.scaled(own).time_invariant_taps(bank, hop)
            yield Part(share, 1 + np.flatnonzero(own), edges, _NEGLIGIBLE_IN_AN_ESTIMATE)
