"""Two-band synthesis in one step, for short symmetric pairs of odd length such as the 9/7 and the 5/3.

They do so little arithmetic that the general steps, which copy, filter and interleave in turn, mostly move memory.
Here each band's history is the vector before, in a register, and mirrored taps share a multiplication.
"""

from typing import Any

from rtfb.kernels.compiler import Kernel, RowTable, Samples
from rtfb.kernels.shuffles import delayed, interleave
from rtfb.kernels.vector import advanced, fused, items, load, move, store, unrolled


def merge(lanes: int, low_taps: int, high_taps: int) -> Kernel:
    """Neither filter may reach back more than `lanes` subband samples. `weights` holds the two, end to end.

    A line's state is four vectors: each band's latest samples, then a tile that did not fit the target. That tile's
    first place keeps the output sample that an odd count leaves over.
    """
    taps = low_taps + high_taps

    @unrolled
    def merge_tile(tile: Any, weights: Any, low_before: Any, low: Any, high_before: Any, high: Any) -> None:
        phases: list[Any] = [None, None]
        for before, band, own in (low_before, low, weights[:low_taps]), (high_before, high, weights[low_taps:]):
            for tap in range(len(own) // 2 + 1):
                samples, mirror, phase = delayed(before, band, tap // 2), len(own) - 1 - tap, tap % 2
                if mirror != tap:
                    samples += delayed(before, band, mirror // 2)
                phases[phase] = samples * own[tap] if phases[phase] is None else fused(samples, own[tap], phases[phase])
        for half, vector in enumerate(interleave(phases)):
            store(tile, half * lanes, vector)

    def kernel(
        begin: int, count: int, targets: RowTable, lows: RowTable, highs: RowTable,
        lines: int, weights: Samples, states: Samples,
    ) -> None:  # fmt: skip
        held, own = begin % 2, items(weights, taps)
        frames, rest = (count - held + 1) // 2, (count - held) % (2 * lanes)
        for line in range(lines):
            target, low_row, high_row = targets[line], lows[line], highs[line]
            state = advanced(states, 4 * lanes * line)
            stash = advanced(state, 2 * lanes)
            if held:
                target[0] = stash[0]
            low_before, high_before = load(state, 0, lanes), load(state, lanes, lanes)
            for at in range(0, frames, lanes):
                low, high, start = load(low_row, at, lanes), load(high_row, at, lanes), held + 2 * at
                whole = start + 2 * lanes <= count
                merge_tile(advanced(target, start) if whole else stash, own, low_before, low, high_before, high)
                low_before, high_before = low, high
            if rest:
                move(target, count - rest, stash, 0, rest)
                stash[0] = stash[rest]
            new = min(frames, lanes)
            move(state, 0, state, new, 2 * lanes - new)
            move(state, lanes - new, low_row, frames - new, new)
            move(state, 2 * lanes - new, high_row, frames - new, new)

    return kernel
