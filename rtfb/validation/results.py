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
        Whether `snr_db` reaches `min_snr`. None if either is missing.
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
        Whether at least one input has an SNR, and each that has one reaches `min_snr`. None without `min_snr`.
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
    min_snr : float or None
        The threshold, in dB.
    gains : tuple of float, or None
        The band gains in force, in dB.
    designs : tuple of DesignResults
    errors : tuple of Problem
        The inputs that could not be measured.
    warnings : tuple of Problem
        The inputs that were measured although something is amiss, such as a file that is cut short.
    """

    passed: bool
    min_snr: float | None
    gains: tuple[float, ...] | None
    designs: tuple[DesignResults, ...]
    errors: tuple[Problem, ...]
    warnings: tuple[Problem, ...]

    def __bool__(self) -> bool:
        return self.passed

    def as_dict(self) -> dict[str, Any]:
        """Everything by name, as ``rtfb validate --json`` prints it."""
        return {
            "passed": self.passed,
            "min_snr": self.min_snr,
            "gains": None if self.gains is None else list(self.gains),
            "designs": [design.as_dict() for design in self.designs],
            "errors": [asdict(problem) for problem in self.errors],
            "warnings": [asdict(problem) for problem in self.warnings],
        }


def worst_first(results: Iterable[Result]) -> list[Result]:
    """By rising SNR, with the silent inputs last."""
    return sorted(results, key=lambda result: (result.snr_db is None, result.snr_db))
