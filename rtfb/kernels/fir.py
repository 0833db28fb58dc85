"""The one filter loop: each target row is a weighted sum of delayed source rows, with vectors along time."""

from typing import Any

from rtfb.kernels.compiler import Kernel, RowTable, Samples, Words
from rtfb.kernels.shuffles import delayed
from rtfb.kernels.vector import advanced, fused, items, load, prefetch, store, unrolled


@unrolled
def _sums(sources: Any, weights: Any, at: Any, lanes: int) -> Any:
    """The sum of a times source, and that of b times source."""
    first, *others = (load(source, at, lanes) for source in sources)
    sums = [first * weights[0], first * weights[1]]
    for term, samples in enumerate(others, 1):
        sums = [fused(samples, weights[2 * term + tap], sums[tap]) for tap in (0, 1)]
    return sums


def filter_rows(lanes: int, spacing: int, terms: int) -> Kernel:
    """target = the sum over `terms` terms of (a + b z^-spacing) source, where each source is already delayed.

    Delayed rows are not aligned, so a load costs more than a multiplication. Taps therefore come in pairs that share
    one: the b's are summed apart, and that sum is delayed once, in registers. The weights stay in registers too, so a
    long filter takes several sweeps along its target, of which all but the first are `adding`.
    """
    taps = 2 * terms

    def kernel(
        begin: int, count: int, targets: RowTable, sweeps: int, adding: Words, sources: RowTable, weights: Samples
    ) -> None:
        for sweep in range(sweeps):
            target, adds = targets[sweep], adding[sweep]
            upcoming = targets[min(sweep + 1, sweeps - 1)]  # rows are too short for the processor to prefetch
            rows, pairs = items(advanced(sources, sweep * terms), terms), items(advanced(weights, sweep * taps), taps)
            before = _sums(rows, pairs, -lanes, lanes)[1]
            for at in range(0, count, lanes):
                prefetch(upcoming, at)
                now, late = _sums(rows, pairs, at, lanes)
                now += delayed(before, late, spacing)
                store(target, at, now + load(target, at, lanes) if adds else now)
                before = late

    return kernel
