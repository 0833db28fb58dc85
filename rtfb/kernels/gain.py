"""A gain for each band, which moves to a new value along a straight line.

A run of bands shares the sample at which its lines end. The gain of sample n is goal - slope * (end - 1 - n) before
that, and the goal from then on, wherever the blocks are cut. `lines` holds every column's goal, and then every slope.
"""

from rtfb.kernels.compiler import Doubles, Kernel, RowTable, Samples, Words
from rtfb.kernels.layout import CHUNK_END
from rtfb.kernels.vector import fused, items, load, store


def steer(_: int) -> Kernel:
    """Start new lines if another thread has changed `targets`. `known` follows them, for the meter."""

    def kernel(
        begin: int, count: int, lines: Samples, end: Words, sizes: Words, column_of: Words,
        targets: Doubles, known: Doubles, moved_at: Doubles, head: Words,
    ) -> None:  # fmt: skip
        bands, columns, ramp_length = items(sizes, 3)
        changed = False
        for band in range(bands):
            changed |= targets[band] != known[band]
        if changed:
            to_go = max(end[0] - begin, 0)
            for band in range(bands):
                column, goal = column_of[band], targets[band]
                gain = lines[column] - lines[columns + column] * to_go
                known[band], lines[column], lines[columns + column] = goal, goal, (goal - gain) / ramp_length
            end[0] = begin + ramp_length if begin else 0
        if end[0] > begin:
            moved_at[0] = head[CHUNK_END]

    return kernel


def on_frames(_: int, lanes: int) -> Kernel:
    """A sample has `rows` rows of columns: one for each part of each channel."""

    def kernel(begin: int, count: int, lines: Samples, end: Words, frames: Samples, rows: int, columns: int) -> None:
        ramping = min(max(end[0] - 1 - begin, 0), count)
        for column in range(0, columns, lanes):
            goal = load(lines, column, lanes)
            for sample in range(ramping):
                gain = fused(load(lines, columns + column, lanes), float(begin + sample + 1 - end[0]), goal)
                for row in range(sample * rows, (sample + 1) * rows):
                    store(frames, row * columns + column, load(frames, row * columns + column, lanes) * gain)
            for row in range(ramping * rows, count * rows):
                store(frames, row * columns + column, load(frames, row * columns + column, lanes) * goal)

    return kernel


def on_rows(lanes: int, width: int) -> Kernel:
    def kernel(begin: int, count: int, lines: Samples, end: Words, rows: RowTable, channels: int, bands: int) -> None:
        ramping = min(max(end[0] - 1 - begin, 0), count)
        for channel in range(channels):
            for band in range(bands):
                row, goal = rows[channel * bands + band], lines[band]
                for at in range(ramping * width):
                    row[at] *= goal + lines[bands + band] * (begin + at // width + 1 - end[0])
                for at in range(ramping * width, count * width, lanes):
                    store(row, at, load(row, at, lanes) * goal)

    return kernel
