"""The unit of work: one bank on a few inputs. It runs the same here, in another process and on a cluster."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from rtfb.banks import Bank
from rtfb.errors import RtfbError, RtfbWarning
from rtfb.io.run_file import run_file
from rtfb.streaming.processors import Gain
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


_lock = threading.Lock()
_messages_by_thread: dict[int, list[str]] = {}
_diversion = ExitStack()


@contextmanager
def caught_warnings() -> Iterator[list[str]]:
    """Collect this thread's RtfbWarnings.

    A Dask worker runs trials on several threads, and `warnings.catch_warnings` is one for the whole process, so
    the first thread in starts it and the last one out ends it.
    """
    with _lock:
        if not _messages_by_thread:
            _divert_warnings()
        messages = _messages_by_thread[threading.get_ident()] = []
    try:
        yield messages
    finally:
        with _lock:
            del _messages_by_thread[threading.get_ident()]
            if not _messages_by_thread:
                _diversion.close()


def _divert_warnings() -> None:
    show_as_before = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        messages = _messages_by_thread.get(threading.get_ident())
        if messages is not None and issubclass(category, RtfbWarning):
            messages.append(str(message))
        else:
            show_as_before(message, category, *where, **more)

    _diversion.enter_context(warnings.catch_warnings(action="always", category=RtfbWarning))
    warnings.showwarning = show
