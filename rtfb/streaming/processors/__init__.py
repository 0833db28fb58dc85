"""What happens to the subbands between analysis and synthesis."""

from collections.abc import Callable, Sequence
from typing import Any

from rtfb.errors import InputError
from rtfb.streaming.processors.base import Processor
from rtfb.streaming.processors.function import PythonFunction
from rtfb.streaming.processors.gain import Gain

__all__ = ["Gain", "Processor", "Processors", "as_chain"]

_One = Processor | Callable[[Any], object]
Processors = _One | Sequence[_One] | None


def as_chain(given: Processors) -> list[Processor]:
    """The processors in order, with each function wrapped as one."""
    if given is None:
        return []
    return [_as_processor(each) for each in (given if isinstance(given, list | tuple) else [given])]


def _as_processor(given: object) -> Processor:
    if isinstance(given, Processor):
        return given
    if callable(given) and not isinstance(given, type):
        return PythonFunction(given)
    raise InputError(f"a processor is a built-in one, such as rtfb.Gain(-6), or a function; not {given!r:.60}")
