"""Checked access to what a bank is made from: taps, an origin, and the fields of a design file."""

import json
from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rtfb.arrays import Floats
from rtfb.errors import InputError

Origin = Mapping[str, Any]
T = TypeVar("T")

_JSON_NAMES: dict[type, str] = {str: "text", int: "a whole number", list: "a list", dict: "an object"}


def checked_taps(name: str, values: ArrayLike, most: int) -> Floats:
    """A read-only float64 copy of a filter's taps."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "iufO":
            raise TypeError
        taps = given.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a sequence of real numbers") from None
    if taps.ndim != 1:
        raise InputError(f"{name} must have one dimension, not the shape {taps.shape}")
    if not 1 <= len(taps) <= most:
        raise InputError(f"{name} must have from 1 to {most} taps, not {len(taps)}")
    if not np.isfinite(taps).all():
        raise InputError(f"tap {np.argmin(np.isfinite(taps))} of {name} is not a finite number")
    if not 1e-100 < np.abs(taps).max() < 1e100:
        raise InputError(f"{name} has no usable taps: the largest is {np.abs(taps).max():g}")
    return read_only(taps)


def checked_edge(edge: Any, least: float) -> float:
    number: Any = edge if isinstance(edge, Real) else least
    if not least < number < 1:
        raise InputError(f"stopband_edge is a fraction of Nyquist, between {least:g} and 1, not {edge!r:.40}")
    return float(number)


def read_only(taps: Floats) -> Floats:
    taps.flags.writeable = False
    return taps


def origin_as_json(origin: Origin | None) -> str:
    """Kept as text, an origin is immutable and known to fit in a design file."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        raise TypeError(f"it holds a {type(value).__name__}")

    try:
        return json.dumps(dict(origin or {}), allow_nan=False, default=plain)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"origin must be a mapping that JSON can hold: {error}") from None


class Description:
    """The fields of one bank in a design file."""

    def __init__(self, fields: Any) -> None:
        if not isinstance(fields, dict):
            raise InputError("a design must be a JSON object")
        self._fields: dict[str, Any] = fields

    def field(self, name: str, expected: type[T]) -> T:
        if name not in self._fields:
            raise InputError(f"the design has no {name!r}")
        value = self._fields[name]
        if not isinstance(value, expected):
            raise InputError(f"the design's {name!r} must be {_JSON_NAMES[expected]}")
        return value

    def optional(self, name: str) -> Any:
        return self._fields.get(name)

    def numbers(self, name: str) -> list[Any]:
        values = self.field(name, list)
        if not all(type(value) in (int, float) for value in values):
            raise InputError(f"the design's {name!r} must be a list of numbers")
        return values

    def part(self, name: str) -> "Description":
        return Description(self.field(name, dict))

    @property
    def origin(self) -> Origin | None:
        return None if self.optional("origin") is None else self.field("origin", dict)
