"""A sparse filter between rows, laid out as the sweeps of `fir.filter_rows`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rtfb.arrays import Floats, Indices
from rtfb.runtime.plan import Plan, Rows
from rtfb.runtime.steps import earlier

_MOST_TERMS = 8  # in a sweep: their 16 weights fit the registers


class Routes(NamedTuple):
    """One entry a tap: target[t][m] is the sum, over its taps, of a weight times source[s][m - lag]."""

    target: Indices
    source: Indices
    lag: Indices

    def transposed(self) -> Routes:
        return Routes(self.source, self.target, self.lag)


class Filter:
    """Taps in the pairs and sweeps that the kernel wants, ready to be applied to any number of channels.

    Taps that join the same two rows should be `spacing` apart, or the pairs stay half empty.
    """

    def __init__(self, plan: Plan, routes: Routes, weights: Floats, targets: int, spacing: int) -> None:
        pairs, pair_of_tap, second = _paired(routes, spacing)
        counts = np.bincount(pairs.target, minlength=targets)
        # Sweeps have one length, so a row's last one is padded. Starting a sweep costs about as much as two terms.
        terms = min(range(1, _MOST_TERMS + 1), key=lambda terms: (terms + 2) * np.sum(-(-counts // terms)))
        sweeps = np.maximum(-(-counts // terms), 1)
        first_sweep, first_pair = np.cumsum(sweeps) - sweeps, np.cumsum(counts) - counts
        slots = (first_sweep * terms - first_pair)[pairs.target] + np.arange(len(pairs.target))

        self._plan, self._parameters = plan, (spacing, terms)
        self._targets = np.repeat(np.arange(targets), sweeps)
        self._adding = plan.constant(np.diff(self._targets, prepend=-1) == 0, np.int64)
        self._sources, self._lags = np.zeros((2, len(self._targets) * terms), np.int64)
        self._sources[slots], self._lags[slots] = pairs.source, pairs.lag
        places = 2 * slots[pair_of_tap] + second  # of each tap, in the kernel's table of weights
        self._weights = plan.constant(np.bincount(places, weights, 2 * len(self._sources)))
        self.history = int(self._lags.max()) + spacing

    def apply(self, targets: Rows, sources: Rows) -> None:
        """Add the step for one channel, whose `sources` keep `history` samples."""
        terms = earlier(self._plan, sources[self._sources], self._lags)
        arguments = targets[self._targets], len(self._targets), self._adding, terms, self._weights
        self._plan.step("fir.filter_rows", targets.clock, *arguments, parameters=self._parameters)


def _paired(routes: Routes, spacing: int) -> tuple[Routes, Indices, Indices]:
    """The pairs' routes, in the order of their targets; and for each tap, its pair and whether it comes second."""
    target, source, lag = routes
    span = int(lag.max(initial=0)) + 1
    series = (target * (source.max(initial=0) + 1) + source) * spacing + lag % spacing
    distinct, series = np.unique(series, return_inverse=True)
    shortest = np.full(len(distinct), span)
    np.minimum.at(shortest, series, lag)
    place, second = np.divmod((lag - shortest[series]) // spacing, 2)
    _, one_tap, pair = np.unique(series * span + place, return_index=True, return_inverse=True)
    return Routes(target[one_tap], source[one_tap], (lag - spacing * second)[one_tap]), pair, second
