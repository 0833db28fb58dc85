"""A user's Python function as a step of a compiled program."""

import ctypes
import inspect
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any

import numpy as np

from rtfb.errors import InputError
from rtfb.kernels import layout
from rtfb.kernels.clock import Clock
from rtfb.streaming.processors.base import Processor, Site
from rtfb.streaming.protocol import structure
from rtfb.streaming.subbands import Subbands

_Step = ctypes.CFUNCTYPE(None, ctypes.c_int64)


class Function(Processor):
    """Calls `function(subbands)` whenever a band has gained samples."""

    _wants_whole_blocks = True

    def __init__(self, function: Callable[[Any], object]) -> None:
        self._function = function
        inner = inspect.unwrap(as_partial(function).func)
        self._name = getattr(inner, "__name__", type(inner).__name__)
        if inspect.isgeneratorfunction(inner) or inspect.iscoroutinefunction(inner):
            raise InputError(
                f"a processor must do its work when it is called, so {self._name} cannot yield or be async"
            )

    @staticmethod
    def _clock(site: Site) -> Clock:
        return Clock(1, min(clock.period for clock in structure(site.bank).clocks))

    def _not_in_place(self) -> InputError:
        return InputError(
            f"{self._name} returned new arrays, but a processor must change the subbands in place, "
            "as in `subbands[3] *= 0.5` or `subbands[:] = result`, and need return nothing"
        )


class PythonFunction(Function):
    """The only step that takes the GIL."""

    def _plan(self, site: Site) -> None:
        site.bands.rows()
        errors: list[BaseException] = []
        calls = self._calls(site, errors)
        next(calls)
        step = _Step(calls.send)
        site.plan.keep(step)
        site.failures.append(lambda: errors.pop() if errors else None)
        site.plan.step(ctypes.cast(step, ctypes.c_void_p).value or 0, self._clock(site))

    def _calls(self, site: Site, errors: list[BaseException]) -> Generator[None, int, None]:
        """A generator resumes inside its `try`. A function could meet Ctrl-C before it, and ctypes would lose that."""
        while True:
            try:
                while True:  # Ctrl-C is also raised where a loop turns, so this one turns inside the `try`
                    yield
                    if not site.plan.head[layout.FLAGS] & layout.STOPPED:
                        self._apply(site)
            except GeneratorExit:
                raise
            except BaseException as error:
                errors.append(error)
                site.plan.head[layout.FLAGS] |= layout.STOPPED

    def _apply(self, site: Site) -> None:
        subbands = site.subbands()
        result = self._function(subbands)
        if result is not None and (_lies_outside(result, site.buffer) or _is_reordered(result, subbands)):
            raise self._not_in_place()


def as_partial(function: Callable[..., object]) -> "partial[object]":
    return function if isinstance(function, partial) else partial(function)


def _lies_outside(result: Any, buffer: np.ndarray[Any, Any]) -> bool:
    """Whether a result holds work that would be lost. A lambda that works in place returns views, None or numbers."""
    if isinstance(result, list | tuple | Subbands):
        return any(_lies_outside(item, buffer) for item in result)
    if getattr(result, "ndim", 0):
        return 0 not in result.shape and not (isinstance(result, np.ndarray) and np.may_share_memory(result, buffer))
    return isinstance(result, Iterator)


def _is_reordered(result: Any, subbands: Subbands) -> bool:
    """`subbands[::-1]` is new bands too, though it is a view."""
    if not isinstance(result, np.ndarray) or result.shape != (len(subbands), *subbands[0].shape):
        return False
    return result.size > 0 and min(result.strides) < 0
