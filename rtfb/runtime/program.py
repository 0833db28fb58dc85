"""A finished plan: compiled steps on memory that is already there."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtfb.errors import RunError
from rtfb.kernels import layout
from rtfb.runtime.memory import address
from rtfb.runtime.native import address_of, callable_of

_PYTHON_FUNCTIONS = "PyEval_SaveThread", "PyEval_RestoreThread", "PyLong_FromSsize_t"
_METH_FASTCALL = 0x80


class Program:
    """Compiled code may call `entry(address(head), frames, audio_in, audio_out, 0, 0)`, just as `run` does.

    Attributes
    ----------
    run_arrays : function of (block, out)
        As `run`, from one array of audio to another. It returns UNFIT, and does nothing, unless `expect` named them.
    """

    def __init__(self, head: NDArray[np.int64], state: list[NDArray[Any]], kept: list[Any]) -> None:
        self.head, self.state, self._kept = head, state, kept
        self.entry = address_of("runner.run", "float32")
        self._runner = callable_of("runner.run", "float32", arguments=6)
        self._head_address, self._words = address(head), head.data
        self._form = np.zeros(layout.FORM_WORDS, np.int64)
        python = [ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value or 0 for name in _PYTHON_FUNCTIONS]
        self._form[: layout.SAMPLE_TYPE] = *python, self.entry, self._head_address, id(np.ndarray)
        self.run_arrays = _builtin("runner.run_arrays", self._form)

    @property
    def time(self) -> int:
        """The frames that have gone through."""
        return self._words[layout.TIME]

    def run(self, frames: int, audio_in: int = 0, audio_out: int = 0, bands: int = 0, band_offsets: int = 0) -> int:
        """Take `frames` frames through the steps, given the ports' addresses. Returns the flags that they set."""
        if self._words[layout.RUNNING]:
            raise RunError("a stream takes one block at a time; give each thread a stream of its own")
        try:  # with no call since the test, neither another thread nor Ctrl-C can have come between
            self._words[layout.RUNNING], self._words[layout.FLAGS] = 1, 0
            return self._runner(self._head_address, frames, audio_in, audio_out, bands, band_offsets)
        finally:
            self._words[layout.RUNNING] = 0

    def expect(self, dtype: np.dtype[Any], axes: int, inputs: int, outputs: int) -> None:
        """Say which arrays `run_arrays` takes from now on."""
        self._form[layout.SAMPLE_TYPE :] = id(dtype), dtype.itemsize, axes, inputs, outputs

    def reset(self) -> None:
        if self._words[layout.RUNNING]:
            raise RunError("a stream cannot be reset while it processes a block")
        try:
            self._words[layout.RUNNING] = 1
            for array in self.state:
                array.fill(0)
        finally:
            self._words[layout.RUNNING] = 0


class _MethodDefinition(ctypes.Structure):
    _fields_ = ("name", ctypes.c_char_p), ("code", ctypes.c_void_p), ("flags", ctypes.c_int), ("doc", ctypes.c_char_p)


@cache
def _definition(kernel: str) -> _MethodDefinition:
    return _MethodDefinition(kernel.encode(), address_of(kernel, "float32"), _METH_FASTCALL, None)


def _builtin(kernel: str, owner: object) -> Callable[..., int]:
    """A kernel as a built-in method of `owner`. A call through ctypes would take as long as a short block does."""
    new = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)
    return new(("PyCFunction_NewEx", ctypes.pythonapi))(ctypes.addressof(_definition(kernel)), owner, None)
