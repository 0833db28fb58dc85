"""How much of white noise a modulated bank aliases when its bands have different gains.

With a frame every R samples, input sample n - j - a reaches output sample n, for each j = n mod R, with the weight

    R p[j] p[a] (G[j + a] + S[j - a])       G[t] = 2 sum_k g_k cos(pi/M (k + 1/2)(t - D))
                                            S[u] = 2 sum_k g_k sin(pi/M (k + 1/2) u) (-1)^k

S is each band's mirror image, which complex bands do not have. The mean over n is T_0, and all else is aliasing.
"""

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.banks.prototype import by_phase, convolve
from rtfb.units import power_db

CLEAN_ALIAS_DB = -60.0  # a bank whose uneven aliasing is below this is fit for processing

_MOST_TERMS = 256
_LEAST_DIFFERENCE = 1e-14  # what is left of two powers near 1 is rounding from here down


def uneven_gains(bands: int) -> Floats:
    """The linear gains of `uneven_alias_db`."""
    return np.resize([1, 0.25], bands)


def uneven_alias_db(prototype: Floats, bands: int, delay: int, hop: int | None) -> float:
    """For a prototype at unit gain. `hop` is that of complex bands, or None for the critically sampled bank."""
    gains, lags = uneven_gains(bands), np.arange(2 * len(prototype) - 1)
    steady = _carriers(gains).real
    by_lag = steady[(lags - delay) % (4 * bands)]
    if hop and hop <= _MOST_TERMS:
        return power_db(_term_by_term(prototype, hop, by_lag))
    mirrored = np.zeros(4 * bands) if hop else _carriers(gains * (-1.0) ** np.arange(bands)).imag
    whole = _output_power(prototype, hop or bands, np.roll(steady, delay)[: 2 * bands], mirrored[: 2 * bands])
    time_invariant = by_lag * convolve(prototype, prototype)
    return power_db(max(whole - float(time_invariant @ time_invariant), _LEAST_DIFFERENCE))


def _carriers(gains: Floats) -> NDArray[np.complex128]:
    """2 sum_k g_k exp(i pi/M (k + 1/2) t) over its period of 4M, along the last axis."""
    spectrum = np.zeros((*gains.shape[:-1], 4 * gains.shape[-1]), complex)
    spectrum[..., 1 : 2 * gains.shape[-1] : 2] = 2 * gains
    return np.fft.ifft(spectrum, norm="forward")


def _term_by_term(prototype: Floats, hop: int, by_lag: Floats) -> float:
    """T_l is G times the product of the prototype's response and its shift by 2 pi l / R. T_(R - l) is its mirror."""
    spectrum, power = np.fft.fft(prototype, hop * (1 << (len(by_lag) // hop).bit_length())), 0.0
    for term in range(1, hop // 2 + 1):
        taps = by_lag * np.fft.ifft(spectrum * np.roll(spectrum, term * len(spectrum) // hop))[: len(by_lag)]
        power += (1 if 2 * term == hop else 2) * np.vdot(taps, taps).real
    return power


def _output_power(prototype: Floats, hop: int, steady: Floats, mirrored: Floats) -> float:
    """Squared, the weights pair taps that are whole hops apart. G and S squared repeat every 2M, so the pairs fold."""
    period, power = len(steady), 0.0
    for frames, shift in enumerate(range(0, len(prototype), hop)):
        pairs = np.fft.rfft(by_phase(prototype[shift:] * prototype[: len(prototype) - shift], period).sum(axis=0))
        sums, differences = np.fft.irfft(pairs * pairs, period), np.fft.irfft(np.abs(pairs) ** 2, period)
        own = np.roll(sums, shift) @ steady**2 + (-1) ** frames * np.roll(differences, shift) @ mirrored**2
        power += hop * own * (2 if frames else 1)
    return power
