"""Each project's prototype and alignment."""

import math
from numbers import Real
from typing import Any

import numpy as np
from scipy import optimize, signal

from rtfb.arrays import Floats
from rtfb.banks import CosineBank
from rtfb.errors import InputError
from rtfb.limits import MAX_BANDS, MAX_TAPS, whole_number
from rtfb.pqmf.convention import Convention

_MOST_RAVE_BANDS = 512  # its search takes time in the square of the length
_MPEG1_PEAK = 0.035780907 / 2  # half of C[256] in the standard's analysis window


def centred(bank: CosineBank) -> Convention:
    _check_cosine(bank)
    lead = bank.delay // 2
    return Convention(bank.prototype, bank.bands, bank.delay, lead, bank.delay - lead)


def parallel_wavegan(bands: int, taps: int, cutoff: float, beta: float) -> Convention:
    prototype = _checked_sinc(taps, cutoff, beta)
    order = len(prototype) - 1
    return Convention(prototype, whole_number("bands", bands, 2, MAX_BANDS), order, order // 2, order // 2)


def coqui(bands: int, taps: int, cutoff: float, beta: float) -> Convention:
    prototype = _checked_sinc(taps, cutoff, beta)
    bands, lead = whole_number("bands", bands, 2, MAX_BANDS), len(prototype) // 2
    return Convention(prototype / prototype.sum(), bands, len(prototype), lead, lead, partial_frame="kept")


def rave(bands: int, attenuation: float, variant: str) -> Convention:
    bands = whole_number("bands", bands, 2, _MOST_RAVE_BANDS)
    if variant not in ("plain", "cached", "streaming"):
        raise InputError(f'variant must be "plain", "cached" or "streaming", not {variant!r:.40}')
    prototype = _rave_prototype(bands, _number("attenuation, in dB,", attenuation, 20, 200))
    middle = len(prototype) // 2
    lag = 1 << middle.bit_length() if variant == "streaming" else 0  # half the power of two that holds the taps
    leads = middle - 1 - lag, middle + 1 - lag - (0 if variant == "plain" else bands)
    return Convention(prototype, bands, 2 * middle, *leads, signs=((1, 1), (-1, 1)), partial_frame="refused")


def mpeg1(bank: CosineBank) -> Convention:
    _check_cosine(bank)
    # A bank has unit gain, which the standard's own scale misses by a little.
    peak = bank.prototype[bank.delay // 2]
    if bank.bands != 32 or bank.delay not in (510, 512) or not math.isclose(abs(peak), _MPEG1_PEAK, rel_tol=1e-4):
        raise InputError(
            f"{bank!r} is not MPEG-1's; pass rtfb.import_table(table, bands=32) of the standard's 512-tap window, "
            "or use rtfb.PQMF(bank) for a design of your own"
        )
    prototype = np.pad(bank.prototype * (_MPEG1_PEAK / peak), (256 - bank.delay // 2, 0))  # its first tap is 0
    return Convention(prototype, 32, 512, 31, 0, signs=((1, 1), (-1, -1), (-1, -1), (1, 1)))


def _rave_prototype(bands: int, attenuation: float) -> Floats:
    """The Kaiser lowpass whose square is nearest to a 2M-th band filter. A trained model needs this very search."""

    def lowpass(radians: float) -> Floats:
        length, beta = signal.kaiserord(attenuation, radians / np.pi)
        return _sinc(2 * (length // 2) + 1, radians / np.pi, beta)

    def distortion(radians: Floats) -> float:
        taps = lowpass(radians[0])
        return float(np.abs(np.correlate(taps, taps, "full")[len(taps) - 1 :: 2 * bands][1:]).max())

    return lowpass(optimize.fmin(distortion, 1 / bands, disp=False)[0])


def _checked_sinc(taps: int, cutoff: float, beta: float) -> Floats:
    order = whole_number("taps", taps, 2, MAX_TAPS - 1)
    if order % 2:
        raise InputError(f"taps is the order, one less than the length, and must be even: {order - 1} or {order + 1}")
    return _sinc(
        order + 1, _number("cutoff, a fraction of Nyquist,", cutoff, 1e-6, 0.999), _number("beta", beta, 0, 50)
    )


def _sinc(length: int, cutoff: float, beta: float) -> Floats:
    return signal.firwin(length, cutoff, window=("kaiser", beta), scale=False)


def _number(name: str, value: Any, least: float, most: float) -> float:
    if not (isinstance(value, Real) and least <= float(value) <= most):
        raise InputError(f"{name} must be a number from {least:g} to {most:g}, not {value!r:.40}")
    return float(value)


def _check_cosine(bank: Any) -> None:
    if not isinstance(bank, CosineBank):
        raise InputError(
            f'a PQMF takes a cosine bank, such as rtfb.load("cosine-4"), not {bank!r:.60}; '
            "for a project's own subbands, use a preset, such as rtfb.PQMF.parallel_wavegan()"
        )
