"""A finished plan: compiled steps on memory that is already there."""

import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtfb.errors import RunError
from rtfb.kernels import layout
from rtfb.runtime.memory import address
from rtfb.runtime.native import address_of, callable_of


class Program:
    """Compiled code may call `entry(address(head), frames, audio_in, audio_out, 0, 0)`, just as `run` does."""

    def __init__(self, head: NDArray[np.int64], state: list[NDArray[Any]], kept: list[Any]) -> None:
        self.head, self.state, self._kept = head, state, kept
        self.entry = address_of("runner.run", "float32")
        self._runner = callable_of("runner.run", "float32", arguments=6)
        self._head_address, self._words = address(head), head.data
        self._running = threading.Lock()

    @property
    def time(self) -> int:
        """The frames that have gone through."""
        return self._words[layout.TIME]

    def run(self, frames: int, audio_in: int = 0, audio_out: int = 0, bands: int = 0, band_offsets: int = 0) -> int:
        """Take `frames` frames through the steps, given the ports' addresses. Returns the flags that they set."""
        if self._running.locked():
            raise RunError("a stream takes one block at a time; give each thread a stream of its own")
        with self._running:  # unlike acquire() and try, this leaves no gap for Ctrl-C
            self._words[layout.FLAGS] = 0
            return self._runner(self._head_address, frames, audio_in, audio_out, bands, band_offsets)

    def reset(self) -> None:
        if self._running.locked():
            raise RunError("a stream cannot be reset while it processes a block")
        with self._running:
            for array in self.state:
                array.fill(0)
