"""Prema and Dasgupta's design: a windowed sinc whose cutoff is moved until half the power passes at pi / 2M."""

import math

import numpy as np
from scipy import signal

from rtfb.arrays import Floats
from rtfb.banks import CosineBank
from rtfb.design._cosine import spec
from rtfb.design._threads import on_one_thread
from rtfb.errors import warn
from rtfb.figures.response import stopband_db

_PAPERS_ATTENUATION = 100.0
_FIRST_STEPS_A_TRANSITION = 50
_TOLERANCE = 1e-6
_HALVINGS = 20
_KAISERS_FORMULA_SLACK_DB = 3


@on_one_thread
def kaiser(
    bands: int, taps: int | None = None, attenuation: float | None = None, *, stopband_edge: float | None = None
) -> CosineBank:
    """Design a cosine-modulated bank (CMFB) from a Kaiser window, after Prema and Dasgupta. Its SNR is near 58 dB.

    Parameters
    ----------
    bands : int
        From 2 to 4096.
    taps : int, optional
        The prototype's length: from 2 to 128 a band, and at most 262144. The default is the paper's, from
        `attenuation`: 12.8 a band for 100 dB.
    attenuation : float, optional
        The window's attenuation in dB; 100 by default. At the paper's length the prototype reaches it only past
        ``1 / bands``; if it was asked for, a warning then gives the length that it needs.
    stopband_edge : float, optional
        Where the stopband is measured from, as a fraction of Nyquist. The default is ``1 / bands``.

    Returns
    -------
    CosineBank
        Its ``origin`` has the ``cutoff``, as a fraction of Nyquist, and the count of ``iterations``.

    References
    ----------
    S. Chris Prema and S. K. Dasgupta, "An iterative design with variable step prototype filter for cosine modulated
    filter bank", Indian Institute of Space Science and Technology, manuscript of 2015.
    """
    bands = spec.checked_bands(bands)
    edge = spec.checked_edge(stopband_edge, bands)
    window_db = spec.checked_attenuation(attenuation) or _PAPERS_ATTENUATION
    shape = spec.checked_shape(bands, _length(window_db, 1 / bands, bands) if taps is None else taps, edge)

    search = CutoffSearch(bands, shape.taps, window_db)
    cutoff, step = search.start, search.transition / _FIRST_STEPS_A_TRANSITION
    for _ in range(_HALVINGS):
        cutoff, miss = search.walk(cutoff, step)
        if miss < _TOLERANCE:
            break
        step /= 2
    prototype = search.prototype(cutoff)

    # The half-power point lies about 0.4 of the way through the transition.
    ample = _length(window_db, (edge - 0.5 / bands) / 0.6, bands)
    advice = f"For {window_db:g} dB, ask for {ample} taps" if shape.taps < ample else "Ask for more attenuation"
    remedy = f"{advice}, or use the method optimal."
    findings = {"cutoff": cutoff, "iterations": search.iterations}
    bank = spec.judged_bank(prototype, shape, remedy, "kaiser", {"attenuation": window_db}, findings)
    reached, accepted = stopband_db(prototype, edge), window_db - _KAISERS_FORMULA_SLACK_DB
    if attenuation is not None and reached < accepted and shape.taps < ample:
        message = f"the stopband has {reached:.1f} dB at {edge:.4g} of Nyquist, where the transition has not ended."
        warn(f"{message} {remedy}")
    return bank


def _length(attenuation: float, transition: float, bands: int) -> int:
    """The paper's equation (9), rounded down to an odd length as in its Table 3."""
    estimate = (attenuation - 7.95) / (14.36 * transition / 2)
    return min(max(2 * math.floor((estimate - 1) / 2) + 1, 2 * bands + 1), spec.most_taps(bands) - 1)


class CutoffSearch:
    """The windowed sincs of one length, and a count of those that have been tried."""

    def __init__(self, bands: int, taps: int, attenuation: float) -> None:
        self.start = 0.5 / bands
        self.transition = (attenuation - 7.95) / (2.285 * math.pi * taps)  # equation (10)
        self.iterations = 0
        self._times = np.arange(taps) - (taps - 1) / 2
        self._window = np.kaiser(taps, signal.kaiser_beta(attenuation))
        self._probe = np.cos(np.pi * self.start * self._times)

    def prototype(self, cutoff: float) -> Floats:
        return cutoff * np.sinc(cutoff * self._times) * self._window

    def walk(self, cutoff: float, step: float) -> tuple[float, float]:
        """Step towards half power at 1 / 2M until the miss grows; return the best cutoff and its miss."""
        miss = self._miss(cutoff)
        step = math.copysign(step, -miss)
        while cutoff + step > 0 and abs(next_miss := self._miss(cutoff + step)) < abs(miss):
            cutoff, miss = cutoff + step, next_miss
        return cutoff, abs(miss)

    def _miss(self, cutoff: float) -> float:
        self.iterations += 1
        prototype = self.prototype(cutoff)
        return float(prototype @ self._probe / prototype.sum()) - math.sqrt(0.5)
