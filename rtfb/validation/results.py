"""What a validation found."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

from rtfb.banks import Bank
from rtfb.figures import Figures


@dataclass(frozen=True, kw_only=True)
class Result:
    """One design on one input. The figures are those of ``rtfb run``, and None where the input is silent.

    Attributes
    ----------
    audio : str
        The file's path, or the name of a built-in signal.
    frames, channels, samplerate : int
    snr_db, alias_db, distortion_db : float or None
    passed : bool or None
        Whether it meets `min_snr` and `max_alias`. None if it is silent, or neither is set.
    """

    audio: str
    frames: int
    channels: int
    samplerate: int
    snr_db: float | None
    alias_db: float | None
    distortion_db: float | None
    passed: bool | None


@dataclass(frozen=True)
class Problem:
    """Something wrong with one input.

    Attributes
    ----------
    audio : str
        The input's path.
    message : str
    """

    audio: str
    message: str


@dataclass(frozen=True, kw_only=True)
class DesignResults:
    """One design on all the inputs.

    Attributes
    ----------
    design : str
        Its name.
    bank : Bank
    figures : Figures
        The design's own, from `rtfb.measure`.
    results : tuple of Result
        One for each input that could be measured, in the inputs' order.
    snr_db, alias_db, distortion_db : float or None
        The worst of each over `results`.
    passed : bool or None
        Whether it meets every threshold; one on signals needs an input that is not silent. None if none is set.
    """

    design: str
    bank: Bank = field(repr=False)
    figures: Figures = field(repr=False)
    results: tuple[Result, ...] = field(repr=False)
    snr_db: float | None
    alias_db: float | None
    distortion_db: float | None
    passed: bool | None

    def as_dict(self) -> dict[str, Any]:
        """Everything but the bank, by name."""
        return {
            **{name: getattr(self, name) for name in ("design", "passed", "snr_db", "alias_db", "distortion_db")},
            "figures": self.figures.as_dict(),
            "results": [asdict(result) for result in self.results],
        }


@dataclass(frozen=True, kw_only=True)
class Validation:
    """What `rtfb.validate` returns. It is true if it passed, so ``assert rtfb.validate(...)`` is a test.

    Attributes
    ----------
    passed : bool
        Whether every input could be measured and no design failed.
    min_snr, max_alias, min_stopband : float or None
        The thresholds, in dB.
    gains : tuple of float, or None
        The gains in force, in dB.
    uneven : bool
        Whether the band gains alternated between 1 and 0.25.
    processors : tuple of str
        The processors in force, besides those gains.
    bits : int or None
        The bits to which the designs' taps were rounded.
    designs : tuple of DesignResults
    errors : tuple of Problem
        The inputs that could not be measured.
    warnings : tuple of Problem
        The inputs that were measured although something is amiss, such as a file that is cut short.
    """

    passed: bool
    min_snr: float | None
    max_alias: float | None
    min_stopband: float | None
    gains: tuple[float, ...] | None
    uneven: bool
    processors: tuple[str, ...]
    bits: int | None
    designs: tuple[DesignResults, ...]
    errors: tuple[Problem, ...]
    warnings: tuple[Problem, ...]

    def __bool__(self) -> bool:
        return self.passed

    def as_dict(self) -> dict[str, Any]:
        """Everything by name, as ``rtfb validate --json`` prints it."""
        return {
            "passed": self.passed,
            **{name: getattr(self, name) for name in ("min_snr", "max_alias", "min_stopband")},
            "gains": None if self.gains is None else list(self.gains),
            "uneven": self.uneven,
            "processors": list(self.processors),
            "bits": self.bits,
            "designs": [design.as_dict() for design in self.designs],
            "errors": [asdict(problem) for problem in self.errors],
            "warnings": [asdict(problem) for problem in self.warnings],
        }


def changes_bands(validation: Validation) -> bool:
    return bool(validation.gains or validation.uneven or validation.processors)


def ranks_by_aliasing(validation: Validation) -> bool:
    """Or else by SNR. A threshold on only one decides; otherwise processing does, which the SNR counts as error."""
    if (validation.min_snr is None) != (validation.max_alias is None):
        return validation.max_alias is not None
    return changes_bands(validation)


def worst_first(results: Iterable[Result], by_aliasing: bool) -> list[Result]:
    """Failures first and silent inputs last, each by falling aliasing or by rising SNR."""

    def rank(result: Result) -> tuple[bool, bool, float]:
        merit = -(result.alias_db or 0) if by_aliasing else result.snr_db or 0
        return result.snr_db is None, result.passed is not False, merit

    return sorted(results, key=rank)
