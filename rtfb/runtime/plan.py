"""A plan collects rows of samples and the steps between them, and becomes a program that the runner can call."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rtfb.errors import InputError
from rtfb.kernels import layout
from rtfb.kernels.clock import EVERY_FRAME, Clock
from rtfb.kernels.host import host
from rtfb.limits import MAX_STATE_BYTES
from rtfb.runtime.memory import CACHE_LINE, address, aligned_zeros, row_pitch
from rtfb.runtime.native import address_of
from rtfb.runtime.program import Program

Addresses = NDArray[np.int64]


@dataclass(frozen=True)
class Rows:
    """An array of rows that share a clock. Indexing it picks rows, as it would in numpy.

    Each row holds one chunk's samples, and may be read and written up to a vector past them. An address below zero is
    a port: a row in the caller's memory, whose place is known only at each call.
    """

    addresses: Addresses
    clock: Clock
    width: int = 1  # interleaved numbers in a sample: the channels of audio, or the two parts of a complex band

    def __getitem__(self, index: Any) -> Rows:
        return replace(self, addresses=np.asarray(self.addresses[index]))

    def __len__(self) -> int:
        return len(self.addresses)

    @property
    def size(self) -> int:
        return self.addresses.size

    def followed_by(self, other: Rows) -> Rows:
        return replace(self, addresses=np.append(self.addresses, other.addresses))

    def reshaped(self, *shape: int) -> Rows:
        return replace(self, addresses=self.addresses.reshape(shape))


class Plan:
    """Everything that a block needs is allocated here, so that running it allocates nothing.

    Parameters
    ----------
    dtype : float32 or float64
    chunk : int
        The most frames that the steps take at once: a multiple of `period`.
    period : int
        The frames after which all clocks tick together.
    """

    def __init__(self, dtype: np.dtype[Any], chunk: int, period: int) -> None:
        self.dtype, self.chunk = dtype, chunk
        self.lanes = host().lanes(dtype.itemsize)
        self.head = np.zeros(layout.HEAD_WORDS, np.int64)
        self.head[[layout.CHUNK, layout.PERIOD]] = chunk, period
        self._steps: list[list[int]] = []
        self._closing_steps: list[list[int]] = []
        self._links: list[Addresses] = []
        self._state: list[NDArray[Any]] = []
        self._kept: list[Any] = []
        self._scratch: dict[tuple[Any, Clock, int], Rows] = {}
        self._bytes = 0

    def state(self, shape: int | tuple[int, ...], dtype: DTypeLike | None = None) -> NDArray[Any]:
        """Zeroed memory that kernels change, and that a reset zeroes again."""
        array = self._allocate(shape, self.dtype if dtype is None else dtype)
        self._state.append(array)
        return array

    def constant(self, values: ArrayLike, dtype: DTypeLike | None = None) -> NDArray[Any]:
        """An aligned copy of coefficients, by default in the samples' type."""
        array = self._allocate(np.shape(values), self.dtype if dtype is None else dtype)
        array[...] = values
        return array

    def rows(self, shape: tuple[int, ...], clock: Clock, history: int = 0, width: int = 1) -> Rows:
        """New rows. The `history` samples before each one's start are those of earlier chunks."""
        count, itemsize = math.prod(shape), self.dtype.itemsize
        history = -(-history // self.lanes) * self.lanes
        pitch = row_pitch((history + clock.count(self.chunk) * width) * itemsize) // itemsize
        # Kernels read up to a vector before the history, and write up to one past the end.
        margin = 2 * CACHE_LINE // itemsize
        memory = (self.state if history else self._allocate)(count * pitch + 2 * margin, self.dtype)
        first = address(memory) + (margin + history) * itemsize
        if history:
            self._closing_steps.append(self._step("rows.keep_history", clock, first, count, pitch, history))
        return Rows(first + pitch * itemsize * np.arange(count).reshape(shape), clock, width)

    def scratch(self, purpose: Any, count: int, clock: Clock) -> Rows:
        """Rows that every caller with the same purpose shares, so that they are already in the cache."""
        if (purpose, clock, count) not in self._scratch:
            self._scratch[purpose, clock, count] = self.rows((count,), clock)
        return self._scratch[purpose, clock, count]

    def audio(self, port: int, channels: int, clock: Clock = EVERY_FRAME) -> Rows:
        """The caller's interleaved audio, as one line. Unlike other rows, it ends with its last sample."""
        return Rows(np.array([-port]), clock, channels)

    def table(self, rows: Rows) -> Addresses:
        """The rows' addresses as a kernel's argument. Those of ports are kept up to date as the block goes by."""
        table = self.constant(rows.addresses.ravel(), np.int64)
        slots = np.flatnonzero(table < 0)
        stride = np.full((len(slots), 2), [rows.clock.samples * rows.width * self.dtype.itemsize, rows.clock.period])
        self._links.append(np.column_stack([address(table) + table.itemsize * slots, -table[slots], stride]))
        return table

    def step(self, kernel: str | int, clock: Clock, *arguments: Any, parameters: tuple[int, ...] = ()) -> None:
        """Add a call of `kernel(begin, count, *arguments)`, made whenever `clock` has gained `count` samples.

        `kernel` is a name for `native.address_of`, with its compile-time `parameters`, or the address of compiled
        code. An argument is an int, an array (passed as a pointer), or Rows (passed as a table of pointers).
        """
        self._steps.append(self._step(kernel, clock, *arguments, parameters=parameters))

    def keep(self, owner: Any) -> None:
        """Keep an object alive for as long as the program, because a step points into it."""
        self._kept.append(owner)

    def finish(self, phase: int = 0) -> Program:
        """Long blocks will be cut where the time is `phase` past a whole period."""
        steps = self.constant(self._steps + self._closing_steps, np.int64)
        links = self.constant(np.concatenate(self._links), np.int64)
        self.head[[layout.STEPS, layout.STEP_COUNT]] = address(steps), len(steps)
        self.head[[layout.LINKS, layout.LINK_COUNT]] = address(links), len(links)
        self.head[layout.PHASE] = phase
        progress = [self.head[: layout.CHUNK], self.head[layout.FLAGS :][:1], steps[:, layout.DONE]]
        return Program(self.head, progress + self._state, self._kept)

    def _step(self, kernel: str | int, clock: Clock, *arguments: Any, parameters: tuple[int, ...] = ()) -> list[int]:
        entry = address_of(kernel, self.dtype.name, *parameters) if isinstance(kernel, str) else kernel
        words = [entry, clock.samples, clock.period, 0]
        for argument in arguments:
            value = self.table(argument) if isinstance(argument, Rows) else argument
            self.keep(value)
            words.append(address(value) if isinstance(value, np.ndarray) else int(value))
        return words + [0] * (layout.STEP_WORDS - len(words))

    def _allocate(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        self._bytes += int(np.prod(shape)) * np.dtype(dtype).itemsize
        if self._bytes > MAX_STATE_BYTES:
            limit = f"{MAX_STATE_BYTES >> 30} GiB"
            raise InputError(f"this stream would need over {limit}; use fewer channels at once, or a smaller design")
        array = aligned_zeros(shape, dtype)
        self.keep(array)
        return array
