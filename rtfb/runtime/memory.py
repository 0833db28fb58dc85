"""Arrays laid out for vector code."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

CACHE_LINE = 64  # bytes; no vector is wider

_pointer_at, _HEADER_BYTES = ctypes.c_size_t.from_address, object.__basicsize__


def address(array: NDArray[Any]) -> int:
    """`array.ctypes.data`, several times sooner: in NumPy's C ABI, that pointer follows the object's header."""
    return _pointer_at(id(array) + _HEADER_BYTES).value


def aligned_empty(items: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    memory = np.empty(items + CACHE_LINE, dtype)
    start = -address(memory) % CACHE_LINE // dtype.itemsize
    return memory[start : start + items]


def aligned_zeros(shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    array = aligned_empty(int(np.prod(shape)), np.dtype(dtype)).reshape(shape)
    array.fill(0)  # now, rather than by a page fault in the sound card's callback
    return array


def row_pitch(size: Any) -> Any:
    """The bytes from one row to the next: an odd number of cache lines, so that rows fall in different cache sets."""
    return (-(-size // CACHE_LINE) | 1) * CACHE_LINE
