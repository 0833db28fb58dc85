"""What a design must reach to pass."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Protocol

from rtfb.errors import InputError
from rtfb.figures import Figures


class Measured(Protocol):
    """A signal's figures, or the worst of several signals'."""

    @property
    def snr_db(self) -> float | None: ...
    @property
    def alias_db(self) -> float | None: ...


@dataclass(frozen=True)
class Thresholds:
    """Each is in dB, or None if it is not set."""

    min_snr: float | None = None
    max_alias: float | None = None
    min_stopband: float | None = None

    def met_by_signal(self, signal: Measured) -> dict[str, bool]:
        """For each threshold on signals that is set, by name, whether it is met. An undefined figure meets none."""
        met = {}
        if self.min_snr is not None:
            met["min_snr"] = signal.snr_db is not None and signal.snr_db >= self.min_snr
        if self.max_alias is not None:
            met["max_alias"] = signal.alias_db is not None and signal.alias_db <= self.max_alias
        return met

    def met_by_design(self, worst: Measured, figures: Figures) -> dict[str, bool]:
        met = self.met_by_signal(worst)
        if self.min_stopband is not None:
            met["min_stopband"] = figures.stopband_db is not None and figures.stopband_db >= self.min_stopband
        return met


def passed(met: dict[str, bool]) -> bool | None:
    return all(met.values()) if met else None


def checked_thresholds(min_snr: object, max_alias: object, min_stopband: object) -> Thresholds:
    return Thresholds(
        _checked("the least SNR", min_snr, 100),
        _checked("the most aliasing", max_alias, -80, signed=True),
        _checked("the least stopband", min_stopband, 90, signed=True),
    )


def _checked(name: str, value: object, example: float, signed: bool = False) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number of dB, such as {example}, not {value!r:.40}")
    if signed and float(value) * example < 0:
        raise InputError(f"any design would pass with {value:g} dB as {name}; did you mean {-float(value):g}?")
    return float(value)
