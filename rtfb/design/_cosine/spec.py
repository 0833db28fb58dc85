"""What the cosine designers share: checking a specification, and judging the result before it is returned."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from rtfb.arrays import Floats
from rtfb.banks import CosineBank
from rtfb.banks.prototype import white_noise_snr_db
from rtfb.errors import InputError, warn
from rtfb.figures.response import stopband_db
from rtfb.limits import MAX_BANDS, MAX_TAPS, whole_number

USUAL_TAPS_A_BAND = 16
MAX_TAPS_A_BAND = 128
LEAST_ATTENUATION, MOST_ATTENUATION = 10, 180  # past that, the searches' equations drown in rounding
USELESS_SNR_DB = 20.0
POOR_STOPBAND_DB = 20.0
_WIDEST_EDGE = 4  # in band widths


@dataclass(frozen=True)
class Shape:
    """A prototype's sizes: all that a designer needs to know besides the attenuation."""

    bands: int
    taps: int
    stopband_edge: float
    delay: int

    @classmethod
    def symmetric(cls, bands: int, taps: int, stopband_edge: float) -> "Shape":
        return cls(bands, taps, stopband_edge, taps - 1)

    @property
    def is_symmetric(self) -> bool:
        return self.delay == self.taps - 1

    def __str__(self) -> str:
        delay = "" if self.is_symmetric else f" at delay {self.delay}"
        edge = "" if self.stopband_edge == 1 / self.bands else f" with the stopband from {self.stopband_edge:.6g}"
        return f"{self.bands} bands and {self.taps} taps{delay}{edge}"


def checked_bands(bands: int, most: int = MAX_BANDS) -> int:
    bands = whole_number("bands", bands, 2, MAX_BANDS)
    if bands > most:
        raise InputError(f"this method serves up to {most} bands, not {bands}. The method optimal serves more.")
    return bands


def most_taps(bands: int) -> int:
    return min(MAX_TAPS_A_BAND * bands, MAX_TAPS)


def checked_shape(bands: int, taps: int, edge: float, most: int = MAX_TAPS) -> Shape:
    """Return the symmetric shape, if `taps` suits the bands and is no more than `most`."""
    taps = whole_number(f"taps, for {bands} bands,", taps, 2 * bands, min(most, most_taps(bands)))
    return Shape.symmetric(bands, taps, edge)


def checked_attenuation(attenuation: Any) -> float | None:
    if attenuation is None:
        return None
    if not (isinstance(attenuation, Real) and LEAST_ATTENUATION <= float(attenuation) <= MOST_ATTENUATION):
        raise InputError(
            f"attenuation is in dB, positive and from {LEAST_ATTENUATION} to {MOST_ATTENUATION}, "
            f"not {attenuation!r:.40}"
        )
    return float(attenuation)


def checked_edge(edge: Any, bands: int) -> float:
    if edge is None:
        return 1 / bands
    lowest, highest = 0.5 / bands, min(_WIDEST_EDGE / bands, 1)
    if not (isinstance(edge, Real) and lowest < float(edge) < highest):
        raise InputError(
            f"the stopband edge is a fraction of Nyquist; for {bands} bands it must lie above the half-power point "
            f"{lowest:.6g} and below {highest:.6g}, not at {edge!r:.40}. The default is {1 / bands:.6g}."
        )
    return float(edge)


def judged_bank(
    prototype: Floats,
    shape: Shape,
    remedy: str,
    method: str,
    parameters: dict[str, Any],
    findings: dict[str, Any] | None = None,
    *,
    at_least: float | None = None,
) -> CosineBank:
    """Return the bank of a designed prototype; refuse a useless one, and warn of a poor one.

    One with less attenuation than `at_least` is refused too.
    `parameters` are the method's arguments besides the shape; the design file keeps them and the `findings`.
    """
    snr = white_noise_snr_db(prototype, shape.bands, shape.delay)
    if not snr >= USELESS_SNR_DB:
        raise InputError(f"{method} reaches an SNR of only {snr:.1f} dB for {shape}. {remedy}")
    stopband = stopband_db(prototype, shape.stopband_edge)
    message = f"{method} reaches a stopband of only {stopband:.1f} dB for {shape}. {remedy}"
    if at_least is not None and stopband < at_least:
        raise InputError(message)
    if stopband < POOR_STOPBAND_DB:
        warn(message)
    sizes = {"bands": shape.bands, "taps": shape.taps, "stopband_edge": shape.stopband_edge}
    origin = {"method": method, "parameters": sizes | parameters, **(findings or {})}
    return CosineBank(prototype, shape.bands, shape.delay, stopband_edge=shape.stopband_edge, origin=origin)
