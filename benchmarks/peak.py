"""This core's peak rate of vector arithmetic, and the share of it that the 32-band bank reaches."""

from collections.abc import Iterator
from typing import Any

import numba
import numpy as np

from benchmarks.race import BLOCK_SAMPLES, Row, race, timer
from rtfb.kernels.host import host
from rtfb.kernels.vector import load, store

# Vector instructions for one vector of samples at 32 bands and 512 taps; docs/performance.md counts them.
WINDOW, TRANSFORM = 16, (32 + 148 + 64) / 32

_LANES = host().lanes(4)
_CHAINS = 8 * _LANES  # independent sums: enough to fill the pipeline, and few enough for 16 registers
_REPEATS = 20_000


@numba.cfunc("void(CPointer(float32))")
def _multiply_and_add(samples: Any) -> None:
    sums, factor = load(samples, 0, _CHAINS), samples[0]
    for _ in range(_REPEATS):
        sums = sums * factor + factor
    store(samples, 0, sums)


def arithmetic_rows(seconds: tuple[float, float]) -> Iterator[Row]:
    samples = np.zeros(_CHAINS, np.float32)
    pointer = samples.ctypes.data_as(_multiply_and_add.ctypes.argtypes[0])
    peak = _CHAINS * _REPEATS / race({"peak": timer(lambda: _multiply_and_add.ctypes(pointer))})["peak"]
    shares = [(WINDOW + TRANSFORM) * BLOCK_SAMPLES / each / peak for each in seconds]
    measured = f"{shares[0]:.0%} and {shares[1]:.0%} of {peak / 1e9:.0f} G multiply-adds a second"
    yield Row("share of this core's peak, at 32 bands", measured)
