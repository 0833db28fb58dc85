"""What a prototype's taps say about the cosine bank that they make: its delay, its gain and its error."""

import math

import numpy as np

from rtfb.banks.description import Taps, read_only
from rtfb.errors import InputError

_DIRECT_CONVOLUTION_LIMIT = 1 << 24  # products; past it the FFT is quicker, and exact to 300 dB all the same


def convolve(first: Taps, second: Taps) -> Taps:
    if len(first) * len(second) <= _DIRECT_CONVOLUTION_LIMIT:
        return np.asarray(np.convolve(first, second), np.float64)
    length = len(first) + len(second) - 1
    size = 1 << (length - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size), size)[:length]


def find_delay(prototype: Taps, bands: int) -> int:
    """Twice the centre of symmetry, zeros at either end aside. Without symmetry, the delay of least distortion."""
    first, last = np.flatnonzero(prototype)[[0, -1]]
    core = prototype[first : last + 1]
    if np.allclose(core, core[::-1], rtol=0, atol=1e-9 * np.abs(core).max()):
        return int(first + last)
    # At delay D, T_0 has the taps (p * p)[D + 2Mj], and all but the one at j = 0 are distortion.
    square = convolve(prototype, prototype)
    energy = _by_phase(square**2, 2 * bands).sum(axis=0)
    candidates = np.flatnonzero(square >= square.max() / 2)
    distortion = energy[candidates % (2 * bands)] / square[candidates] ** 2 - 1
    least = candidates[distortion <= distortion.min() + 1e-13]
    return int(least[np.argmax(square[least])])


def at_unit_gain(prototype: Taps, bands: int, delay: int) -> Taps:
    """Scale so that tap D of T_0, which is 2M (p * p)[D], is 1. Taps that are at that scale keep every bit."""
    overlap = prototype[max(0, delay - len(prototype) + 1) : delay + 1]
    products = 2 * bands * overlap * overlap[::-1]
    gain, rounding = abs(math.fsum(products)), 1e-15 * math.fsum(np.abs(products))
    if gain <= rounding:
        raise InputError(f"the prototype passes no signal at delay {delay}; leave the delay out to have it found")
    return prototype if abs(gain - 1) <= rounding else read_only(prototype / math.sqrt(gain))


def round_trip_error(prototype: Taps, bands: int, delay: int) -> float:
    """The power of the round trip's error for white noise of unit power, distortion and aliasing together.

    Output sample n is the sum over j of c_j[n mod M] x[n - D - 2Mj], where c_j[r] is, up to its sign,
    2 M^2 times the sum of p[a] p[D + 2Mj - a] over a = r mod M. Every other term cancels.
    """
    phases = _by_phase(prototype, bands)
    carry, partner = np.divmod(delay - np.arange(bands), bands)
    error = 0.0
    for phase in range(bands):
        product = 2 * bands**2 * convolve(phases[:, phase], phases[:, partner[phase]])
        centre = int(carry[phase])
        if 0 <= centre < len(product):
            product[centre] -= 1
        else:
            error += 1
        error += float(np.sum(product[centre % 2 :: 2] ** 2))
    return error / bands


def half_power_bands(prototype: Taps) -> float:
    """The band count M for which the prototype's half-power point lies at 1 / 2M of Nyquist."""
    size = 1 << max(16, (4 * len(prototype)).bit_length())
    power = np.abs(np.fft.rfft(prototype, size)) ** 2
    return size / (4 * max(1, int(np.argmax(power < power[0] / 2))))


def _by_phase(taps: Taps, period: int) -> Taps:
    """The taps as a matrix whose column r holds taps r, r + period, and so on."""
    return np.pad(taps, (0, -len(taps) % period)).reshape(-1, period)
