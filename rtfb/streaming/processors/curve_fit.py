"""From an equalizer's curve to a filter in each band of an oversampled bank.

T_0 is the sum of each band's share of it times that band's filter, and the shares add up to a pure delay. So if each
filter matches one response wherever its band hears anything, the round trip has that response. The one to match is the
minimum-phase response with the curve's magnitude, which adds no delay.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.streaming.band_filters import BandFilters
from rtfb.streaming.protocol import Streamable, structure

Spectrum = NDArray[np.complex128]

_NEPERS = np.log(10) / 20  # in a dB
_TOLERANCE = 0.1 * _NEPERS  # of each band's part in the response
_DEPTH_DB = 100.0  # below the curve's peak, where any bank's own leakage has taken over
_POINTS_A_TAP = 4
_FOCUS = 1.5  # the power of a band's share that weighs its error; at 1, steep slopes need far longer filters
_RIDGE = 1e-7  # holds a filter down where its band hears nothing, since it would lift the aliasing there


def fitted_filters(bank: Streamable, curve: Callable[[Floats], Floats], capacity: int, spacing: int) -> BandFilters:
    """The shortest filters, of up to `capacity` taps, that follow a curve of dB by fractions of Nyquist."""
    points = _POINTS_A_TAP * capacity  # in one period of a filter's response
    size, offsets = points * spacing, np.arange(points) - points // 2
    wanted = _minimum_phase(curve(np.linspace(0, 1, size // 2 + 1)))
    share = _lowest_share(bank, size)[round(size / (4 * bank.bands)) + offsets]
    focus = share**_FOCUS
    filters = []
    for band in range(bank.bands):
        bins = round(size * (band + 0.5) / (2 * bank.bands)) + offsets
        own = np.roll(wanted.take(bins, mode="wrap"), bins[0])  # one period, from a multiple of it on
        filters.append(_shortest_fit(own, np.roll(share, bins[0]), np.roll(focus, bins[0]), capacity))
    taps = np.zeros((bank.bands, max(map(len, filters))), complex)
    for row, own in zip(taps, filters, strict=True):
        row[: len(own)] = own
    return BandFilters(taps, spacing)


def _minimum_phase(db: Floats) -> Spectrum:
    """The response all round the circle, by folding the cepstrum onto positive times."""
    cepstrum = np.fft.irfft(_NEPERS * np.maximum(db, db.max() - _DEPTH_DB))
    half = len(cepstrum) // 2
    cepstrum[1:half] *= 2
    response = np.exp(np.fft.rfft(cepstrum[: half + 1], len(cepstrum)))
    return np.concatenate([response, response[-2:0:-1].conj()])


def _lowest_share(bank: Streamable, size: int) -> Floats:
    """The magnitude of the lowest band's share of T_0, without its mirror image. The others' are shifts of it."""
    real, imag = structure(bank).time_invariant_taps(np.outer([1, -1j], np.arange(bank.bands) == 0))
    taps = np.pad(real + 1j * imag, (0, -len(real) % size)).reshape(-1, size).sum(axis=0)
    share = abs(np.fft.fft(taps))
    return share / share.max()


def _shortest_fit(wanted: Spectrum, share: Floats, focus: Floats, capacity: int) -> Spectrum:
    """Least squares on the relative error, at doubling lengths. The normal equations are Toeplitz."""
    from scipy.linalg import solve_toeplitz

    inverse = 1 / wanted
    weights = focus * abs(inverse) ** 2
    weights += _RIDGE * np.average(weights, weights=share)
    correlation, projection = np.fft.ifft([weights, weights * wanted])
    fits: list[tuple[float, Spectrum]] = []
    for length in 1 << np.arange(capacity.bit_length()):
        taps = solve_toeplitz(correlation[:length], projection[:length], check_finite=False)
        miss = (abs(np.fft.fft(taps, len(wanted)) * inverse - 1) * share).max()
        fits.append((miss, taps))
        if miss < _TOLERANCE:
            break
    good_enough = max(_TOLERANCE, 1.1 * min(miss for miss, _ in fits))
    return next(taps for miss, taps in fits if miss <= good_enough)
