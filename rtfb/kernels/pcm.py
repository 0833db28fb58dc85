"""Floats to integer samples in one pass, where numpy takes five."""

from typing import Annotated, Any

import numba
import numpy as np

from rtfb.kernels.compiler import Kernel, Samples

Shorts = Annotated[Any, lambda real: numba.types.CPointer(numba.int16)]
Ints = Annotated[Any, lambda real: numba.types.CPointer(numba.int32)]


def quantize(_: int, bits: int) -> Kernel:
    """Round to the nearest sample of `bits` bits, left-justified. Returns how many did not fit; NaN becomes silence."""
    real = np.float32 if bits <= 24 else np.float64  # the narrowest that holds every sample
    full_scale, largest, silence = real(2 ** (bits - 1)), real(2 ** (bits - 1) - 1), real(0)
    step = 2 ** ((16 if bits <= 16 else 32) - bits)

    def kernel(integers: Any, samples: Samples, count: int) -> int:
        clipped = np.int32(0)  # 64 bits would halve the lanes
        for at in range(count):
            rounded = np.rint(samples[at] * full_scale)
            fitted = rounded if rounded == rounded else silence
            fitted = fitted if fitted > -full_scale else -full_scale
            fitted = fitted if fitted < largest else largest
            clipped = np.int32(clipped + (fitted != rounded))
            integers[at] = np.int32(fitted) * step
        return int(clipped)

    kernel.__annotations__["integers"] = Shorts if bits <= 16 else Ints
    return kernel
