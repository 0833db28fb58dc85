"""A user's Python function as a step of a compiled program."""

import ctypes
from collections.abc import Callable, Generator
from typing import Any

from rtfb.errors import InputError
from rtfb.kernels import layout
from rtfb.kernels.clock import Clock
from rtfb.streaming.processors.base import Processor, Site
from rtfb.streaming.subbands import Subbands

_Step = ctypes.CFUNCTYPE(None, ctypes.c_int64)


class PythonFunction(Processor):
    """Calls `function(subbands)` whenever a band has gained samples. Only this step takes the GIL."""

    _wants_whole_blocks = True

    def __init__(self, function: Callable[[Any], object]) -> None:
        self._function = function

    def _plan(self, site: Site) -> None:
        errors: list[BaseException] = []
        calls = self._calls(site, errors)
        next(calls)
        step = _Step(calls.send)
        site.plan.keep(step)
        site.failures.append(lambda: errors.pop() if errors else None)
        fastest = Clock(1, min(clock.period for clock in site.bank._clocks))
        site.plan.step(ctypes.cast(step, ctypes.c_void_p).value or 0, fastest)

    def _calls(self, site: Site, errors: list[BaseException]) -> Generator[None, int, None]:
        """A generator resumes inside its `try`. A function would meet Ctrl-C before its own, and ctypes would lose it."""
        while True:
            try:
                yield
                if not site.plan.head[layout.FLAGS] & layout.STOPPED:
                    self._apply(site.subbands())
            except GeneratorExit:
                raise
            except BaseException as error:
                errors.append(error)
                site.plan.head[layout.FLAGS] |= layout.STOPPED

    def _apply(self, subbands: Subbands) -> None:
        result = self._function(subbands)
        if isinstance(result, list) or (hasattr(result, "base") and result.base is None):
            raise InputError("a processor must change the subbands in place; this function returned new ones")
