"""The real response of a symmetric lowpass filter, with its extrema and crossings located to rounding."""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import roots_legendre

from rtfb.arrays import Floats
from rtfb.figures.response import grid_size

_NEWTON_STEPS = 16
_ROUNDING = 1e-14  # of a gain near 1
_RESOLUTION = 1e-10  # a Newton step this small leaves an error near its square


def half_of(taps: Floats) -> Floats:
    """Return the first half of a symmetric filter, the middle tap included."""
    return taps[: (len(taps) + 1) // 2]


def unfolded(half: Floats, length: int) -> Floats:
    """Return the symmetric filter of `length` taps that starts with `half`."""
    return np.concatenate([half, half[: length // 2][::-1]])


def cosines(length: int, frequencies: ArrayLike, derivative: int = 0) -> Floats:
    """Return the matrix, (frequencies, half taps), that takes a half filter to its response or a derivative of it."""
    rates = np.pi * np.arange((length - 1) / 2, -0.25, -1)
    scale = np.where(rates == 0, 1.0, 2.0) * rates**derivative
    return scale * np.cos(np.multiply.outer(frequencies, rates) + derivative * np.pi / 2)


def quadrature(length: int, start: float, stop: float) -> tuple[Floats, Floats]:
    """Return frequencies and weights that integrate the squared response of `length` taps over a band, to rounding."""
    nodes, weights = _legendre(length + 12)
    return start + (stop - start) * (nodes + 1) / 2, (stop - start) * weights / 2


@lru_cache(maxsize=16)
def _legendre(order: int) -> tuple[Floats, Floats]:
    return roots_legendre(order)


class Amplitude:
    """A(f), the response of a symmetric filter without its delay. Frequencies are fractions of Nyquist.

    A dense grid only brackets each extremum and crossing; Newton's method then finds it.
    """

    def __init__(self, taps: Floats) -> None:
        self.length = len(taps)
        self.half = half_of(taps + taps[::-1]) / 2
        size = grid_size(self.length, 64, least=2048)
        self._grid = np.linspace(0, 1, size // 2 + 1)
        advance = np.exp(0.5j * np.pi * (self.length - 1) * self._grid)
        self._sampled = (np.fft.rfft(taps, size) * advance).real

    def __call__(self, frequencies: ArrayLike, derivative: int = 0) -> Floats:
        return cosines(self.length, frequencies, derivative) @ self.half

    @cached_property
    def extrema(self) -> Floats:
        """Every frequency at which A is level, ascending from 0. Nyquist is one for an odd length."""
        rises = np.diff(self._sampled)
        steps = np.flatnonzero(np.abs(rises) > _ROUNDING)
        rising = rises[steps] > 0
        turns = np.flatnonzero(rising[:-1] != rising[1:])
        lower, upper = self._grid[steps[turns]], self._grid[steps[turns + 1] + 1]
        inner = _roots(lambda f: (self(f, 1), self(f, 2)), lower, upper, ~rising[turns])
        return np.concatenate([[0.0], inner, [1.0] * (self.length % 2)])

    @cached_property
    def transition(self) -> float:
        """A frequency that parts the passband from the stopband: the fall through half gain nearest to 1/2."""
        above = self._sampled > 0.5
        falls = self._grid[1:][above[:-1] & ~above[1:]]
        return float(falls[np.abs(falls - 0.5).argmin()]) if len(falls) else 0.5

    def crossing(self, level: float, start: float, stop: float) -> float:
        """Return where A, which falls all the way from `start` to `stop`, passes `level`; else the nearer end."""
        first, last = self([start, stop])
        if first <= level or last >= level:
            return start if first <= level else stop
        inside = (self._grid > start) & (self._grid < stop)
        points = np.concatenate([[start], self._grid[inside], [stop]])
        index = np.count_nonzero(self._sampled[inside] > level)
        lower, upper = points[index : index + 1], points[index + 1 : index + 2]
        return float(_roots(lambda f: (self(f) - level, self(f, 1)), lower, upper, np.array([False]))[0])


def _roots(
    value_and_slope: Callable[[Floats], tuple[Floats, Floats]], lower: Floats, upper: Floats, rising: NDArray[np.bool_]
) -> Floats:
    """Newton's method in each bracket at once, with bisection wherever a step would leave its bracket."""
    guess = (lower + upper) / 2
    for _ in range(_NEWTON_STEPS):
        value, slope = value_and_slope(guess)
        beyond = (value > 0) == rising
        lower, upper = np.where(beyond, lower, guess), np.where(beyond, guess, upper)
        with np.errstate(divide="ignore", invalid="ignore"):
            newton = guess - value / slope
        previous, guess = guess, np.where((newton >= lower) & (newton <= upper), newton, (lower + upper) / 2)
        if np.all(np.abs(guess - previous) < _RESOLUTION):
            break
    return guess
