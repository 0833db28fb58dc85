"""Subbands in memory: one buffer, with a padded row along time for each band of each channel."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rtfb.errors import InputError
from rtfb.kernels.clock import Clock
from rtfb.runtime.bands import Bands
from rtfb.runtime.memory import CACHE_LINE, aligned_empty, row_pitch
from rtfb.runtime.plan import Addresses, Plan, Rows
from rtfb.streaming.band_list import Band, BandList, InPlace
from rtfb.streaming.protocol import Streamable, structure

_BYTE = np.dtype(np.uint8)


class Run(NamedTuple):
    """Neighbouring bands with one clock. Their rows are stored channel by channel; sizes are in bytes."""

    clock: Clock
    bands: int
    start: int
    pitch: int


class Format(NamedTuple):
    """What subbands must share to stand in for each other."""

    channels: int
    dtype: np.dtype[Any]
    runs: tuple[tuple[Clock, int], ...]  # each run's clock and bands
    maker: str | None = None  # the bank's fingerprint, if known

    @classmethod
    def of(cls, bank: Streamable, channels: int, real: np.dtype[Any]) -> Format:
        runs = tuple((clock, len(list(neighbours))) for clock, neighbours in groupby(structure(bank).clocks))
        return cls(
            channels,
            np.result_type(real, np.complex64) if structure(bank).is_complex else real,
            runs,
            structure(bank).fingerprint,
        )


class Layout:
    """Where the rows lie in a buffer with room for `frames` frames of audio."""

    def __init__(self, form: Format, frames: int) -> None:
        self.format, self.frames = form, frames
        self.channels, self.dtype = form.channels, form.dtype
        self.runs: list[Run] = []
        self.size = 0
        for clock, bands in form.runs:
            # Kernels write whole vectors, so a row needs one to spare.
            pitch = row_pitch(clock.count(frames) * self.dtype.itemsize + CACHE_LINE)
            self.runs.append(Run(clock, bands, self.size, pitch))
            self.size += self.channels * bands * pitch
        self.offsets = self.offsets_after(0)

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

    def bands_at(self, plan: Plan, addresses: Addresses) -> Bands:
        """The rows for a plan, given an address or a port for each."""
        parts = np.split(addresses, np.cumsum([self.channels * run.bands for run in self.runs[:-1]]))
        width = 2 if self.dtype.kind == "c" else 1
        return Bands(
            plan,
            tuple(
                Rows(part.reshape(self.channels, run.bands), run.clock, width)
                for part, run in zip(parts, self.runs, strict=True)
            ),
            may_be_frames=bool(addresses[0] > 0),
        )

    def new_buffer(self) -> NDArray[np.uint8]:
        return aligned_empty(self.size, _BYTE)


class Subbands(InPlace, Sequence[Band]):
    """A bank's bands, from low to high. Each is a writable view of shape (samples,) or (samples, channels).

    Change bands in place, as in ``subbands[3] *= 0.5``, ``subbands[16:] = 0`` or ``subbands *= 2``. Where all bands
    have one rate, ``np.asarray(subbands)`` is a writable view of shape (bands, samples) or (bands, samples, channels),
    and so is a slice. Otherwise a slice is a list of views. The bands of an oversampled bank are complex.

    Attributes
    ----------
    frames : int
        The frames of audio that the subbands stand for.

    Examples
    --------
    >>> subbands = rtfb.load("cosine-4").analyze(np.ones((100, 2)))
    >>> subbands[2:] *= 0.5
    >>> np.asarray(subbands).shape
    (4, 41, 2)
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
    def __getitem__(self, index: Any) -> Any: ...
    def __getitem__(self, index: Any) -> Any:
        runs = self._layout.runs
        if len(runs) == 1:
            return self._view(runs[0])[index]
        if isinstance(index, tuple):
            raise InputError("bands of different rates do not make one array; write subbands[k][n], not subbands[k, n]")
        bands = list(self)
        picked = np.arange(len(bands))[index]
        return BandList(bands[band] for band in picked) if picked.ndim else bands[picked]

    def __setitem__(self, index: Any, values: ArrayLike) -> None:
        runs = self._layout.runs
        if len(runs) == 1:
            self._view(runs[0])[index] = values
            return
        picked = self[index]
        for band, own in picked._paired_with(values) if isinstance(picked, BandList) else [(picked, values)]:
            band[...] = own

    def _paired_with(self, values: ArrayLike) -> Iterator[tuple[Band, Any]]:
        bands = self[:]
        return bands._paired_with(values) if isinstance(bands, BandList) else iter([(bands, values)])

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Band:
        if len(self._layout.runs) > 1:
            raise InputError("bands of different rates do not make one array; take them one at a time")
        return np.array(self._view(self._layout.runs[0]), dtype, copy=copy)

    def copy(self) -> Subbands:
        """The same subbands, in memory of their own."""
        twin = object.__new__(Subbands)
        twin.__setstate__(self.__getstate__())
        return twin

    def __getstate__(self) -> tuple[Any, ...]:
        """The samples alone: the buffer may be far longer than they are, and the rest of it is uninitialised."""
        views = [self._view(run) for run in self._layout.runs]
        return self._layout.format, self._start, self._stop, self._flat, self.frames, views

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        form, self._start, self._stop, self._flat, self.frames, views = state
        self._layout = Layout(form, self._stop - self._start)
        self._buffer = self._layout.new_buffer()
        for run, samples in zip(self._layout.runs, views, strict=True):
            self._view(run)[...] = samples

    def __repr__(self) -> str:
        layout = self._layout
        return f"<Subbands: {len(self)} bands of {layout.dtype}, {layout.channels} channel(s), {self.frames} frames>"

    def _view(self, run: Run) -> Band:
        layout = self._layout
        shape = run.bands, run.clock.count(self._stop) - run.clock.count(self._start), layout.channels
        strides = run.pitch, layout.dtype.itemsize, run.bands * run.pitch
        axes = 2 if self._flat else 3
        return np.ndarray(shape[:axes], layout.dtype, self._buffer, run.start, strides[:axes])
