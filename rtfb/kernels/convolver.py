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
    Those have the `radices` 8 or 4.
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

    def fft(source: Any, target: Any, size: int, radices: Any, twiddles: Any) -> Any:
        for at in range(0, size // lanes, lanes):
            first_pass(target, source, at, size // lanes, twiddles)
        stride, twiddles = lanes, advanced(twiddles, 2 * size)
        while stride < size:
            source, target = target, source
            radix, radices = radices[0], advanced(radices, 1)
            for group in range(size // (radix * stride)):
                for at in range(0, stride, lanes):
                    results = advanced(target, 2 * (radix * group * stride + at))
                    points = advanced(source, 2 * (group * stride + at))
                    if radix == 8:
                        butterfly(results, stride, points, size // 8, twiddles, 8)
                    else:
                        butterfly(results, stride, points, size // 4, twiddles, 4)
                twiddles = advanced(twiddles, 2 * radix)
            stride *= radix
        return target

    return register_jitable(fft)


def convolve(lanes: int) -> Kernel:
    """Filter `count` cells of each channel's ring, from cell `first` on. Frames from `end` on count as zero.

    The terms of a vector of bins run from `starts[vector]` to the next start. Each has a vector of weights, and two
    words: how many cells ago its spectrum was taken, in ascending order, and which of the cell's `gains` it takes.
    """
    fft = _fft(lanes)

    @unrolled
    def unfolded(points: Any, twist: Any, at: Any) -> Any:
        return _times(_get(points, at, lanes), _get(twist, at, lanes)).imag

    @unrolled
    def fold(target: Any, window: Any, size: Any, twist: Any, at: Any) -> None:
        _put(
            target,
            at,
            *_times(Complex(load(window, at, lanes), load(window, at + size, lanes)), _get(twist, at, lanes)),
        )

    def kernel(
        cell: int, size: int, partitions: int, starts: Words, terms: Words, weights: Samples, twist: Samples,
        radices: Words, twiddles: Samples, work: Samples, spectra: Samples, rings: Samples, pitch: int, cells: int,
        channels: int, first: int, count: int, end: int, gains: Samples, columns: int, target: Samples,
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
                move(spectra, 2 * size * newest, fft(work, spare, size, radices, twiddles), 0, 2 * size)
                if step < 0:
                    continue

                own_gains = advanced(gains, (step * channels + channel) * columns)
                for vector in range(size // lanes):
                    real = imag = zeros(work, lanes)
                    term, stop = starts[vector], starts[vector + 1]
                    while term < stop:
                        lag, a, b = terms[2 * term], zeros(work, lanes), zeros(work, lanes)
                        while term < stop and terms[2 * term] == lag:
                            gain = own_gains[terms[2 * term + 1]]
                            a += load(weights, 2 * lanes * term, lanes) * gain
                            b += load(weights, 2 * lanes * term + lanes, lanes) * gain
                            term += 1
                        bins = advanced(spectra, 2 * size * (newest - lag + partitions * (newest < lag)))
                        x, y = load(bins, 2 * lanes * vector, lanes), load(bins, 2 * lanes * vector + lanes, lanes)
                        real, imag = real + (a * x - b * y), imag - (a * y + b * x)
                    store(work, 2 * vector * lanes, real)
                    store(work, 2 * vector * lanes + lanes, imag)
                points = fft(work, spare, size, radices, twiddles)  # of the conjugate, which makes it the inverse
                for at in range(0, cell, lanes):
                    store(target, (channel * count + step) * cell + at, unfolded(points, twist, size - cell + at))

    return kernel
