"""A complex FFT of any size, factored into passes across rows."""

from typing import Any

import numpy as np

from rtfb.arrays import Indices
from rtfb.runtime.passes import Butterflies, Pass, Twiddles

_LARGEST_RADIX = 16
_BUTTERFLY_PRIMES = 2, 3, 5  # a larger prime gets a plain matrix


def turn(turns: Any) -> Twiddles:
    """The twiddles that rotate clockwise by these fractions of a circle."""
    return np.exp(-2j * np.pi * turns)


def fft_passes(inputs: Indices, before: Twiddles, after: Twiddles, outputs: Indices) -> list[Pass]:
    """after * DFT(before * z), by decimation in frequency. Rows are indexed [point, real or imaginary]."""
    size = len(before)
    between = np.arange(2 * size).reshape(size, 2)
    frequencies = np.zeros(size, np.int64)  # of the result that will end up at each point
    passes: list[Pass] = []
    done = 1
    for radix in _radices(size):
        stride = size // (done * radix)
        groups = np.arange(size).reshape(done, radix, stride).transpose(0, 2, 1).reshape(-1, radix)
        frequencies[groups] += done * np.arange(radix)
        if stride > 1:
            twiddles, results = turn(groups % stride * np.arange(radix) / (radix * stride)), between[groups]
        else:
            twiddles, results = after[frequencies[groups]], outputs[frequencies[groups]]
        each = Butterflies(inputs[groups], results, before[groups], twiddles)
        passes.append(each if _prime_factors(radix)[-1] in _BUTTERFLY_PRIMES else each.as_matrices())
        inputs, before, done = between, np.ones(size, complex), done * radix
    return passes


def _radices(size: int) -> list[int]:
    """Each large prime alone, and the small ones in as few, even shares as fit the largest radix."""
    primes = _prime_factors(size)
    small = [prime for prime in primes if prime in _BUTTERFLY_PRIMES]
    for count in range(len(small) + 1):
        shares = [1] * count
        for prime in reversed(small if count else []):
            shares[shares.index(min(shares))] *= prime
        if bool(count) == bool(small) and max(shares, default=1) <= _LARGEST_RADIX:
            break
    return primes[len(small) :] + shares


def _prime_factors(number: int) -> list[int]:
    factor = next((factor for factor in range(2, number + 1) if number % factor == 0), None)
    return [factor, *_prime_factors(number // factor)] if factor else []
