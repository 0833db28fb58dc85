"""What happens to the subbands between analysis and synthesis."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

from rtfb.errors import InputError
from rtfb.streaming.processors.base import Processor
from rtfb.streaming.processors.compressor import Compressor
from rtfb.streaming.processors.equalizer import Equalizer
from rtfb.streaming.processors.function import PythonFunction
from rtfb.streaming.processors.gain import Gain
from rtfb.streaming.processors.gate import Gate

__all__ = ["Compressor", "Equalizer", "Gain", "Gate", "Processor", "Processors", "as_chain"]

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
    if not callable(given) or isinstance(given, type):
        raise InputError(f"a processor is a built-in one, such as rtfb.Gain(-6), or a function; not {given!r:.60}")
    if "numba" in sys.modules:  # otherwise the function is not numba's, and starting numba is slow
        from rtfb.streaming.processors.compiled import CompiledFunction, is_compiled

        if is_compiled(given):
            return CompiledFunction(given)
    return PythonFunction(given)
