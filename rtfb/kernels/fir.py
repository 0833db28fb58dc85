"""The one filter loop: each target row is a weighted sum of delayed source rows, with vectors along time."""

from typing import Any

from numba.extending import register_jitable

from rtfb.kernels.compiler import Kernel, RowTable, Samples, Words
from rtfb.kernels.vector import load, shuffle, store, unrolled, zeros


@unrolled
def _last(vector: Any, lanes: int) -> Any:
    return shuffle(vector, vector, range(len(vector) - lanes, len(vector)))


@unrolled
def _delayed(before: Any, vector: Any, lag: int) -> Any:
    """`vector`, `lag` samples later, with the end of the vector `before` it moving in."""
    size = len(vector)
    padded = shuffle(before, before, [lane % len(before) for lane in range(size)])
    return shuffle(padded, vector, range(size - lag, 2 * size - lag))


def filter_rows(lanes: int, spacing: int) -> Kernel:
    """target = sum over its terms of (a + b z^-spacing) source, where each term's source is already delayed.

    Delayed rows are not aligned, so a load costs more than a multiplication. Taps therefore come in pairs that share
    one: the b's are summed apart, and that sum is delayed once, in registers.
    """

    def runs_of(size: int) -> Kernel:
        @register_jitable(inline="always")
        def run(target: Any, start: int, stop: int, sources: Any, weights: Any, terms: range, before: Any) -> Any:
            for at in range(start, stop, size):
                now = late = zeros(weights, size)
                for term in terms:
                    samples = load(sources[term], at, size)
                    now += weights[2 * term] * samples
                    late += weights[2 * term + 1] * samples
                store(target, at, now + _delayed(before, late, spacing))
                before = _last(late, lanes)
            return before

        return run

    wide = 4 * lanes  # eight independent sums hide the latency of the multiplier
    wide_runs, narrow_runs = runs_of(wide), runs_of(lanes)

    def kernel(
        begin: int, count: int, targets: RowTable, rows: int, first_terms: Words, sources: RowTable, weights: Samples
    ) -> None:
        whole = (count + lanes - 1) // wide * wide
        for row in range(rows):
            terms = range(first_terms[row], first_terms[row + 1])
            before = zeros(weights, lanes)
            for term in terms:
                before += weights[2 * term + 1] * load(sources[term], -lanes, lanes)
            before = wide_runs(targets[row], 0, whole, sources, weights, terms, before)
            narrow_runs(targets[row], whole, count, sources, weights, terms, before)

    return kernel
