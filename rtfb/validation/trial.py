"""The unit of work: one bank on a few inputs. It runs the same here, in another process and on a cluster."""

from dataclasses import dataclass
from typing import NamedTuple

from rtfb.banks import Bank
from rtfb.errors import RtfbError
from rtfb.offline.run import run_file
from rtfb.streaming.processors import Gain
from rtfb.thread_warnings import caught_warnings
from rtfb.validation.inputs import Input
from rtfb.validation.results import Problem, Result


class Outcome(NamedTuple):
    """What came of one input."""

    result: Result | Problem
    warnings: tuple[Problem, ...] = ()


@dataclass(frozen=True)
class Trial:
    """Calling it gives an outcome for each input."""

    bank: Bank
    gain: Gain | None
    min_snr: float | None
    inputs: tuple[Input, ...]

    def __call__(self) -> list[Outcome]:
        return [self._outcome(each) for each in self.inputs]

    def _outcome(self, source: Input) -> Outcome:
        def problem(message: object) -> Problem:
            return Problem(source.name, str(message).replace(source.path or source.name, source.name))

        try:
            with caught_warnings() as messages, source.as_file() as path:
                summary = run_file(self.bank, path, processor=self.gain)
        except RtfbError as error:
            return Outcome(problem(error))
        judged = None if summary.snr_db is None or self.min_snr is None else summary.snr_db >= self.min_snr
        figures = ("frames", "channels", "samplerate", "snr_db", "alias_db", "distortion_db")
        result = Result(audio=source.name, passed=judged, **{name: getattr(summary, name) for name in figures})
        return Outcome(result, tuple(map(problem, messages)))
