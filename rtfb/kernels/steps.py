"""The steps that banks are made of. Each function lays out the tables of one kernel and adds it to a plan."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtfb.kernels.plan import Plan, Rows

Indices = NDArray[np.int64]

_MOST_TERMS = 8  # in a sweep of the filter kernel: their 16 weights fit the registers


def split(plan: Plan, lines: Rows, factor: int, history: int = 0) -> Rows:
    """The polyphase rows of some lines, as (lines times width, factor).

    Row i holds x[m factor - i]. Lines whose samples come a whole frame at a time are not made to wait for the next
    frame's first sample: their row i holds x[m factor + factor - 1 - i].
    """
    rows = plan.rows((lines.size, lines.width, factor), lines.clock.decimated(factor), history)
    lead = factor - 1 if lines.clock.samples == 1 else 0
    _transpose(plan, "polyphase.split", rows[:, :, ::-1], lines, lead)
    return rows.reshaped(-1, factor)


def join(plan: Plan, lines: Rows, rows: Rows) -> None:
    """Interleave rows of shape (lines times width, factor): row i holds y[m factor + i]."""
    _transpose(plan, "polyphase.join", rows.reshaped(lines.size, lines.width, -1), lines)


def _transpose(plan: Plan, kernel: str, rows: Rows, lines: Rows, *extra: int) -> None:
    count, width, factor = rows.addresses.shape
    columns = replace(rows, addresses=rows.addresses.transpose(0, 2, 1))
    stashes = plan.state((count, plan.lanes, factor, width))
    ways = min(factor * width, plan.lanes)
    plan.step(kernel, lines.clock, columns, lines, count, factor, width, stashes, *extra, parameters=(ways,))


def copy(plan: Plan, targets: Rows, sources: Rows, signs: tuple[int, int] = (1, 1)) -> None:
    """Copy rows, or change them in place, with a sign for the even samples and one for the odd."""
    pattern = plan.constant(np.resize(signs, plan.lanes + 1))
    plan.step("rows.copy", targets.clock, targets, sources, targets.size, targets.width, pattern)


def flag_not_finite(plan: Plan, rows: Rows) -> None:
    plan.step("rows.flag_not_finite", rows.clock, rows, rows.size, rows.width, plan.head)


def earlier(plan: Plan, rows: Rows, lags: Any) -> Rows:
    """The same rows, `lags` samples back in their history."""
    return replace(rows, addresses=rows.addresses - plan.dtype.itemsize * lags)


def remembered(plan: Plan, rows: Rows, history: int = 0) -> Rows:
    """A copy of the rows, which keeps `history` samples."""
    copies = plan.rows(rows.addresses.shape, rows.clock, history, rows.width)
    copy(plan, copies, rows)
    return copies


def delay(plan: Plan, targets: Rows, sources: Rows, lag: int) -> None:
    copy(plan, targets, earlier(plan, remembered(plan, sources, lag), lag))


class Taps(NamedTuple):
    """A sparse filter between rows: target[t][m] is the sum of weight times source[s][m - lag] over its taps."""

    target: Indices
    source: Indices
    lag: Indices
    weight: NDArray[np.float64]


class Filter:
    """`Taps` in the pairs and sweeps that the kernel wants, ready to be applied to any number of channels.

    Taps that join the same two rows should be `spacing` apart, or the pairs stay half empty.
    """

    def __init__(self, plan: Plan, taps: Taps, targets: int, spacing: int) -> None:
        pairs = _paired(taps, spacing)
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
        self._weights = plan.constant(np.zeros((len(self._sources), 2)))
        self._sources[slots], self._lags[slots], self._weights[slots] = pairs.source, pairs.lag, pairs.weight
        self.history = int(self._lags.max()) + spacing

    def apply(self, targets: Rows, sources: Rows) -> None:
        """Add the step for one channel, whose `sources` keep `history` samples."""
        terms = earlier(self._plan, sources[self._sources], self._lags)
        arguments = targets[self._targets], len(self._targets), self._adding, terms, self._weights
        self._plan.step("fir.filter_rows", targets.clock, *arguments, parameters=self._parameters)


def _paired(taps: Taps, spacing: int) -> Taps:
    """The taps two by two, in the order of their targets. Each pair has its first tap's lag, and both weights."""
    target, source, lag, weight = taps
    span = int(lag.max(initial=0)) + 1
    route = (target * (source.max(initial=0) + 1) + source) * spacing + lag % spacing
    routes, route = np.unique(route, return_inverse=True)
    shortest = np.full(len(routes), span)
    np.minimum.at(shortest, route, lag)
    place, second = np.divmod((lag - shortest[route]) // spacing, 2)
    _, one_tap, pair = np.unique(route * span + place, return_index=True, return_inverse=True)
    weights = np.zeros((len(one_tap), 2))
    np.add.at(weights, (pair, second), weight)
    return Taps(target[one_tap], source[one_tap], (lag - spacing * second)[one_tap], weights)
