"""The vectors' arithmetic, against numpy's."""

import numba
import numpy as np
import pytest

from rtfb.kernels.elementary import exp2, log2
from rtfb.kernels.vector import load, maximum, minimum, select, store

COUNT = 4096


def results(dtype, x, y):
    real = numba.types.CPointer(numba.from_dtype(np.dtype(dtype)))

    @numba.cfunc(numba.void(real, real, real), fastmath={"contract", "reassoc"})
    def kernel(xs, ys, out):
        for at in range(0, COUNT, 8):
            x, y = load(xs, at, 8), load(ys, at, 8)
            store(out, at, log2(x))
            store(out, COUNT + at, exp2(y))
            store(out, 2 * COUNT + at, ys[9] / x)
            store(out, 3 * COUNT + at, select(y > 0, minimum(y, x), maximum(y, -3.0)))

    x, y, out = x.astype(dtype), y.astype(dtype), np.zeros((4, COUNT), dtype)
    arrays = zip((x, y, out), kernel.ctypes.argtypes, strict=True)
    kernel.ctypes(*(array.ctypes.data_as(kind) for array, kind in arrays))
    return x.astype(float), y.astype(float), *out


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_functions_are_exact_to_a_few_places(dtype):
    random, form = np.random.default_rng(0), np.finfo(dtype)
    x = np.r_[1, 0, -1, np.nan, 2 ** (120 * random.uniform(-1, 1, COUNT - 4) ** 5)]
    y = np.r_[0, np.nan, -np.inf, np.inf, 120 * random.uniform(-1, 1, COUNT - 4) ** 5]
    x, y, logs, powers, quotients, chosen = results(dtype, x, y)
    assert list(logs[:4]) == [0, form.minexp, form.minexp, form.minexp]
    assert list(powers[:4]) == [1, 2 * form.tiny, 2 * form.tiny, 2.0 ** (form.maxexp - 1)]
    x, y = x[4:], y[4:]
    for found, expected in [(logs, np.log2(x)), (powers, 2**y), (quotients, y[5] / x)]:
        np.testing.assert_allclose(found[4:], expected, rtol=4 * form.eps, atol=form.tiny)
    assert np.array_equal(chosen[4:], np.where(y > 0, np.minimum(x, y), np.maximum(y, -3)))
