"""From a kernel's Python function to machine code that needs neither numba nor Python to run."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types

from rtfb.kernels.host import host

# A kernel's annotations are its C signature. Every argument is 64 bits wide: an int, or one of these pointers.
Samples = Annotated[Any, lambda real: types.CPointer(real)]
RowTable = Annotated[Any, lambda real: types.CPointer(types.CPointer(real))]
Doubles = Annotated[Any, lambda real: types.CPointer(types.float64)]
Words = Annotated[Any, lambda real: types.CPointer(types.int64)]

Kernel = Callable[..., Any]

# Sums may be reordered, so that plain loops vectorise. NaN and infinity keep their meaning.
_FAST_MATH = {"contract", "reassoc", "nsz"}


def is_hobbled() -> bool:
    """Whether numba is set up for debugging, in which case it cannot make kernels, or only slow ones."""
    config: Any = numba.config
    return bool(config.DISABLE_JIT or config.OPT < 3)


def object_code(kernel: Kernel, dtype: str, symbol: str) -> bytes:
    """Compile `kernel` for samples of `dtype`, and export it as `symbol`."""
    real = numba.from_dtype(np.dtype(dtype))
    annotated = inspect.signature(kernel, eval_str=True)
    arguments = [parameter.annotation for parameter in annotated.parameters.values()]
    result = types.void if annotated.return_annotation is None else types.int64
    signature = result(*(types.int64 if kind is int else get_args(kind)[1](real) for kind in arguments))
    compiled = numba.cfunc(signature, error_model="numpy", fastmath=_FAST_MATH, forceinline=True, _nrt=False)(kernel)

    module = llvm.parse_assembly(compiled.inspect_llvm())
    for definition in (*module.functions, *module.global_variables):
        if definition.name == compiled.native_name:
            definition.name = symbol
        elif not definition.is_declaration:
            definition.linkage = "internal"
        elif definition.name.startswith(("numba_", "NRT_", "Py", "_Py")):
            raise TypeError(f"{kernel.__name__} may raise or allocate, which a kernel must not: {definition.name}")
    # Kernels are written in the order that spares registers. LLVM's scheduler hoists loads, and spills six times more.
    llvm.set_option("rtfb", "-enable-misched=false")
    try:
        return bytes(host().machine().emit_object(module))
    finally:
        llvm.set_option("rtfb", "-enable-misched=true")
