"""A compressor, as passes over a table of [sample, channel, column] that holds first levels and then gains.

A column is a band, or a zone. Each recursion is a one-pole smoother that runs along time, on vectors of `lanes`
columns. Those span several registers, so that their latencies overlap.
"""

from typing import Any

from rtfb.kernels.compiler import Kernel, Samples
from rtfb.kernels.compressor_layout import ATTACK, KNEE, KNEE_BEND, KNEE_START, LINKED, MAKEUP, RELEASE, SLOPE
from rtfb.kernels.elementary import exp2, log2
from rtfb.kernels.vector import advanced, fused, load, maximum, minimum, select, store, unrolled

_MOST_POWER = 1e30  # so that sums of levels stay finite in float32


@unrolled
def power(sample: Any, columns: Any, parts: int, lanes: int) -> Any:
    """The mean square of a sample's parts."""
    real = load(sample, 0, lanes)
    if parts == 1:
        return real * real
    imaginary = load(sample, columns, lanes)
    return fused(real, real, imaginary * imaginary) * 0.5


def levels(_: int, lanes: int, parts: int) -> Kernel:
    """Each band's running mean power. A sample that is NaN or absurd is passed over, so it cannot stay in the state."""

    def kernel(
        begin: int, count: int, table: Samples, channels: int, columns: int,
        frames: Samples, averaging: Samples, state: Samples,
    ) -> None:  # fmt: skip
        for channel in range(channels):
            for column in range(0, columns, lanes):
                level, coefficient = load(state, channel * columns + column, lanes), averaging[0]
                for sample in range(count):
                    row = (sample * channels + channel) * columns
                    square = power(advanced(frames, row * parts + column), columns, parts, lanes)
                    level = fused(select(square < _MOST_POWER, square - level, 0), coefficient, level)
                    store(table, row + column, level)
                store(state, channel * columns + column, level)

    return kernel


@unrolled
def _target(level: Any, settings: Any, columns: Any) -> Any:
    """The gain that a level's logarithm calls for. In the knee, the excess counts as a parabola."""
    start, knee, bend, slope, makeup = (
        load(settings, columns * row, len(level)) for row in (KNEE_START, KNEE, KNEE_BEND, SLOPE, MAKEUP)
    )
    over = maximum(level - start, 0)
    in_knee = minimum(over, knee)
    excess = fused(in_knee, fused(in_knee, bend, -1), over)
    return exp2(fused(excess, slope, makeup))


def gains(_: int, lanes: int) -> Kernel:
    """Turn levels into gains. Linked channels all follow the target of their mean level.

    A gain is kept as its target and its distance from that, since a slow recursion on the gain itself would stall
    short of the target in float32.
    """

    def kernel(
        begin: int, count: int, table: Samples, channels: int, columns: int,
        settings: Samples, targets: Samples, distances: Samples,
    ) -> None:  # fmt: skip
        linked = channels if settings[LINKED * columns] else 1
        groups, stride = count * channels // linked, linked * columns
        for column in range(0, columns, lanes):
            cells, own = advanced(table, column), advanced(settings, column)
            for group in range(groups):
                level = load(cells, group * stride, lanes)
                for other in range(1, linked):
                    level += load(cells, group * stride + other * columns, lanes)
                store(cells, group * stride, log2(level * (1 / linked)))
            for group in range(groups):  # as one loop, the chain of operations would be too long to overlap
                store(cells, group * stride, _target(load(cells, group * stride, lanes), own, columns))

            attack, release = load(own, ATTACK * columns, lanes), load(own, RELEASE * columns, lanes)
            for channel in range(channels - 1, -1, -1):  # the first of a group holds its targets, so it goes last
                kept, leader = channel * columns + column, channel - channel % linked
                previous = load(targets, kept, lanes) if begin else exp2(load(own, MAKEUP * columns, lanes))
                distance = load(distances, kept, lanes)
                for sample in range(count):
                    target = load(cells, (sample * channels + leader) * columns, lanes)
                    distance += previous - target
                    distance -= distance * select(distance > 0, attack, release)
                    store(cells, (sample * channels + channel) * columns, target + distance)
                    previous = target
                store(targets, kept, previous)
                store(distances, kept, distance)

    return kernel


def apply(_: int, lanes: int, parts: int) -> Kernel:
    def kernel(begin: int, count: int, table: Samples, channels: int, columns: int, frames: Samples) -> None:
        for row in range(count * channels):
            for column in range(0, columns, lanes):
                gain = load(table, row * columns + column, lanes)
                for part in range(parts):
                    at = (row * parts + part) * columns + column
                    store(frames, at, load(frames, at, lanes) * gain)

    return kernel
