"""The unit of work: one bank on a few inputs. It runs the same here, in another process and on a cluster."""

from dataclasses import dataclass
from typing import NamedTuple

from rtfb.errors import RtfbError
from rtfb.offline.run import Setup, run_file
from rtfb.thread_warnings import caught_warnings
from rtfb.validation.inputs import Input
from rtfb.validation.results import Problem, Result
from rtfb.validation.thresholds import Thresholds, passed


class Outcome(NamedTuple):
    """What came of one input: a result, or else an error."""

    result: Result | None
    error: Problem | None = None
    warnings: tuple[Problem, ...] = ()


@dataclass(frozen=True)
class Trial:
    """Calling it gives an outcome for each input."""

    setup: Setup
    thresholds: Thresholds
    inputs: tuple[Input, ...]

    def __call__(self) -> list[Outcome]:
        return [self._outcome(each) for each in self.inputs]

    def _outcome(self, source: Input) -> Outcome:
        def problem(message: object) -> Problem:
            return Problem(source.name, str(message).replace(source.path or source.name, source.name))

        bank, processors, outputs = self.setup
        try:
            with caught_warnings() as messages, source.as_file() as path:
                summary = run_file(bank, path, processor=processors, outputs=outputs)
        except RtfbError as error:
            failure = problem(error)
            return Outcome(None, failure if source.name in failure.message else problem(f"{source.name}: {error}"))
        judged = None if summary.snr_db is None else passed(self.thresholds.met_by_signal(summary))
        figures = ("frames", "channels", "samplerate", "snr_db", "alias_db", "distortion_db")
        result = Result(audio=source.name, passed=judged, **{name: getattr(summary, name) for name in figures})
        return Outcome(result, None, tuple(map(problem, messages)))
