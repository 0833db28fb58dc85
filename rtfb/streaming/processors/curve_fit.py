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
_WORTHWHILE = 0.9  # of a shorter filter's miss
_SHORT = 64  # taps
_FOCUS = 1.5  # the power of a band's share that weighs its error; at 1, steep slopes need far longer filters
_RIDGE = 1e-7  # holds a filter down where its band hears nothing, since it would lift the aliasing there


def fitted_filters(bank: Streamable, curve: Callable[[Floats], Floats], capacity: int, spacing: int) -> BandFilters:
    """The shortest filters, of up to `capacity` taps, that follow a curve of dB by fractions of Nyquist."""
    points = _POINTS_A_TAP * capacity  # in one period of a filter's response
    size, offsets = points * spacing, np.arange(points) - points // 2
    wanted = _minimum_phase(curve(np.linspace(0, 1, size // 2 + 1)))
    share = _lowest_share(bank, size)[round(size / (4 * bank.bands)) + offsets]
    firsts = np.rint(size * (np.arange(bank.bands) + 0.5) / (2 * bank.bands)).astype(int) + offsets[0]
    taps = _shortest_fits(wanted.take(firsts[:, None] + np.arange(points), mode="wrap"), share, capacity)
    # Each was fitted as if its band's period started at 0 Hz.
    shifts = np.exp(2j * np.pi * np.arange(points) / points)
    return BandFilters(taps * shifts[np.outer(firsts, np.arange(taps.shape[1])) % points], spacing)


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


def _shortest_fits(wanted: Spectrum, share: Floats, capacity: int) -> Spectrum:
    """Least squares on the relative error, for (bands, points). A filter doubles in length until it is good enough."""
    (bands, points), power = wanted.shape, wanted.real**2 + wanted.imag**2
    weights = share**_FOCUS / power
    weights += _RIDGE * (weights @ share / share.sum())[:, None]
    correlation, projection = np.fft.ihfft(weights), np.fft.ifft(weights * wanted)
    # A miss is only compared with the tolerance, so single precision will do.
    leverage, share = (share / power * wanted.conj()).astype(np.complex64), share.astype(np.float32)
    taps, misses, longest = np.zeros((bands, capacity), complex), np.full(bands, np.inf), 1
    for length in 1 << np.arange(capacity.bit_length()):
        failing = np.flatnonzero(misses > _TOLERANCE)
        if not len(failing):
            break
        trial = _solve_toeplitz(correlation[failing, :length], projection[failing, :length])
        miss = abs(np.fft.fft(trial.astype(np.complex64), points) * leverage[failing] - share).max(axis=1)
        better = miss < np.maximum(_WORTHWHILE * misses[failing], _TOLERANCE)
        taps[failing[better], :length], misses[failing[better]] = trial[better], miss[better]
        longest = length if better.any() else longest
    return taps[:, :longest]


def _solve_toeplitz(columns: Spectrum, targets: Spectrum) -> Spectrum:
    """Solve a Hermitian Toeplitz system for each row: short ones all at once, and long ones by Levinson's recursion."""
    length = columns.shape[1]
    if length <= _SHORT:
        lags = np.subtract.outer(range(length), range(length))
        matrices = np.hstack([columns, columns[:, :0:-1].conj()]).take(lags, axis=1)  # negative lags count from the end
        return np.asarray(np.linalg.solve(matrices, targets[..., None])[..., 0], complex)
    from scipy.linalg import solve_toeplitz

    return np.array([solve_toeplitz(*system, check_finite=False) for system in zip(columns, targets, strict=True)])
