"""What a prototype's taps say about the cosine bank that they make: its delay, its gain and its error."""

import math

import numpy as np

from rtfb.arrays import Floats
from rtfb.banks.description import read_only
from rtfb.errors import InputError
from rtfb.units import power_db

_DIRECT_CONVOLUTION_LIMIT = 1 << 24  # products; past it the FFT is quicker, and exact to 300 dB all the same


def convolve(first: Floats, second: Floats) -> Floats:
    if len(first) * len(second) <= _DIRECT_CONVOLUTION_LIMIT:
        return np.asarray(np.convolve(first, second), np.float64)
    length = len(first) + len(second) - 1
    size = 1 << (length - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size), size)[:length]


def find_delay(prototype: Floats, bands: int) -> int:
    """Twice the centre of symmetry, zeros at either end aside. Without symmetry, the delay of least distortion."""
    first, last = np.flatnonzero(prototype)[[0, -1]]
    core = prototype[first : last + 1]
    if np.allclose(core, core[::-1], rtol=0, atol=1e-9 * np.abs(core).max()):
        return int(first + last)
    # At delay D, T_0 has the taps (p * p)[D + 2Mj], and all but the one at j = 0 are distortion.
    square = convolve(prototype, prototype)
    energy = by_phase(square**2, 2 * bands).sum(axis=0)
    candidates = np.flatnonzero(square >= square.max() / 2)
    distortion = energy[candidates % (2 * bands)] / square[candidates] ** 2 - 1
    least = candidates[distortion <= distortion.min() + 1e-13]
    return int(least[np.argmax(square[least])])


def at_unit_gain(prototype: Floats, bands: int, delay: int) -> Floats:
    """Scale so that tap D of T_0, which is 2M (p * p)[D], is 1. Taps that are at that scale keep every bit."""
    overlap = prototype[max(0, delay - len(prototype) + 1) : delay + 1]
    products = 2 * bands * overlap * overlap[::-1]
    gain, rounding = abs(math.fsum(products)), 1e-15 * math.fsum(np.abs(products))
    if gain <= rounding:
        raise InputError(f"the prototype passes no signal at delay {delay}; leave the delay out to have it found")
    return prototype if abs(gain - 1) <= rounding else read_only(prototype / math.sqrt(gain))


def round_trip_errors(prototype: Floats, bands: int, delay: int, hop: int | None = None) -> tuple[Floats, int]:
    """c at unit gain less the pure delay that it should be, in shape (phases, lags), and the column of s = 0.

    Summed over the bands, the modulations cancel everywhere but at the lags D + 2Ms. So for any prototype and delay

        y[n] = sum_s (-1)^s c[n mod M, s] x[n - D - 2Ms],    c[r, s] = 2 M^2 sum_{j = r mod M} p[j] p[D + 2Ms - j]

    With a shorter hop, each phase of c is the mean of those that are whole hops from it.
    """
    depth = -(-max(len(prototype), delay + 1) // bands)
    phases = np.pad(prototype, (0, depth * bands - len(prototype))).reshape(depth, bands).T
    whole, partner = np.divmod(delay - np.arange(bands), bands)
    spectra = np.fft.rfft(phases, 2 * depth)
    products = np.pad(np.fft.irfft(spectra * spectra[partner], 2 * depth), ((0, 0), (1, 0)))
    centre = (delay // bands + 1) // 2
    columns = 1 + whole[:, None] + 2 * (np.arange(depth + 1) - centre)
    # Both end columns are zero, so clipping stands for every lag that the taps do not reach.
    errors = 2 * bands**2 * np.take_along_axis(products, columns.clip(0, 2 * depth), axis=1)
    errors /= errors[:, centre].mean()
    errors[:, centre] -= 1
    return errors.reshape(-1, hop or bands, depth + 1).mean(axis=0), centre


def white_noise_snr_db(prototype: Floats, bands: int, delay: int, hop: int | None = None) -> float:
    """The round trip's SNR for white noise, at any scale of the taps. float64 resolves no more than 313 dB."""
    errors, _ = round_trip_errors(prototype, bands, delay, hop)
    return -power_db(float(np.sum(errors**2)) / len(errors))


def half_power_bands(prototype: Floats) -> float:
    """The band count M for which the prototype's half-power point lies at 1 / 2M of Nyquist."""
    size = 1 << max(16, (4 * len(prototype)).bit_length())
    power = np.abs(np.fft.rfft(prototype, size)) ** 2
    return size / (4 * max(1, int(np.argmax(power < power[0] / 2))))


def by_phase(taps: Floats, period: int) -> Floats:
    """The taps as a matrix whose column r holds taps r, r + period, and so on."""
    return np.pad(taps, (0, -len(taps) % period)).reshape(-1, period)
