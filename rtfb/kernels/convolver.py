"""Overlap-save convolution, a cell at a time. `runtime.convolver` has the method and lays out the tables.

A vector's lanes are neighbouring points. A complex array holds a vector of real parts, then one of imaginary parts.
"""

from collections.abc import Callable
from typing import Any

from numba.extending import register_jitable

from rtfb.kernels.compiler import Kernel, Samples, Words
from rtfb.kernels.shuffles import interleave
from rtfb.kernels.transform import Complex, dft
from rtfb.kernels.vector import advanced, load, move, store, unrolled, zeros


def _get(array: Any, point: Any, lanes: int) -> Complex:
    return Complex(load(array, 2 * point, lanes), load(array, 2 * point + lanes, lanes))


def _put(array: Any, point: Any, real: Any, imag: Any) -> None:
    store(array, 2 * point, real)
    store(array, 2 * point + len(real), imag)


def _times(a: Complex, b: Complex) -> Complex:
    return Complex(a.real * b.real - a.imag * b.imag, a.imag * b.real + a.real * b.imag)


def _fft(lanes: int) -> Callable[..., Any]:
    """Stockham's FFT, for a power of two. It goes to and fro between two arrays, and returns the one with the result.

    The first pass has a radix of `lanes` and transposes its results, so that no later pass shuffles anything.
    """

    @unrolled
    def first_pass(target: Any, source: Any, at: Any, step: Any, twiddles: Any) -> None:
        results = dict(dft(range(lanes), lambda point: _get(source, at + step * point, lanes)))
        turned = [_times(results[k], _get(twiddles, at + step * k, lanes)) for k in range(1, lanes)]
        reals, imags = (interleave(list(part)) for part in zip(results[0], *turned, strict=True))
        for k in range(lanes):
            _put(target, (at + k) * lanes, reals[k], imags[k])

    @unrolled
    def butterfly(target: Any, stride: Any, source: Any, step: Any, twiddles: Any, radix: int) -> None:
        for k, value in dft(range(radix), lambda point: _get(source, step * point, lanes)):
            _put(target, stride * k, *(_times(value, Complex(twiddles[2 * k], twiddles[2 * k + 1])) if k else value))

    def fft(source: Any, target: Any, size: int, twiddles: Any) -> Any:
        for at in range(0, size // lanes, lanes):
            first_pass(target, source, at, size // lanes, twiddles)
        stride, twiddles = lanes, advanced(twiddles, 2 * size)
        while stride < size:
            source, target = target, source
            radix = min(4, size // stride)
            for group in range(size // (radix * stride)):
                for at in range(0, stride, lanes):
                    results = advanced(target, 2 * (radix * group * stride + at))
                    points = advanced(source, 2 * (group * stride + at))
                    if radix == 4:
                        butterfly(results, stride, points, size // 4, twiddles, 4)
                    else:
                        butterfly(results, stride, points, size // 2, twiddles, 2)
                twiddles = advanced(twiddles, 2 * radix)
            stride *= radix
        return target

    return register_jitable(fft)


def convolve(lanes: int) -> Kernel:
    """Filter `count` cells of each channel's ring, from cell `first` on. Frames from `end` on count as zero.

    The terms of a vector of bins run from `starts[vector]` to the next start. Each has a vector of weights, and two
    words: how many cells ago its spectrum was taken, and which of the cell's `gains` it takes.
    """
    fft = _fft(lanes)

    @unrolled
    def product(points: Any, factors: Any, at: Any) -> Any:
        return list(_times(_get(points, at, lanes), _get(factors, at, lanes)))

    @unrolled
    def fold(target: Any, window: Any, size: Any, twist: Any, at: Any) -> None:
        _put(
            target,
            at,
            *_times(Complex(load(window, at, lanes), load(window, at + size, lanes)), _get(twist, at, lanes)),
        )

    def kernel(
        cell: int, size: int, partitions: int, starts: Words, terms: Words, weights: Samples, twist: Samples,
        twiddles: Samples, work: Samples, spectra: Samples, rings: Samples, pitch: int, cells: int, channels: int,
        first: int, count: int, end: int, gains: Samples, columns: int, target: Samples,
    ) -> None:  # fmt: skip
        spare = advanced(work, 2 * size)
        for channel in range(channels):
            for step in range(1 - partitions, count):
                window = advanced(rings, channel * pitch + ((first + step) % cells + 1) * cell - 2 * size)
                unrecorded, newest = (first + step + 1) * cell - end, step % partitions
                if unrecorded > 0:  # that part is from the ring's last lap, and may be loud or NaN
                    for at in range(2 * size):
                        spare[at] = window[at] if at < 2 * size - unrecorded else 0
                    window = spare
                for at in range(0, size, lanes):
                    fold(work, window, size, twist, at)
                move(spectra, 2 * size * newest, fft(work, spare, size, twiddles), 0, 2 * size)
                if step < 0:
                    continue

                own_gains = advanced(gains, (step * channels + channel) * columns)
                for vector in range(size // lanes):
                    real = imag = zeros(work, lanes)
                    for term in range(starts[vector], starts[vector + 1]):
                        place, gain = newest - terms[2 * term], own_gains[terms[2 * term + 1]]
                        bins = advanced(spectra, 2 * (size * (place + partitions * (place < 0)) + vector * lanes))
                        weighted = product(bins, advanced(weights, 2 * lanes * term), 0)
                        real, imag = real + weighted[0] * gain, imag - weighted[1] * gain
                    store(work, 2 * vector * lanes, real)
                    store(work, 2 * vector * lanes + lanes, imag)
                points = fft(work, spare, size, twiddles)  # of the conjugate, which makes it the inverse
                for at in range(0, cell, lanes):
                    store(target, (channel * count + step) * cell + at, product(points, twist, size - cell + at)[1])

    return kernel
