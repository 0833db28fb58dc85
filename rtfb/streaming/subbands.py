"""Subbands in memory: one buffer, with a padded row along time for each band of each channel."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rtfb.banks import Bank
from rtfb.errors import InputError
from rtfb.kernels.clock import Clock
from rtfb.kernels.memory import CACHE_LINE, aligned_empty, row_pitch
from rtfb.kernels.plan import Addresses, Bands, Rows

Band = NDArray[Any]

_BYTE = np.dtype(np.uint8)


class Run(NamedTuple):
    """Neighbouring bands with one clock. Their rows are stored channel by channel; sizes are in bytes."""

    clock: Clock
    bands: int
    start: int
    pitch: int


class Layout:
    """Where the rows lie in a buffer with room for `frames` frames of audio."""

    def __init__(self, bank: Bank, channels: int, real: np.dtype[Any], frames: int) -> None:
        self.channels, self.frames = channels, frames
        self.width = 2 if bank._complex else 1
        self.dtype = np.result_type(real, np.complex64) if bank._complex else real
        self.runs: list[Run] = []
        self.size = 0
        for clock, neighbours in groupby(bank._clocks):
            # Kernels write whole vectors, so a row needs one to spare.
            pitch = row_pitch(clock.count(frames) * self.dtype.itemsize + CACHE_LINE)
            self.runs.append(Run(clock, len(list(neighbours)), self.size, pitch))
            self.size += channels * self.runs[-1].bands * pitch
        self.offsets = self.offsets_after(0)
        self.signature = channels, self.dtype, tuple(run[:2] for run in self.runs)

    def offsets_after(self, frames: int) -> Addresses:
        """The byte at which each row goes on after the signal's first `frames` frames."""
        return np.concatenate(
            [
                run.start
                + run.clock.count(frames) * self.dtype.itemsize
                + run.pitch * np.arange(self.channels * run.bands)
                for run in self.runs
            ]
        )

    def bands_at(self, addresses: Addresses) -> Bands:
        """The rows for a plan, given an address or a port for each."""
        parts = np.split(addresses, np.cumsum([self.channels * run.bands for run in self.runs[:-1]]))
        return Bands(
            tuple(
                Rows(part.reshape(self.channels, run.bands), run.clock, self.width)
                for part, run in zip(parts, self.runs, strict=True)
            )
        )

    def new_buffer(self) -> NDArray[np.uint8]:
        return aligned_empty(self.size, _BYTE)


class Subbands(Sequence[Band]):
    """A bank's bands, from low to high. Each is a writable view of shape (samples,) or (samples, channels).

    Change a band in place, as in ``subbands[3] *= 0.5`` or ``subbands[16:] = 0``. Where all bands have one rate,
    ``np.asarray(subbands)`` is a writable view of shape (bands, samples) or (bands, samples, channels), and so is
    a slice. Otherwise a slice is a list. The bands of an oversampled bank are complex.

    Attributes
    ----------
    frames : int
        The frames of audio that the subbands stand for.
    """

    __slots__ = ("_buffer", "_flat", "_layout", "_start", "_stop", "frames")

    def __init__(self, layout: Layout, buffer: NDArray[np.uint8], start: int, stop: int, flat: bool) -> None:
        self._layout, self._buffer = layout, buffer
        self._cover(start, stop, flat)

    def _cover(self, start: int, stop: int, flat: bool) -> None:
        """Stand for the stream's frames from `start` to `stop`; `flat` is for mono audio of one dimension."""
        self._start, self._stop, self._flat = start, stop, flat
        self.frames = stop - start

    def __len__(self) -> int:
        return sum(run.bands for run in self._layout.runs)

    def __iter__(self) -> Iterator[Band]:
        for run in self._layout.runs:
            yield from self._view(run)

    @overload
    def __getitem__(self, index: int) -> Band: ...
    @overload
    def __getitem__(self, index: slice) -> Any: ...
    def __getitem__(self, index: int | slice) -> Any:
        runs = self._layout.runs
        return self._view(runs[0])[index] if len(runs) == 1 else list(self)[index]

    def __setitem__(self, index: int | slice, values: ArrayLike) -> None:
        runs = self._layout.runs
        if len(runs) == 1:
            self._view(runs[0])[index] = values
        elif not isinstance(index, slice):
            self[index][...] = values
        else:
            bands = self[index]
            each = values if isinstance(values, Sequence) else [values] * len(bands)
            for band, value in zip(bands, each, strict=True):
                band[...] = value

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Band:
        if len(self._layout.runs) > 1:
            raise InputError("bands of different rates do not make one array; take them one at a time")
        return np.array(self._view(self._layout.runs[0]), dtype, copy=copy)

    def copy(self) -> Subbands:
        """The same subbands, in memory of their own."""
        twin = Subbands(self._layout, self._layout.new_buffer(), self._start, self._stop, self._flat)
        twin._buffer[:], twin.frames = self._buffer, self.frames
        return twin

    __copy__ = copy

    def __repr__(self) -> str:
        layout = self._layout
        return f"<Subbands: {len(self)} bands of {layout.dtype}, {layout.channels} channel(s), {self.frames} frames>"

    def _view(self, run: Run) -> Band:
        layout = self._layout
        shape = run.bands, run.clock.count(self._stop) - run.clock.count(self._start), layout.channels
        strides = run.pitch, layout.dtype.itemsize, run.bands * run.pitch
        axes = 2 if self._flat else 3
        return np.ndarray(shape[:axes], layout.dtype, self._buffer, run.start, strides[:axes])
