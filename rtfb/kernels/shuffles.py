"""Delays and transposition in registers, from two-vector shuffles that each cost one instruction."""

from collections.abc import Callable, Sequence
from typing import Any

from rtfb.kernels.vector import Value, shuffle, unrolled

_BLOCK_BITS = 128  # shuffles within such blocks, or of whole ones, are the cheap ones on every processor


@unrolled
def delayed(before: Any, vector: Any, lag: int) -> Any:
    """`vector`, `lag` samples later, with the end of the vector `before` it moving in."""
    return shuffle(before, vector, range(len(vector) - lag, 2 * len(vector) - lag))


def deinterleave(vectors: list[Value]) -> list[Value]:
    """From n vectors that hold frames of n samples, one after another, to one vector for each place in a frame."""
    ways, lanes = len(vectors), len(vectors[0])
    if ways == lanes:
        return _transposed(vectors)
    if ways % 2:
        return [_gathered(vectors, range(place, ways * lanes, ways)) for place in range(ways)]
    return _unzipped(vectors, range(0, 2 * lanes, 2), 1, deinterleave)


def interleave(vectors: list[Value]) -> list[Value]:
    """The inverse of `deinterleave`."""
    ways, lanes = len(vectors), len(vectors[0])
    if ways == lanes:
        return _transposed(vectors)
    order = [place * lanes + frame for frame in range(lanes) for place in range(2 if ways % 2 == 0 else ways)]
    parts = [order[start : start + lanes] for start in range(0, len(order), lanes)]
    if ways % 2:
        return [_gathered(vectors, part) for part in parts]
    pairs = zip(interleave(vectors[::2]), interleave(vectors[1::2]), strict=True)
    return [shuffle(even, odd, part) for even, odd in pairs for part in parts]


def _transposed(vectors: list[Value]) -> list[Value]:
    """Transpose a square: first each small square of one block's width, then the square of blocks."""
    lanes = len(vectors)
    grain = _BLOCK_BITS // vectors[0].kind.element.bitwidth
    blocks = range(0, lanes, grain)
    even_lanes = [start + block + lane for block in blocks for start in (0, lanes) for lane in range(0, grain, 2)]
    even_blocks = [block + lane for block in range(0, 2 * lanes, 2 * grain) for lane in range(grain)]

    def by_lane(part: list[Value]) -> list[Value]:
        return _unzipped(part, even_lanes, 1, by_lane)

    def by_block(part: list[Value]) -> list[Value]:
        return _unzipped(part, even_blocks, grain, by_block)

    squares = [by_lane(vectors[block : block + grain]) for block in blocks]
    columns = [by_block([square[lane] for square in squares]) for lane in range(grain)]
    return [columns[column % grain][column // grain] for column in range(lanes)]


def _unzipped(
    vectors: list[Value], evens: Sequence[int], to_odds: int, again: Callable[[list[Value]], list[Value]]
) -> list[Value]:
    """Part the even units of each pair of vectors from the odd ones, and go on with each half."""
    if len(vectors) == 1:
        return vectors
    pairs = list(zip(vectors[::2], vectors[1::2], strict=True))
    halves = [again([shuffle(a, b, [pick + shift for pick in evens]) for a, b in pairs]) for shift in (0, to_odds)]
    return [vector for pair in zip(*halves, strict=True) for vector in pair]


def _gathered(vectors: list[Value], picks: Sequence[int]) -> Value:
    """Lane i is lane `picks[i]` of all the vectors laid end to end."""
    lanes = len(picks)
    result, held = vectors[0], [pick % lanes for pick in picks]
    for index, vector in enumerate(vectors[1:], 1):
        taken = [lanes + pick % lanes if pick // lanes == index else held[i] for i, pick in enumerate(picks)]
        result, held = shuffle(result, vector, taken), list(range(lanes))
    return result
