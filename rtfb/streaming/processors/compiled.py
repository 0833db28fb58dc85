"""A user's numba function as a step that takes no GIL."""

import inspect
import re
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

from rtfb.errors import InputError
from rtfb.kernels.user_bands import UnevenBands
from rtfb.kernels.user_step import ReturnedNewBands, compiled_step, exception_of
from rtfb.runtime.memory import address
from rtfb.runtime.plan import Plan
from rtfb.streaming.processors.base import Site
from rtfb.streaming.processors.function import Function, as_partial
from rtfb.streaming.protocol import structure
from rtfb.streaming.subbands import Subbands

Words = NDArray[np.int64]

_SUBBANDS = object()  # their place among the function's arguments
_NEVER = -1


class CompiledFunction(Function):
    """A numba function, or a `functools.partial` that binds arrays and constants to its other parameters.

    Bands of one rate reach it as the array that ``np.asarray(subbands)`` is, and others as `UnevenBands`.
    """

    def _plan(self, site: Site) -> None:
        site.bands.rows()
        plan, arguments = site.plan, self._arguments()
        subbands, lengths = _describe_subbands(site)
        descriptors = [
            subbands if each is _SUBBANDS else _describe(plan, each) if isinstance(each, np.ndarray) else 0
            for each in arguments
        ]
        memory = [address(site.buffer), address(site.buffer) + site.buffer.nbytes]
        failure = plan.constant([0, 0], np.int64)
        tables = lengths, len(lengths), plan.constant(descriptors, np.int64), plan.constant(memory, np.int64), failure
        steps = self._steps(site, arguments)
        for flat, step in steps.items():
            plan.keep(step)
            skipped = (not flat) if len(steps) > 1 else _NEVER
            plan.step(step.address, self._clock(site), plan.head, site.flat_word, skipped, *tables)
        site.failures.append(partial(self._take_error, failure))

    def _arguments(self) -> list[Any]:
        given = as_partial(self._function)
        try:
            bound = inspect.signature(given.func).bind(*given.args, _SUBBANDS, **given.keywords)
        except TypeError as error:
            raise InputError(f"{self._name} cannot be called with the subbands alone: {error}") from None
        bound.apply_defaults()
        return [*bound.args, *bound.kwargs.values()]

    def _steps(self, site: Site, arguments: list[Any]) -> dict[bool, Any]:
        """Compiled steps, by whether their bands are flat. Mono comes in either shape, so it gets each that works."""
        steps, errors = {}, []
        for flat in (True, False) if site.layout.channels == 1 else (False,):
            typed = tuple((_subbands_type(site, flat), 0) if each is _SUBBANDS else _typed(each) for each in arguments)
            try:
                steps[flat] = compiled_step(as_partial(self._function).func, typed)
            except Exception as error:  # where numba has a gap, it may raise anything
                errors.append(error)
        if not steps:
            shape = "(samples,)" if site.layout.channels == 1 else "(samples, channels)"
            raise InputError(
                f"numba cannot compile {self._name} for {site.layout.dtype} bands of shape {shape}"
                f"{' at different rates' * (len(site.layout.runs) > 1)}: {_gist(errors[0])}"
            ) from errors[0]
        return steps

    def _take_error(self, failure: Words) -> BaseException | None:
        code, details = failure.tolist()
        failure[:] = 0
        error = exception_of(code, details) if code else None
        if isinstance(error, ReturnedNewBands):
            return self._not_in_place()
        if error:  # numba knows the line of a `raise`, but not that of a bad index or a division by zero
            source = inspect.unwrap(as_partial(self._function).func).__code__
            error.add_note(f"in the numba function that starts at {source.co_filename}, line {source.co_firstlineno}")
        return error


def is_compiled(function: Callable[..., object]) -> bool:
    inner: Any = as_partial(function).func
    return numba.extending.is_jitted(inner) and not inner.targetoptions.get("forceobj")


def _subbands_type(site: Site, flat: bool) -> types.Type:
    band = types.Array(numba.from_dtype(site.layout.dtype), 1 if flat else 2, "C" if flat else "A")
    return UnevenBands(band) if len(site.layout.runs) > 1 else band.copy(ndim=band.ndim + 1, layout="A")


def _typed(value: Any) -> tuple[types.Type, Hashable]:
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return numba.typeof(value), None
    if _is_constant(value):
        return numba.typeof(value), value
    raise InputError(
        f"a numba processor's other arguments must be arrays, numbers or tuples of numbers, not {value!r:.40}"
    )


def _is_constant(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return value is None or isinstance(value, int | float | complex | str | np.number | np.bool_)


def _describe(plan: Plan, array: NDArray[Any]) -> int:
    """The address of a new descriptor (see `kernels.user_bands`)."""
    plan.keep(array)
    axes = [word for axis in zip(array.shape, array.strides, strict=True) for word in axis]
    return address(plan.constant([address(array), *axes], np.int64))


def _describe_subbands(site: Site) -> tuple[int, Words]:
    """Their descriptor, and a row for each length in it that changes with the chunk: a clock and an address."""
    plan, clocks = site.plan, structure(site.bank).clocks
    subbands = Subbands(site.layout, site.buffer, 0, plan.chunk, flat=False)
    first_length, second_length = 8, 24  # in bytes from a descriptor's start
    if len(site.layout.runs) == 1:
        whole = _describe(plan, np.asarray(subbands))
        return whole, plan.constant([[*clocks[0], whole + second_length]], np.int64)
    bands = plan.constant([_describe(plan, band) for band in subbands], np.int64)
    return _describe(plan, bands), plan.constant(np.column_stack([clocks, bands + first_length]), np.int64)


def _gist(error: Exception) -> str:
    """The cause and the place, out of numba's long report."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip() and not line.startswith("Failed in")]
    cause = lines[0] if lines else type(error).__name__
    call = re.search(r"^No implementation of function .*\n\s*>>> (.*)", text, re.MULTILINE)
    place = re.search(r'File "(.*)", line (\d+)', text)
    return (f"it has no {call[1]}" if call else cause) + (f" ({place[1]}, line {place[2]})" if place else "")
