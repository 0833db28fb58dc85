"""The passes of a fast transform across rows. Each lane is one frame, so no pass shuffles anything.

A pass is a set of small, independent groups, each with its own source rows, target rows and coefficients.
"""

import cmath
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from rtfb.kernels.compiler import Kernel, RowTable, Samples
from rtfb.kernels.layout import NO_TWIDDLE, TANGENT_TWIDDLE
from rtfb.kernels.vector import advanced, fused, load, store, unrolled, zeros


class Complex(NamedTuple):
    real: Any
    imag: Any

    def twiddled(self, form: int, twiddles: Any, point: int) -> "Complex":
        if form == NO_TWIDDLE:
            return self
        real, imag = twiddles[2 * point], twiddles[2 * point + 1]
        if form == TANGENT_TWIDDLE:
            return Complex(self.real - self.imag * imag, self.imag + self.real * imag)
        return Complex(self.real * real - self.imag * imag, self.imag * real + self.real * imag)

    def plus(self, other: "Complex", turns: float) -> "Complex":
        """self + other exp(-2 pi i turns)."""
        quarters = 4 * turns % 4
        if quarters == 0:
            return Complex(self.real + other.real, self.imag + other.imag)
        if quarters == 1:
            return Complex(self.real + other.imag, self.imag - other.real)
        if quarters == 2:
            return Complex(self.real - other.real, self.imag - other.imag)
        if quarters == 3:
            return Complex(self.real - other.imag, self.imag + other.real)
        # With the cosine taken out, opposite turns share the inner product: a butterfly is six fused operations.
        twiddle = cmath.exp(-2j * cmath.pi * (turns % 0.5))
        cosine, tangent = twiddle.real if turns % 1 < 0.5 else -twiddle.real, twiddle.imag / twiddle.real
        inner = Complex(fused(other.imag, -tangent, other.real), fused(other.real, tangent, other.imag))
        return Complex(fused(inner.real, cosine, self.real), fused(inner.imag, cosine, self.imag))


def dft(points: range, fetch: Callable[[int], Complex]) -> Iterator[tuple[int, Complex]]:
    """Decimation in time. Points are fetched late and results yielded early, to spare registers."""
    size = len(points)
    if size == 1:
        yield 0, fetch(points[0])
        return
    radix = next(factor for factor in range(2, size + 1) if size % factor == 0)
    parts = [dict(dft(points[part::radix], fetch)) for part in range(radix)]
    for low in range(size // radix):
        for frequency in range(low, size, size // radix):
            result = parts[0][low]
            for part in range(1, radix):
                result = result.plus(parts[part][low], part * frequency % size / size)
            yield frequency, result


def butterflies(lanes: int, radix: int, form_before: int, form_after: int) -> Kernel:
    """A complex DFT of `radix` points a group, between twiddles. Rows and twiddles come in (real, imaginary) pairs."""

    @unrolled
    def butterfly(targets: Any, sources: Any, before: Any, after: Any, at: Any) -> None:
        def fetch(point: int) -> Complex:
            value = Complex(load(sources[2 * point], at, lanes), load(sources[2 * point + 1], at, lanes))
            return value.twiddled(form_before, before, point)

        for point, value in dft(range(radix), fetch):
            real, imag = value.twiddled(form_after, after, point)
            store(targets[2 * point], at, real)
            store(targets[2 * point + 1], at, imag)

    def kernel(
        begin: int, count: int, targets: RowTable, sources: RowTable, groups: int, before: Samples, after: Samples
    ) -> None:
        for first in range(0, 2 * radix * groups, 2 * radix):
            for at in range(0, count, lanes):
                butterfly(
                    advanced(targets, first),
                    advanced(sources, first),
                    advanced(before, first),
                    advanced(after, first),
                    at,
                )

    return kernel


def matrices(lanes: int, height: int) -> Kernel:
    """A real matrix a group, cut into strips of `height` rows whose sums stay in registers.

    `weights` is indexed [group, strip, input, row in the strip].
    """

    @unrolled
    def no_sums(weights: Any) -> Any:
        return [zeros(weights, lanes)] * height

    @unrolled
    def add_column(sums: Any, column: Any, samples: Any) -> Any:
        return [value + samples * column[row] for row, value in enumerate(sums)]

    @unrolled
    def store_sums(targets: Any, at: Any, sums: Any) -> None:
        for row, value in enumerate(sums):
            store(targets[row], at, value)

    def kernel(
        begin: int, count: int, targets: RowTable, sources: RowTable, groups: int,
        strips: int, inputs: int, weights: Samples,
    ) -> None:  # fmt: skip
        for group in range(groups):
            for strip in range(group * strips, (group + 1) * strips):
                for at in range(0, count, lanes):
                    sums = no_sums(weights)
                    for column in range(inputs):
                        samples = load(sources[group * inputs + column], at, lanes)
                        sums = add_column(sums, advanced(weights, (strip * inputs + column) * height), samples)
                    store_sums(advanced(targets, strip * height), at, sums)

    return kernel
