"""Housekeeping kernels: history, copies, and the search for samples that are not numbers."""

from typing import Any

from rtfb.kernels.compiler import Kernel, RowTable, Samples, Words
from rtfb.kernels.layout import FLAGS, NOT_FINITE
from rtfb.kernels.loops import each
from rtfb.kernels.vector import advanced, load, store, total, unrolled, zeros


def keep_history(lanes: int) -> Kernel:
    """Slide each row's newest `history` samples to just before its start, where the next chunk looks for them."""

    def kernel(begin: int, count: int, first: Samples, rows: int, pitch: int, history: int) -> None:
        for at in range(-history, 0, lanes):
            for row in range(rows):
                store(first, row * pitch + at, load(first, row * pitch + at + count, lanes))

    return kernel


def copy(lanes: int) -> Kernel:
    """target[n] = signs[n mod 2] source[n], for each row. `signs` repeats its two values for a vector and one more."""

    def kernel(
        begin: int, count: int, targets: RowTable, sources: RowTable, rows: int, width: int, signs: Samples
    ) -> None:
        sign = load(signs, begin & 1, lanes)
        for row in range(rows):
            target, source = targets[row], sources[row]
            for at in range(0, count * width, lanes):
                store(target, at, sign * load(source, at, lanes))

    return kernel


def regroup(lanes: int, packing: int) -> Kernel:
    """A packed line's frame holds `sizes[b]` samples of each band b. What a vector spills is written over later."""

    def kernel(
        begin: int, count: int, rows: RowTable, packed: RowTable, lines: int,
        bands: int, sizes: Words, signs: Samples,
    ) -> None:  # fmt: skip
        for line in range(lines):
            place = packed[line]
            for frame in range(count):
                own_signs = advanced(signs, (begin + frame & 1) * bands)
                for band in range(bands):
                    row, sign = advanced(rows[line * bands + band], frame * sizes[band]), own_signs[band]
                    _copy(place if packing else row, row if packing else place, sizes[band], sign, lanes)
                    place = advanced(place, sizes[band])

    return kernel


@unrolled
def _copy(target: Any, source: Any, count: Any, factor: Any, lanes: int) -> None:
    for at in each(target, 0, count, lanes):
        store(target, at, load(source, at, lanes) * factor)


def flag_not_finite(lanes: int) -> Kernel:
    """Zero times a sample is zero, unless the sample is NaN or infinite."""
    wide = 4 * lanes  # so that no sum waits for the one before it

    def kernel(begin: int, count: int, lines: RowTable, rows: int, width: int, head: Words) -> None:
        found = 0.0
        for row in range(rows):
            samples, size = lines[row], count * width
            whole, sums = size - size % wide, zeros(samples, wide)
            for at in range(0, whole, wide):
                sums += load(samples, at, wide) * 0
            found += total(sums)
            for at in range(whole, size):
                found += samples[at] * 0
        if found != 0:
            head[FLAGS] |= NOT_FINITE

    return kernel
