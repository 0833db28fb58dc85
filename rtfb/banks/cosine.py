"""The uniform cosine-modulated bank, and its twin with complex subbands."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rtfb.banks import prototype as prototypes
from rtfb.banks.bank import POOR_SNR_DB, Bank, snr_db
from rtfb.banks.cosine_stage import CosineStage
from rtfb.banks.description import Description, Origin, Taps, checked_edge, checked_taps
from rtfb.errors import InputError
from rtfb.kernels.clock import Clock
from rtfb.limits import MAX_BANDS, MAX_TAPS, whole_number

if TYPE_CHECKING:
    from rtfb.kernels.plan import Bands, Plan, Rows


class ModulatedBank(Bank):
    """M equally wide bands, all modulated from one lowpass prototype."""

    def __init__(
        self,
        prototype: ArrayLike,
        bands: int,
        delay: int | None = None,
        *,
        stopband_edge: float | None = None,
        origin: Origin | None = None,
    ) -> None:
        super().__init__(origin)
        self._bands = whole_number("bands", bands, 2, MAX_BANDS)
        taps = checked_taps("the prototype", prototype, MAX_TAPS)
        if delay is None:
            delay = prototypes.find_delay(taps, self._bands)
        self._delay = whole_number("delay", delay, 0, 2 * (len(taps) - 1))
        self._prototype = prototypes.at_unit_gain(taps, self._bands, self._delay)
        self._stopband_edge = 1 / self._bands if stopband_edge is None else checked_edge(stopband_edge, least=0)
        if self._snr_db < POOR_SNR_DB:
            self._warn_of_poor_snr(self._likely_mistake())

    @property
    def prototype(self) -> Taps:
        """The prototype's taps, read-only, scaled so that the round trip has unit mean gain."""
        return self._prototype

    @property
    def stopband_edge(self) -> float:
        """Where `rtfb.measure` takes the stopband to start, as a fraction of Nyquist."""
        return self._stopband_edge

    @property
    def delay(self) -> int:
        return self._delay

    def oversampled(self) -> OversampledBank:
        twin = object.__new__(OversampledBank)
        vars(twin).update(vars(self))
        return twin

    @cached_property
    def _clocks(self) -> tuple[Clock, ...]:
        return (Clock(1, self._bands),) * self._bands

    @property
    def _tail(self) -> int:
        return len(self._prototype) - 1

    @cached_property
    def _snr_db(self) -> float:
        return snr_db(prototypes.round_trip_error(self._prototype, self._bands, self._delay))

    def _time_invariant_taps(self, gains: Taps) -> Taps:
        # h_k * f_k is 2 (p * p)[n] cos(pi/M (k + 1/2)(n - D)): the terms that hold the pi/4 phases cancel in pairs.
        spectrum = np.zeros((*gains.shape[:-1], 2 * self._bands + 1))
        spectrum[..., 1::2] = gains
        twice_the_sum = np.fft.irfft(spectrum, norm="forward")
        return self._square * twice_the_sum.take((np.arange(len(self._square)) - self._delay) % (4 * self._bands), -1)

    @cached_property
    def _square(self) -> Taps:
        return prototypes.convolve(self._prototype, self._prototype)

    def _likely_mistake(self) -> str:
        def snr_with(bands: int, delay: int) -> float:
            taps = prototypes.at_unit_gain(self._prototype, bands, delay)
            return snr_db(prototypes.round_trip_error(taps, bands, delay))

        fitting = min(max(round(prototypes.half_power_bands(self._prototype)), 2), MAX_BANDS)
        try:
            found = prototypes.find_delay(self._prototype, fitting)
            better = snr_with(fitting, found)
        except InputError:
            return ""
        if better < max(self._snr_db + 10, 20):
            return ""
        result = "it is exact" if better > 250 else f"it gives {better:.1f} dB"
        if fitting != self._bands:
            return f" with {self._bands} bands; the prototype fits {fitting} bands, where {result}"
        return f" at delay {self._delay}; the prototype fits delay {found}, where {result}"

    def _fields(self) -> dict[str, Any]:
        return {
            "bands": self._bands,
            "delay": self._delay,
            "stopband_edge": self._stopband_edge,
            "prototype": self._prototype.tolist(),
        }

    @classmethod
    def _from_description(cls, description: Description) -> Self:
        return cls(
            description.numbers("prototype"),
            description.field("bands", int),
            description.optional("delay"),
            stopband_edge=description.optional("stopband_edge"),
            origin=description.origin,
        )

    @property
    def _stage(self) -> CosineStage:
        return CosineStage(self._prototype, self._bands, self._delay, self._complex)

    def _plan_analysis(self, plan: Plan, audio: Rows, bands: Bands) -> None:
        self._stage.analysis(plan, audio, bands.runs[0])

    def _plan_synthesis(self, plan: Plan, bands: Bands, audio: Rows) -> None:
        self._stage.synthesis(plan, bands.runs[0], audio)


class CosineBank(ModulatedBank):
    """A uniform, critically sampled, cosine-modulated bank of M bands, with prototype p and delay D::

        h_k[n] = 2 p[n] cos(pi/M (k + 1/2)(n - D/2) + (-1)^k pi/4)      s_k[m] = sum_n h_k[n] x[mM - n]
        f_k[n] = 2 p[n] cos(pi/M (k + 1/2)(n - D/2) - (-1)^k pi/4)      y[n]   = M sum_k sum_m s_k[m] f_k[n - mM]

    Parameters
    ----------
    prototype : array_like, (taps,)
        The lowpass prototype, of any length and at any scale. A bank that reconstructs badly draws a warning.
    bands : int
        M, from 2 to 4096.
    delay : int, optional
        D, in frames. By default it is found from the taps: ``taps - 1`` for a symmetric prototype.
    stopband_edge : float, optional
        Where the stopband is measured from, as a fraction of Nyquist. The default is ``1 / bands``.
    origin : mapping, optional
        How the prototype was made, to be kept in the design file.
    """

    kind = "cosine"


class OversampledBank(ModulatedBank):
    """A cosine bank with its sine-modulated half too, as `CosineBank.oversampled` returns it.

    A band's real part is the cosine bank's band, and its magnitude is the band's envelope. Neighbouring bands
    do not have to cancel each other's aliasing, so they may have any gains.
    """

    kind = "oversampled"
    _complex = True
