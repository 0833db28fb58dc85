"""The uniform cosine-modulated (pseudo-QMF) bank, and its twin with complex subbands."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import Any, Self, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtfb.arrays import Floats
from rtfb.banks import aliasing
from rtfb.banks import prototype as prototypes
from rtfb.banks.bank import POOR_SNR_DB, Bank
from rtfb.banks.cosine_stage import CosineStage
from rtfb.banks.description import Description, Origin, checked_edge, checked_taps
from rtfb.banks.mistakes import likely_mistake
from rtfb.errors import InputError, warn
from rtfb.kernels.clock import Clock
from rtfb.limits import MAX_BANDS, MAX_TAPS, whole_number
from rtfb.runtime.bands import Bands
from rtfb.runtime.plan import Plan, Rows


class ModulatedBank(Bank):
    """M equally wide bands, all modulated from one lowpass prototype."""

    _hop: int | None = None  # only if it is shorter than the band count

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
            self._warn_of_poor_snr(likely_mistake(self._prototype, self._bands, self._delay, self._snr_db))

    @property
    def prototype(self) -> Floats:
        """The prototype's taps, read-only, scaled so that the round trip has unit mean gain."""
        return self._prototype

    @property
    def analysis_filters(self) -> NDArray[Any]:
        """The filters h_k, as (bands, taps). An oversampled bank's are complex, with these as their real part."""
        return modulated(self, range(self._bands), 1, self._complex)

    @property
    def synthesis_filters(self) -> NDArray[Any]:
        """The filters f_k, as (bands, taps). The audio is M times the sum of their outputs.

        For complex bands it is ``hop / 2`` times that sum's real part.
        """
        return modulated(self, range(self._bands), -1, self._complex)

    @property
    def stopband_edge(self) -> float:
        """Where `rtfb.measure` takes the stopband to start, as a fraction of Nyquist."""
        return self._stopband_edge

    @property
    def delay(self) -> int:
        """D: the frames by which a stream's output follows its input."""
        return self._delay

    @property
    def hop(self) -> int:
        """The frames from one sample of a band to the next: `bands`, or in an oversampled bank any divisor of it."""
        return self._hop or self._bands

    @property
    def edges(self) -> tuple[float, ...]:
        """The ``bands + 1`` equally spaced edges, as fractions of Nyquist."""
        return tuple(band / self._bands for band in range(self._bands + 1))

    def oversampled(self) -> OversampledBank:
        """The twin with complex subbands and the same prototype, whose bands may have uneven gains."""
        twin = object.__new__(OversampledBank)
        vars(twin).update(self.__getstate__())
        twin._warn_of_aliasing()
        return twin

    @cached_property
    def _clocks(self) -> tuple[Clock, ...]:
        return (Clock(1, self.hop),) * self._bands

    @property
    def _tail(self) -> int:
        return len(self._prototype) - 1

    @cached_property
    def _snr_db(self) -> float:
        return prototypes.white_noise_snr_db(self._prototype, self._bands, self._delay, self._hop)

    def _time_invariant_taps(self, gains: Floats) -> Floats:
        # h_k * f_k is 2 (p * p)[n] cos(pi/M (k + 1/2)(n - D)): the terms that hold the pi/4 phases cancel in pairs.
        spectrum = np.zeros((*gains.shape[:-1], 2 * self._bands + 1), np.result_type(gains, float))
        spectrum[..., 1::2] = gains
        twice_the_sum = np.fft.irfft(spectrum, norm="forward")
        return self._square * twice_the_sum.take((np.arange(len(self._square)) - self._delay) % (4 * self._bands), -1)

    @cached_property
    def _square(self) -> Floats:
        return prototypes.convolve(self._prototype, self._prototype)

    def _fields(self) -> dict[str, Any]:
        return {
            "bands": self._bands,
            **({"hop": self._hop} if self._hop else {}),
            "delay": self._delay,
            "stopband_edge": self._stopband_edge,
            "prototype": self._prototype.tolist(),
        }

    @classmethod
    def _from_description(cls, description: Description) -> Self:
        hop: dict[str, Any] = {"hop": description.optional("hop")} if cls._complex else {}
        if not cls._complex and description.optional("hop") not in (None, description.optional("bands")):
            raise InputError("only a design whose kind is 'oversampled' can have a hop of its own")
        return cls(
            description.numbers("prototype"),
            description.field("bands", int),
            description.optional("delay"),
            stopband_edge=description.optional("stopband_edge"),
            origin=description.origin,
            **hop,
        )

    @property
    def _stage(self) -> CosineStage:
        return CosineStage(self._prototype, self._bands, self.hop, self._delay, self._complex)

    def _plan_analysis(self, plan: Plan, audio: Rows, bands: Bands) -> None:
        self._stage.plan_analysis(plan, audio, bands)

    def _plan_synthesis(self, plan: Plan, bands: Bands, audio: Rows) -> None:
        self._stage.plan_synthesis(plan, bands, audio)


class CosineBank(ModulatedBank):
    """A uniform, critically sampled, cosine-modulated filter bank (CMFB), also called a pseudo-QMF bank or PQMF.

    Its prototype decides whether it has perfect or near-perfect reconstruction. With M bands, prototype p and delay D::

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

    Examples
    --------
    >>> sine_window = np.sin(np.pi * (np.arange(16) + 0.5) / 16)
    >>> bank = rtfb.CosineBank(sine_window, bands=8)
    >>> bank.delay, bank.analysis_filters.shape
    (15, (8, 16))
    """

    kind = "cosine"


class OversampledBank(ModulatedBank):
    """A cosine bank with its sine-modulated half too: its twin, or with a shorter hop a weighted overlap-add bank.

    A band's real part is the cosine bank's band, and its magnitude is the band's envelope. Neighbouring bands
    do not have to cancel each other's aliasing, so they may have any gains. A prototype that aliases under
    uneven gains all the same draws a warning.

    Parameters
    ----------
    prototype, bands, delay, stopband_edge, origin
        As for `CosineBank`.
    hop : int, optional
        The frames from one sample of a band to the next: any divisor of `bands`, which is the default.

    Examples
    --------
    >>> rtfb.load("cosine-32").oversampled().analyze(np.ones(100))[0].dtype
    dtype('complex128')
    """

    kind = "oversampled"
    _complex = True

    def __init__(
        self,
        prototype: ArrayLike,
        bands: int,
        delay: int | None = None,
        *,
        hop: int | None = None,
        stopband_edge: float | None = None,
        origin: Origin | None = None,
    ) -> None:
        if hop is not None and (hop := checked_hop(hop, whole_number("bands", bands, 2, MAX_BANDS))) < bands:
            self._hop = hop
        super().__init__(prototype, bands, delay, stopband_edge=stopband_edge, origin=origin)
        self._warn_of_aliasing()

    def oversampled(self) -> Self:
        return self

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        return (_bank_with_a_hop, (), self.__getstate__()) if self._hop else super().__reduce_ex__(protocol)

    def _warn_of_aliasing(self) -> None:
        alias_db = aliasing.uneven_alias_db(self._prototype, self._bands, self._delay, self.hop)
        if alias_db > aliasing.CLEAN_ALIAS_DB and self._snr_db >= POOR_SNR_DB:  # else it has had a graver warning
            warn(
                f"even oversampled, this bank aliases at {alias_db:.1f} dB under uneven gains; "
                "use a design such as wola-64, which stays below -90 dB, or one with a longer delay"
            )


def _bank_with_a_hop() -> OversampledBank:
    """Pickles name this, so that a release without hops refuses them, and does not run them at the wrong rate."""
    return object.__new__(OversampledBank)


def checked_hop(hop: Any, bands: int) -> int:
    divisors = [each for each in range(1, bands + 1) if bands % each == 0]
    with suppress(InputError):
        if (number := whole_number("hop", hop, 1, bands)) in divisors:
            return number
    choices = ", ".join(map(str, divisors[:-1]))
    raise InputError(f"the hop must divide the {bands} bands, and {hop!r:.40} does not; use {choices} or {bands}")


def modulated(bank: ModulatedBank, channels: ArrayLike, sign: int, is_complex: bool = False) -> NDArray[Any]:
    """The analysis (sign 1) or synthesis (sign -1) filters of some channels, as an array of (channels, taps)."""
    radians = carrier_angles(bank, channels, sign, np.arange(len(bank.prototype)))
    return 2 * bank.prototype * (np.exp(1j * radians) if is_complex else np.cos(radians))


def carrier_angles(bank: ModulatedBank, channels: ArrayLike, sign: int, taps: NDArray[Any]) -> Floats:
    """The angles of those filters' cosines at any taps, as (channels, taps)."""
    k, bands = np.asarray(channels)[:, None], bank.bands
    # The angle is a whole number of steps of pi / 4M, so it is reduced exactly before the cosine is taken.
    steps = (2 * k + 1) * (2 * taps - bank.delay) + sign * (-1) ** k * bands
    return np.pi / (4 * bands) * (steps % (8 * bands))
