"""Floats to integer samples in one pass, where numpy takes five."""

from typing import Annotated, Any

import numba
import numpy as np

from rtfb.kernels.compiler import Kernel, Samples

Shorts = Annotated[Any, lambda real: numba.types.CPointer(numba.int16)]
Ints = Annotated[Any, lambda real: numba.types.CPointer(numba.int32)]


def quantize(_: int, carrier_bits: int) -> Kernel:
    """Round to the nearest sample of `bits` bits, left-justified. Returns how many did not fit; NaN becomes silence."""

    def kernel(integers: Any, samples: Samples, count: int, bits: int) -> int:
        full_scale, padding, clipped = np.float64(1 << (bits - 1)), np.int32(carrier_bits - bits), 0
        for at in range(count):
            rounded = np.rint(samples[at] * full_scale)
            fitted = -full_scale if rounded < -full_scale else full_scale - 1 if rounded >= full_scale else rounded
            clipped += fitted != rounded
            integers[at] = np.int32(fitted if fitted == fitted else 0) << padding
        return clipped

    kernel.__annotations__["integers"] = Shorts if carrier_bits == 16 else Ints
    return kernel
