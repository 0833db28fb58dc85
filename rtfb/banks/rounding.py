"""Taps as a fixed-point device holds them."""

from typing import Any

import numpy as np

from rtfb.arrays import Floats, Indices
from rtfb.limits import whole_number

_MOST_BITS = 53  # all that float64 has


def fixed_point(taps: Floats, bits: int) -> tuple[Indices, float]:
    """Signed integers of `bits` bits, and the least power of two that scales them to the nearest of `taps`."""
    bits = whole_number("bits", bits, 2, _MOST_BITS)
    scale = 2.0 ** (np.frexp(np.abs(taps).max())[1] + 1 - bits)
    if np.rint(np.abs(taps).max() / scale) == 2 ** (bits - 1):
        scale *= 2
    return np.rint(taps / scale).astype(np.int64), float(scale)


def rounded_fields(value: Any, bits: int) -> Any:
    """A bank's description, with every filter in it put through `fixed_point`."""
    if isinstance(value, dict):
        return {name: each if name == "origin" else rounded_fields(each, bits) for name, each in value.items()}
    if not isinstance(value, list):
        return value
    if value and isinstance(value[0], float):
        return np.multiply(*fixed_point(np.array(value), bits)).tolist()
    return [rounded_fields(each, bits) for each in value]
