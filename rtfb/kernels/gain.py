"""A gain for each band, which moves to a new value along a straight line."""

from rtfb.kernels.compiler import Doubles, Kernel, RowTable, Words
from rtfb.kernels.layout import CHUNK_END
from rtfb.kernels.vector import items, load, store


def ramped(lanes: int) -> Kernel:
    """Another thread may write `targets` at any time. A band's ramp is its goal and the samples still to go."""

    def kernel(
        begin: int, count: int, rows: RowTable, sizes: Words, targets: Doubles,
        gains: Doubles, ramps: Doubles, moved_at: Doubles, head: Words,
    ) -> None:  # fmt: skip
        channels, bands, width, ramp_length = items(sizes, 4)
        for band in range(bands):
            gain, goal, to_go = gains[band], targets[band], int(ramps[2 * band + 1])
            if begin == 0:
                gain = goal
            elif goal != ramps[2 * band]:
                to_go = ramp_length
            ramping = min(to_go, count)
            slope = (goal - gain) / to_go if to_go else 0.0
            for channel in range(channels):
                row = rows[channel * bands + band]
                for at in range(ramping * width):
                    row[at] *= gain + slope * (at // width + 1)
                for at in range(ramping * width, count * width, lanes):
                    store(row, at, load(row, at, lanes) * goal)
            if ramping:
                moved_at[0] = head[CHUNK_END]
            gains[band] = gain + slope * ramping if to_go > count else goal
            ramps[2 * band], ramps[2 * band + 1] = goal, to_go - ramping

    return kernel
