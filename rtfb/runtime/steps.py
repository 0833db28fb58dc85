"""The steps that move samples about. Each function lays out the tables of one kernel and adds it to a plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from rtfb.kernels.clock import Clock
from rtfb.runtime.plan import Plan, Rows


def split(plan: Plan, lines: Rows, factor: int, history: int = 0) -> Rows:
    """The polyphase rows of some lines, as (lines times width, factor).

    Row i holds x[m factor - i]. Lines whose samples come a whole frame at a time are not made to wait for the next
    frame's first sample: their row i holds x[m factor + factor - 1 - i].
    """
    rows = plan.rows((lines.size, lines.width, factor), lines.clock.decimated(factor), history)
    split_into(plan, rows, lines)
    return rows.reshaped(-1, factor)


def split_into(plan: Plan, rows: Rows, lines: Rows) -> None:
    rows = rows.reshaped(lines.size, lines.width, -1)
    _transpose(plan, "polyphase.split", rows[:, :, ::-1], lines, frame_lead(lines, rows.addresses.shape[2]))


def frame_lead(lines: Rows, factor: int) -> int:
    """The samples by which the first frame of `factor` samples starts before the lines do; see `split`."""
    return factor - 1 if lines.clock.samples == 1 else 0


def join(plan: Plan, lines: Rows, rows: Rows) -> None:
    """Interleave rows of shape (lines times width, factor): row i holds y[m factor + i]."""
    _transpose(plan, "polyphase.join", rows.reshaped(lines.size, lines.width, -1), lines)


def _transpose(plan: Plan, kernel: str, rows: Rows, lines: Rows, *extra: int) -> None:
    count, width, factor = rows.addresses.shape
    columns = replace(rows, addresses=rows.addresses.transpose(0, 2, 1))
    stashes = plan.state((count, plan.lanes, factor, width))
    ways = min(factor * width, plan.lanes)
    plan.step(kernel, lines.clock, columns, lines, count, factor, width, stashes, *extra, parameters=(ways,))


def merge_wavelet(plan: Plan, lines: Rows, low: Rows, high: Rows, lowpass: Any, highpass: Any) -> None:
    """Upsample two bands by 2, filter each, and add them. See `wavelet.merge` for the filters that it takes."""
    planar = lines if lines.width == 1 else plan.scratch("frames", len(low), lines.clock)
    weights, states = plan.constant(np.r_[lowpass, highpass]), plan.state((len(low), 4, plan.lanes))
    lengths = len(lowpass), len(highpass)
    plan.step("wavelet.merge", lines.clock, planar, low, high, len(low), weights, states, parameters=lengths)
    if planar is not lines:
        join(plan, lines, planar)


def copy(plan: Plan, targets: Rows, sources: Rows, signs: tuple[int, int] = (1, 1)) -> None:
    """Copy rows, or change them in place, with a sign for the even samples and one for the odd."""
    pattern = plan.constant(np.resize(signs, plan.lanes + 1))
    plan.step("rows.copy", targets.clock, targets, sources, targets.size, targets.width, pattern)


def regroup(plan: Plan, rows: Rows, packed: Rows, sizes: list[int], alternating: list[bool], packing: bool) -> None:
    """Between rows of shape (lines, bands) and packed lines. The `alternating` bands change sign at odd frames."""
    signs = plan.constant([np.ones(len(sizes)), np.where(alternating, -1, 1)])
    arguments = rows, packed, len(packed), len(sizes), plan.constant(sizes, np.int64), signs
    plan.step("rows.regroup", Clock(1, packed.clock.period), *arguments, parameters=(int(packing),))


def flag_not_finite(plan: Plan, rows: Rows) -> None:
    plan.step("rows.flag_not_finite", rows.clock, rows, rows.size, rows.width, plan.head)


def earlier(plan: Plan, rows: Rows, lags: Any) -> Rows:
    """The same rows, `lags` samples back in their history."""
    return replace(rows, addresses=rows.addresses - plan.dtype.itemsize * lags)


def remembered(plan: Plan, rows: Rows, history: int = 0, lag: int = 0) -> Rows:
    """A copy of the rows, `lag` samples late, which keeps `history` samples."""
    copies = plan.rows(rows.addresses.shape, rows.clock, history + lag, rows.width)
    copy(plan, copies, rows)
    return earlier(plan, copies, lag)


def delay(plan: Plan, targets: Rows, sources: Rows, lag: int) -> None:
    copy(plan, targets, remembered(plan, sources, lag=lag))
