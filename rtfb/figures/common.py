"""The figures that every kind of bank has."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Figures:
    """A design's figures. Each kind of bank adds its own.

    Attributes
    ----------
    bands : int
        The number of bands.
    delay : int
        The round trip's delay, in frames.
    stopband_db : float or None
        The least attenuation in the stopband, in dB; positive. None where there is no stopband to measure.
    snr_db : float
        The round trip's SNR for white noise, in dB. float64 resolves no more than 313 dB.
    peak_distortion : float
        The largest distance of the round trip's gain ``abs(T_0)`` from 1.
    ripple : float
        The largest ``abs(T_0)`` minus the smallest.
    worst_alias_db : float
        The largest alias term ``abs(T_l)``, in dB.
    uneven_alias_db : float
        The aliasing of white noise when the band gains alternate between 1 and 0.25, in dB.
    """

    bands: int
    delay: int
    stopband_db: float | None
    snr_db: float
    peak_distortion: float
    ripple: float
    worst_alias_db: float
    uneven_alias_db: float

    def as_dict(self) -> dict[str, Any]:
        """Return the figures by name, as ``rtfb inspect --json`` prints them."""
        return asdict(self)
