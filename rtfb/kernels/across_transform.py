"""The transform between a frame's 2M folded sums u and its M bands, with a vector's lanes across the frame.

The bands are the polynomial u(z) at the roots of z^M = i, where it equals a(z) = sum_r (u[r] + i u[r + M]) z^r: the two
halves of u, as they lie. A polynomial modulo z^B - c splits into r of them, modulo z^(B/r) - each r-th root of c. That
is a twiddled DFT across whole vectors, a *pass*, until two vectors are left: a *leaf*. Its further splits need a
shuffle each, and the last is merged with the bands' phases into a small matrix. Nothing puts the bands in order.

Synthesis is the transpose. Leaves are long chains of dependent steps, so two frames go through them side by side.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from rtfb.kernels.across_shape import Shape
from rtfb.kernels.layout import ANY_TWIDDLE
from rtfb.kernels.loops import Carried, as_words, each
from rtfb.kernels.transform import Complex, dft
from rtfb.kernels.vector import Value, fused, load, shuffle, store, zeros

Leaf = list[Complex]  # two vectors of points


class Tables(NamedTuple):
    outer: Value  # the passes' twiddles; or each band's column, and then each strip's first and last term
    inner: Value  # each leaf's twiddles and matrix; or the blocks, as (strips, terms, halves, lanes)


def to_bands(shape: Shape, folds: list[Value], bands: list[Value], part_pitch: Value, tables: Tables) -> None:
    """The leaves of some frames, after their passes."""
    if shape.blocks:
        _blocks(shape, folds, bands, tables, transposed=False)
        return
    width = shape.width
    for at, twiddles, matrix in _leaves(shape, tables.inner):
        leaves = [[_point(shape, fold, at + half) for half in (0, width)] for fold in folds]
        for twiddle, picks in zip(twiddles, shape.exchanges, strict=True):
            turn = [load(twiddle, part * width, width) for part in (0, 1)]
            leaves = [_exchanged(_twiddled_butterfly(a, b, *turn), picks) for a, b in leaves]
        for output, place in enumerate(_places(shape, at, part_pitch)):
            weights = [load(matrix, (4 * output + term) * width, width) for term in range(4)]
            for frame, (a, b) in zip(bands, leaves, strict=True):
                store(frame, place, dot(weights, [*a, *b]))


def from_bands(shape: Shape, folds: list[Value], bands: list[Value], part_pitch: Value, tables: Tables) -> None:
    if shape.blocks:
        _blocks(shape, folds, bands, tables, transposed=True)
        return
    width = shape.width
    for at, twiddles, matrix in _leaves(shape, tables.inner):
        given = [[load(frame, place, width) for place in _places(shape, at, part_pitch)] for frame in bands]
        sums = []
        for term in range(4):
            weights = [load(matrix, (4 * output + term) * width, width) for output in range(2 * shape.parts)]
            sums.append([dot(weights, own) for own in given])
        # With real and imaginary parts exchanged, the same twiddles act as their conjugates.
        leaves = [[Complex(own[1], own[0]), Complex(own[3], own[2])] for own in zip(*sums, strict=True)]
        for twiddle, picks in zip(twiddles[::-1], shape.exchanges[::-1], strict=True):
            turn = [load(twiddle, part * width, width) for part in (0, 1)]
            leaves = [_butterfly(*_exchanged(leaf, np.argsort(picks).tolist())) for leaf in leaves]
            leaves = [[a, b.twiddled(ANY_TWIDDLE, turn, 0)] for a, b in leaves]
        for fold, leaf in zip(folds, leaves, strict=True):
            for half, point in zip((0, width), leaf, strict=True):
                _store_point(shape, fold, at + half, Complex(point.imag, point.real))


def passes(shape: Shape, folds: list[Value], tables: Tables, transposed: bool) -> None:
    """All the passes of some frames, in place."""
    order, blocks, table = [], 1, tables.outer
    for radix in () if shape.blocks else shape.radices:
        order.append((radix, blocks, table))
        table, blocks = table + 2 * radix * blocks, blocks * radix
    for radix, blocks, twiddles in order[::-1] if transposed else order:
        span = shape.bands // (blocks * radix)
        for block in each(table, 0, blocks):
            own = [(twiddles + block * (2 * radix))[item] for item in range(2 * radix)]
            for at in each(table, 0, span, shape.width):
                for fold in folds:
                    _split(shape, fold + block * (radix * span) + at, radix, span, own, transposed)


def dot(weights: Sequence[Value], vectors: Sequence[Value], start: Value | None = None) -> Any:
    for weight, vector in zip(weights, vectors, strict=True):
        start = vector * weight if start is None else fused(vector, weight, start)
    return start


def _split(shape: Shape, first: Value, radix: int, span: int, twiddles: list[Value], transposed: bool) -> None:
    def fetch(index: int) -> Complex:
        point = _point(shape, first, index * span)
        return Complex(*point[::-1]) if transposed else turned(point, index)

    def turned(point: Complex, index: int) -> Complex:
        return point.twiddled(ANY_TWIDDLE, twiddles, index) if index else point

    for index, point in dft(range(radix), fetch):
        _store_point(shape, first, index * span, Complex(*turned(point, index)[::-1]) if transposed else point)


def _leaves(shape: Shape, table: Value) -> Iterator[tuple[Value, list[Value], Value]]:
    """Each leaf's first point, its twiddles for each stage, and its matrix."""
    width, stages = shape.width, len(shape.exchanges)
    for leaf in each(table, 0, shape.bands // (2 * width)):
        own = table + leaf * ((2 * stages + 8 * shape.parts) * width)
        yield leaf * (2 * width), [own + 2 * stage * width for stage in range(stages)], own + 2 * stages * width


def _places(shape: Shape, at: Value, part_pitch: Value) -> list[Value]:
    return [at + half + part_pitch * part for half in (0, shape.width) for part in range(shape.parts)]


def _point(shape: Shape, fold: Value, at: Any) -> Complex:
    return Complex(load(fold, at, shape.width), load(fold + shape.bands, at, shape.width))


def _store_point(shape: Shape, fold: Value, at: Any, point: Complex) -> None:
    store(fold, at, point.real)
    store(fold + shape.bands, at, point.imag)


def _butterfly(a: Complex, b: Complex) -> Leaf:
    return [a.plus(b, 0), a.plus(b, 0.5)]


def _twiddled_butterfly(a: Complex, b: Complex, cosine: Value, tangent: Value) -> Leaf:
    """With the cosine taken out of the twiddle, it is six fused operations in place of eight."""
    real, imag = fused(-b.imag, tangent, b.real), fused(b.real, tangent, b.imag)
    return [Complex(fused(real, factor, a.real), fused(imag, factor, a.imag)) for factor in (cosine, -cosine)]


def _exchanged(leaf: Leaf, picks: list[int]) -> Leaf:
    (a, b), width = leaf, len(picks) // 2
    return [
        Complex(shuffle(a.real, b.real, own), shuffle(a.imag, b.imag, own)) for own in (picks[:width], picks[width:])
    ]


def _blocks(shape: Shape, folds: list[Value], bands: list[Value], tables: Tables, transposed: bool) -> None:
    """In place of the FFT: each half of u is a block-diagonal matrix times the bands, taken in their own order."""
    width, size = shape.width, shape.bands
    column_of, spans = as_words(tables.outer), as_words(tables.outer) + size
    for strip in each(spans, 0, size // width):
        sums = [[Carried(zeros(fold, width)) for _ in (0, 1)] for fold in folds]
        for term in each(spans, spans[2 * strip], spans[2 * strip + 1]):
            weights = [load(tables.inner, (strip * size + term) * (2 * width) + half * width, width) for half in (0, 1)]
            for own, fold, frame in zip(sums, folds, bands, strict=True):
                samples = [frame[column_of[term]]] * 2 if transposed else [fold[term], fold[term + size]]
                for total, weight, sample in zip(own, weights, samples, strict=True):
                    total.value = fused(weight, sample, total.value)
        for (low, high), fold, frame in zip(sums, folds, bands, strict=True):
            if transposed:
                _store_point(shape, fold, strip * width, Complex(low.value, high.value))
            else:
                both = low.value + high.value
                for lane in range(width):
                    store(frame, column_of[strip * width + lane], shuffle(both, both, [lane]))
