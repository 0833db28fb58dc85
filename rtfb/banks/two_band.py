"""The two-band bank: a lowpass and a highpass, such as a wavelet's."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rtfb.arrays import Floats
from rtfb.banks.bank import POOR_SNR_DB, Bank
from rtfb.banks.description import Description, Origin, checked_edge, checked_taps, read_only
from rtfb.banks.prototype import convolve
from rtfb.errors import InputError
from rtfb.kernels.clock import Clock
from rtfb.limits import MAX_TWO_BAND_TAPS
from rtfb.runtime import steps
from rtfb.runtime.bands import Bands
from rtfb.runtime.plan import Plan, Rows
from rtfb.runtime.sweeps import Filter, Routes
from rtfb.units import power_db

_SYMMETRY_TOLERANCE = 1e-6  # of the largest tap, for tables that were printed with few digits
PLAUSIBLE_SNR_DB = 20.0  # filters that do not belong together stay well below it


class TwoBandBank(Bank):
    """A two-band bank, whose aliasing cancels by the choice of its synthesis filters.

    Band k is ``upfirdn(h_k, x, down=2)``. The synthesis filters are ``c H1(-z)`` and ``-c H0(-z)``, where c gives
    unit gain. The round trip is then the odd taps of ``H0(z) H1(-z)``, and the delay is the place of the one that
    is not zero: half the sum of the lengths, less one, for a linear-phase pair or an orthogonal wavelet.

    Parameters
    ----------
    lowpass, highpass : array_like, (taps,)
        The analysis filters H0 and H1 of any pair that reconstructs, each at any scale, such as a PyWavelets
        wavelet's ``dec_lo`` and ``dec_hi``. Zeros that pad one end of a linear-phase pair are dropped.
    stopband_edge : float, optional
        Where the lowpass's stopband is measured from, as a fraction of Nyquist; the highpass's is its mirror image.
        By default each filter's own edge is found.
    origin : mapping, optional
        How the pair was made, to be kept in the design file.

    Examples
    --------
    >>> legall = rtfb.TwoBandBank(np.array([-1, 2, 6, 2, -1]) / 8, np.array([-1, 2, -1]) / 4)
    >>> legall.delay, rtfb.measure(legall).snr_db > 300
    (3, True)
    """

    kind = "two-band"

    def __init__(
        self,
        lowpass: ArrayLike,
        highpass: ArrayLike,
        *,
        stopband_edge: float | None = None,
        origin: Origin | None = None,
    ) -> None:
        super().__init__(origin)
        self._stopband_edge = None if stopband_edge is None else checked_edge(stopband_edge, least=0.5)
        self._lowpass, self._highpass = _as_a_pair(
            checked_taps("the lowpass", lowpass, MAX_TWO_BAND_TAPS),
            checked_taps("the highpass", highpass, MAX_TWO_BAND_TAPS),
        )
        product = convolve(self._lowpass, mirrored(self._highpass))
        if abs(product[self.delay]) <= 1e-12 * np.abs(product).max():
            raise InputError("this pair passes no signal: the middle tap of H0(z) H1(-z) is zero")
        self._synthesis_lowpass = read_only(mirrored(self._highpass) / product[self.delay])
        self._synthesis_highpass = read_only(-mirrored(self._lowpass) / product[self.delay])
        if self._snr_db < POOR_SNR_DB:
            self._warn_of_poor_snr("; H0(z) H1(-z) must be a halfband filter")

    @property
    def lowpass(self) -> Floats:
        """The analysis lowpass H0, read-only."""
        return self._lowpass

    @property
    def highpass(self) -> Floats:
        """The analysis highpass H1, read-only."""
        return self._highpass

    @property
    def synthesis_lowpass(self) -> Floats:
        """The filter that the upsampled low band goes through: ``2 H1(-z)`` when both passband gains are near 1."""
        return self._synthesis_lowpass

    @property
    def synthesis_highpass(self) -> Floats:
        """The filter that the upsampled high band goes through: ``-2 H0(-z)`` when both passband gains are near 1."""
        return self._synthesis_highpass

    @property
    def analysis_filters(self) -> Floats:
        """H0 and H1, as (2, taps). Zeros follow the shorter one."""
        return _stacked(self._lowpass, self._highpass)

    @property
    def synthesis_filters(self) -> Floats:
        """The synthesis lowpass and highpass, as (2, taps). Zeros follow the shorter one."""
        return _stacked(self._synthesis_lowpass, self._synthesis_highpass)

    @property
    def stopband_edge(self) -> float | None:
        """Where `rtfb.measure` takes the lowpass's stopband to start, if that was given."""
        return self._stopband_edge

    @property
    def delay(self) -> int:
        return self._delay

    @cached_property
    def _delay(self) -> int:
        if has_linear_phase(self):
            return (len(self._lowpass) + len(self._highpass)) // 2 - 1
        return 2 * int(_round_trip_powers(self._lowpass, self._highpass).argmax()) + 1

    @property
    def _clocks(self) -> tuple[Clock, ...]:
        return Clock(1, 2), Clock(1, 2)

    @property
    def _tail(self) -> int:
        return max(len(self._lowpass), len(self._highpass)) - 1

    @cached_property
    def _snr_db(self) -> float:
        error = self._time_invariant_taps(np.ones(2))
        error[self.delay] -= 1
        return -power_db(float(error @ error))

    def _time_invariant_taps(self, gains: Floats) -> Floats:
        low = convolve(self._lowpass, self._synthesis_lowpass)
        high = convolve(self._highpass, self._synthesis_highpass)
        return gains @ np.array([low, high]) / 2

    def _fields(self) -> dict[str, Any]:
        edge = {} if self._stopband_edge is None else {"stopband_edge": self._stopband_edge}
        return {**edge, "lowpass": self._lowpass.tolist(), "highpass": self._highpass.tolist()}

    @classmethod
    def _from_description(cls, description: Description) -> Self:
        lowpass, highpass = description.numbers("lowpass"), description.numbers("highpass")
        return cls(lowpass, highpass, stopband_edge=description.optional("stopband_edge"), origin=description.origin)

    def _plan_analysis(self, plan: Plan, audio: Rows, bands: Bands) -> None:
        self._plan_split(plan, audio, bands[0], bands[1])

    def _plan_synthesis(self, plan: Plan, bands: Bands, audio: Rows) -> None:
        self._plan_merge(plan, bands[0], bands[1], audio)

    def _plan_split(self, plan: Plan, lines: Rows, low: Rows, high: Rows) -> None:
        analysis = Filter(plan, *_polyphase(self._lowpass, self._highpass), targets=2, spacing=1)
        phases = steps.split(plan, lines, 2, analysis.history)
        for channel in range(len(low)):
            analysis.apply(low[channel].followed_by(high[channel]), phases[channel])

    def _plan_merge(self, plan: Plan, low: Rows, high: Rows, lines: Rows, high_lag: int = 0) -> None:
        filters = self._synthesis_lowpass, self._synthesis_highpass
        if all(
            len(taps) % 2 and 1 < len(taps) <= 2 * plan.lanes + 1 and (taps == taps[::-1]).all() for taps in filters
        ):
            if high_lag:
                high = steps.remembered(plan, high, lag=high_lag)
            steps.merge_wavelet(plan, lines, low, high, *filters)
            return
        routes, weights = _polyphase(*filters)
        synthesis = Filter(plan, routes.transposed(), weights, targets=2, spacing=1)
        low = steps.remembered(plan, low, synthesis.history)
        high = steps.remembered(plan, high, synthesis.history, high_lag)
        phases = plan.scratch("frames", 2 * len(low), low.clock).reshaped(-1, 2)
        for channel in range(len(low)):
            synthesis.apply(phases[channel], low[channel].followed_by(high[channel]))
        steps.join(plan, lines, phases)


def _stacked(*filters: Floats) -> Floats:
    return np.array([np.pad(taps, (0, max(map(len, filters)) - len(taps))) for taps in filters])


def _polyphase(lowpass: Floats, highpass: Floats) -> tuple[Routes, Floats]:
    """Each tap's way from its polyphase row to its band, and its weight."""
    lag, phase = np.divmod(np.r_[: len(lowpass), : len(highpass)], 2)
    return Routes(np.repeat([0, 1], [len(lowpass), len(highpass)]), phase, lag), np.r_[lowpass, highpass]


def mirrored(taps: Floats) -> Floats:
    """H(-z): the response mirrored about half of Nyquist, which turns a highpass into a lowpass and back."""
    return taps * (-1.0) ** np.arange(len(taps))


def _symmetry(taps: Floats) -> str:
    tolerance = _SYMMETRY_TOLERANCE * np.abs(taps).max()
    for name, sign in (("symmetric", 1), ("antisymmetric", -1)):
        if np.abs(taps - sign * taps[::-1]).max() <= tolerance:
            return name
    return "neither"


def _unpadded(taps: Floats) -> Floats:
    return np.trim_zeros(taps) if _symmetry(taps) == "neither" else taps


def has_linear_phase(pair: TwoBandBank) -> bool:
    """Whether the pair has one of the two forms that Wang and Wah's figures and methods are for."""
    return not _broken_rule(pair.lowpass, pair.highpass)


def are_swapped(lowpass: Floats, highpass: Floats) -> bool:
    """Whether each filter passes more at the other's end of the spectrum."""
    return bool(abs(lowpass.sum() * mirrored(highpass).sum()) < abs(highpass.sum() * mirrored(lowpass).sum()))


def _as_a_pair(lowpass: Floats, highpass: Floats) -> tuple[Floats, Floats]:
    """The filters with the zeros that they need. Padding is not idle: one zero more moves a band by half a sample."""
    unpadded = _unpadded(lowpass), _unpadded(highpass)
    rule = _broken_rule(*unpadded)
    if not rule:
        return unpadded
    if are_swapped(lowpass, highpass):
        raise InputError("the lowpass passes the high band, and the highpass the low; are the two filters swapped?")
    for pair in (lowpass, highpass), (np.trim_zeros(lowpass), np.trim_zeros(highpass)):
        powers = _round_trip_powers(*pair)
        if powers.any() and -power_db(powers.sum() / powers.max() - 1) >= PLAUSIBLE_SNR_DB:
            return pair
    raise InputError(f"this pair does not reconstruct: {rule}")


def _round_trip_powers(lowpass: Floats, highpass: Floats) -> Floats:
    """The squares of the odd taps of H0(z) H1(-z), at a scale that cannot overflow."""
    return convolve(lowpass / np.abs(lowpass).max(), mirrored(highpass) / np.abs(highpass).max())[1::2] ** 2


def _broken_rule(lowpass: Floats, highpass: Floats) -> str:
    """Why the filters are not a linear-phase pair, in words for the case that they do not reconstruct either."""
    lengths = f"{len(lowpass)} and {len(highpass)}"
    low, high = _symmetry(lowpass), _symmetry(highpass)
    parity, needed = ("odd", "symmetric") if len(highpass) % 2 else ("even", "antisymmetric")
    if "neither" in (low, high):
        return "H0(z) H1(-z) must have just one odd tap that is not zero; check the taps, and the zeros that lead them"
    if len(lowpass) % 2 != len(highpass) % 2:
        return f"the lengths of a linear-phase pair must both be even or both be odd, not {lengths}"
    if (len(lowpass) + len(highpass)) % 4:
        return f"the lengths of a linear-phase pair must add up to a multiple of 4, and {lengths} do not"
    if low != "symmetric":
        return "the lowpass must be symmetric, and this one is antisymmetric"
    return "" if high == needed else f"a highpass of {parity} length must be {needed}, and this one is {high}"
