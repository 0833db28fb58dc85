"""Between interleaved samples and polyphase rows.

A line of samples is read as frames of `columns` samples, and row c is column c of that matrix. With `factor` phases of
`width` channels in a frame, one transposition parts both the phases and the channels. It goes a tile at a time: as many
frames as a vector has lanes. A tile that the caller's memory does not hold whole goes through the line's `stash`, which
also keeps the unfinished frame between calls.

`ways` is `columns` or the lanes, whichever is less.
"""

from typing import Any

from rtfb.kernels.compiler import Kernel, RowTable, Samples
from rtfb.kernels.shuffles import deinterleave, interleave
from rtfb.kernels.vector import advanced, load, move, prefetch, store, unrolled


@unrolled
def _split_tile(rows: Any, at: Any, tile: Any, stride: Any, ways: int, lanes: int) -> None:
    vectors = []
    for i in range(ways):
        prefetch(tile, stride * (i + lanes))  # the processor does not foresee loads that go down a column
        vectors.append(load(tile, stride * i, lanes))
    for row, vector in enumerate(deinterleave(vectors)):
        store(rows[row], at, vector)


@unrolled
def _join_tile(rows: Any, at: Any, tile: Any, stride: Any, ways: int, lanes: int) -> None:
    for i, vector in enumerate(interleave([load(rows[row], at, lanes) for row in range(ways)])):
        store(tile, stride * i, vector)


def split(lanes: int, ways: int) -> Kernel:
    """Lines to rows. The first frame starts `lead` samples before the line does."""

    def kernel(
        begin: int, count: int, rows: RowTable, sources: RowTable, lines: int,
        factor: int, width: int, stashes: Samples, lead: int,
    ) -> None:  # fmt: skip
        columns = factor * width if ways == lanes else ways
        size, tile_size = count * width, lanes * columns
        held = (begin + lead) % factor * width
        frames, left = divmod(held + size, columns)
        for line in range(lines):
            source, stash = sources[line], advanced(stashes, line * tile_size)
            if held:
                move(stash, held, source, 0, min(size, tile_size - held))
            for at in range(0, frames, lanes):
                start = at * columns - held
                tile = advanced(source, start)
                if start < 0:
                    tile = stash
                elif start + tile_size > size:
                    move(stash, 0, tile, 0, size - start)
                    tile = stash
                for next_column in range(0, columns, ways):
                    column = min(next_column, columns - ways)
                    own = advanced(rows, line * columns + column)
                    _split_tile(own, at, advanced(tile, column), max(columns, lanes), ways, lanes)
            if 0 < left <= size:
                move(stash, 0, source, size - left, left)

    return kernel


def join(lanes: int, ways: int) -> Kernel:
    """Rows to lines. What is left of the last frame waits at the start of the stash."""

    def kernel(
        begin: int, count: int, rows: RowTable, targets: RowTable, lines: int,
        factor: int, width: int, stashes: Samples,
    ) -> None:  # fmt: skip
        columns = factor * width if ways == lanes else ways
        size, tile_size = count * width, lanes * columns
        held = -begin % factor * width
        frames = (size - held + columns - 1) // columns
        for line in range(lines):
            target, stash = targets[line], advanced(stashes, line * tile_size)
            if held:
                move(target, 0, stash, columns - held, min(held, size))
            for at in range(0, frames, lanes):
                start = held + at * columns
                whole = start + tile_size <= size
                tile = advanced(target, start) if whole else stash
                for next_column in range(0, columns, ways):
                    column = min(next_column, columns - ways)
                    own = advanced(rows, line * columns + column)
                    _join_tile(own, at, advanced(tile, column), max(columns, lanes), ways, lanes)
                if not whole:
                    move(target, start, stash, 0, size - start)
                    move(stash, 0, stash, (frames - 1 - at) * columns, columns)

    return kernel
