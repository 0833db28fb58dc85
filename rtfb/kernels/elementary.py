"""Logarithms and powers of vectors, to a few units in the last place. LLVM's own would call libm once a lane."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rtfb.kernels.vector import Value, float_format, fused, maximum, minimum, on_bits, unrolled


@unrolled
def log2(vector: Value) -> Any:
    """For finite x = 2^e m, with m near 1: e + 2 atanh(t) / ln 2, where t = (m - 1) / (m + 1).

    Zero, less and NaN count as the least normal number.
    """
    form, root_half = float_format(vector), math.sqrt(0.5)
    places, whole = np.int64(form.nmant), 2.0**form.nmant  # the last bit of `whole` is worth 1
    shifted = on_bits("add", maximum(vector, form.tiny), 1.0)
    shifted = on_bits("sub", shifted, root_half)  # so that the exponent steps at the root of 2
    exponent = on_bits("or_", on_bits("lshr", shifted, places), whole) - (whole + form.maxexp - 1)
    mantissa = on_bits("add", on_bits("and_", shifted, (1 << places) - 1), root_half)
    t = (mantissa - 1) / (mantissa + 1)
    series = [2 / math.log(2) / (2 * k + 1) for k in range(4 if form.bits == 32 else 10)]
    return fused(t, _polynomial(t * t, series), exponent)


@unrolled
def exp2(vector: Value) -> Any:
    """For x = n + f, with n whole and f small: 2^n times Taylor's series of 2^f. 0 gives exactly 1.

    The result stays finite and normal, and NaN gives the least.
    """
    form = float_format(vector)
    x = minimum(maximum(vector, form.minexp + 1), form.maxexp - 1)
    rounder = 1.5 * 2.0**form.nmant  # adding this leaves n in the last bits
    n = x + rounder
    series = [math.log(2) ** k / math.factorial(k) for k in range(7 if form.bits == 32 else 13)]
    return on_bits("add", _polynomial(x - (n - rounder), series), on_bits("shl", n, np.int64(form.nmant)))


def _polynomial(x: Value, coefficients: Sequence[float]) -> Any:
    """By Horner's rule, with the constant first."""
    return fused(x, _polynomial(x, coefficients[1:]), coefficients[0]) if len(coefficients) > 1 else coefficients[0]
