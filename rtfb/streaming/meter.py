"""The meter: SNR, aliasing, distortion and band levels of the audio that a stream has carried."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from rtfb.arrays import Floats
from rtfb.kernels import meter_layout as at
from rtfb.runtime.program import Program
from rtfb.streaming.reading import Reading, reading_of
from rtfb.streaming.reference import Reference
from rtfb.streaming.tap import Tap

_RECENT_SECONDS = 0.5
_PRESENT_SECONDS = 0.04
_GUARD_CELLS = 2  # of the ring, beside its history: one that band sums run ahead into, and one of older band sums


@contextmanager
def _lean_arithmetic() -> Iterator[None]:
    """No warnings of NaN, which is found afterwards; and small buffers, which older numpy allocates for every sum."""
    with np.errstate(all="ignore"):
        np.setbufsize(256)  # errstate restores this too
        yield


@dataclass
class _Tally:
    """The rows of sums (see `kernels.meter_layout`) for the whole cells that have been measured."""

    total: Floats
    recent: Floats  # a ring of the latest cells' rows
    cells: int = 0
    first_frame: int = 0  # output before this is not measured

    def copy(self) -> _Tally:
        return replace(self, total=self.total.copy(), recent=self.recent.copy())


class Meter:
    """Measures a stream. ``bank.stream(meter=True)`` gives it one, as ``stream.meter``.

    The stream only records into rings. The arithmetic is done by whichever thread reads the meter, or by
    `Stream.process` when the rings are full. The figures do not depend on block sizes or on when they are read.

    Examples
    --------
    >>> stream = rtfb.load("cosine-32").stream(meter=True)
    >>> output = stream.process(np.random.default_rng(0).standard_normal(48000, np.float32))
    >>> round(stream.meter.read().snr_db)
    108
    """

    def __init__(self, tap: Tap, program: Program) -> None:
        self._tap, self._program, self._reference = tap, program, Reference(tap)
        self._lock = threading.Lock()
        self._tally = self._new_tally()
        # `Stream.process` may have to measure, so the arrays that steady gains need are made now.
        self._rows = np.zeros((1 + self._reference.batch, len(self._tally.total)))  # the total, then a batch of cells
        if not tap.fits:
            self._reference.prepare(tap.first_filters(), tap.site.first_gains)

    def read(self) -> Reading:
        """The figures over everything so far."""
        with self._lock:
            unfinished = self._catch_up()
            sums = self._tally.total + unfinished
            return reading_of(sums, gains_from=sums)

    def recent(self) -> Reading:
        """The figures over the last half second or so, with the gains of its last moment."""
        with self._lock:
            unfinished, tally = self._catch_up(), self._tally
            latest = tally.recent[(tally.cells - 1 - np.arange(self._cells_in(_PRESENT_SECONDS))) % len(tally.recent)]
            return reading_of(tally.recent.sum(axis=0) + unfinished, gains_from=latest.sum(axis=0) + unfinished)

    def __repr__(self) -> str:
        return f"<Meter of {self._program.time} frames: read() and recent() give the figures>"

    def _new_tally(self) -> _Tally:
        columns = at.BANDS + at.BAND_SUMS * self._tap.site.bank.bands
        return _Tally(np.zeros(columns), np.zeros((self._cells_in(_RECENT_SECONDS), columns)))

    def _cells_in(self, seconds: float) -> int:
        return min(math.ceil(self._tap.site.frames_in(seconds) / self._tap.hop), 1024)

    @contextmanager
    def _restarting(self) -> Iterator[None]:
        with self._lock:
            yield
            self._tally = self._new_tally()

    def _start_at(self, frame: int) -> None:
        """Leave the output before `frame` out of the figures."""
        self._tally.first_frame = frame

    def _make_room(self, frames: int) -> int:
        """How many of the next `frames` frames the rings can take, after measuring what they hold if need be."""
        if frames > self._room():
            self._drain()
        return min(frames, self._room())

    def _drain(self) -> None:
        """Measure whole batches if there are any, since a short one costs nearly as many calls."""
        with self._lock:
            last = self._program.time // self._tap.hop
            batches_end = last - last % self._tap.cells % self._reference.batch
            self._measure_cells(batches_end if batches_end > self._tally.cells else last)

    def _has_a_batch(self) -> bool:
        """Whether enough has been recorded to be worth waking a thread for."""
        waiting = self._program.time // self._tap.hop - self._tally.cells
        return waiting >= min(self._reference.batch, self._tap.cells // 2)

    def _room(self) -> int:
        tap = self._tap
        return (self._tally.cells + tap.cells - tap.history_cells - _GUARD_CELLS) * tap.hop - self._program.time

    def _catch_up(self) -> Floats:
        """Measure the whole cells for good, and return the sums of the unfinished one."""
        time = self._program.time
        self._measure_cells(time // self._tap.hop)
        return self._measure(self._tally.cells, 1, time % self._tap.hop)[0]

    def _measure_cells(self, last: int) -> None:
        tap, tally = self._tap, self._tally
        while tally.cells < last:
            first, place = tally.cells, tally.cells % tap.cells
            count = min(last - first, self._reference.batch, tap.cells - place)
            rows = self._measure(first, 1 if first * tap.hop < tally.first_frame else count, tap.hop)
            if self._room() < 0:  # a sound card does not wait, and has written over these cells
                self._skip_to(self._program.time // tap.hop)
                return
            done = np.arange(first, first + len(rows))
            self._rows[0] = tally.total
            with _lean_arithmetic():
                total = self._rows[: 1 + len(rows)].sum(axis=0)  # row by row, so batches do not change the rounding
            tally.recent[done[-len(tally.recent) :] % len(tally.recent)] = rows[-len(tally.recent) :]
            for sums in tap.band_sums:
                sums[place - 1] = sums[place : place + len(rows) - 1] = 0  # the last stays, as the next cell's history
            tally.total, tally.cells = total, first + len(rows)  # together, so that Ctrl-C counts nothing twice

    def _skip_to(self, cell: int) -> None:
        tally = self._tally
        tally.total[at.SKIPPED] += (cell - tally.cells) * self._tap.hop
        tally.recent[:] = 0
        tally.cells = cell
        for sums in self._tap.band_sums:
            sums[:] = 0

    def _measure(self, first: int, count: int, stop: int) -> Floats:
        """A row of sums a cell, up to its frame `stop`: `count` of them, or until the gains start or stop moving.

        The next call writes over the rows.
        """
        frames = range(max(self._tally.first_frame - first * self._tap.hop, 0), stop)
        if not frames:
            self._rows[1 : 1 + count] = 0
            return self._rows[1 : 1 + count]
        with _lean_arithmetic():
            count, filters, gains = self._tap.known(first, count)
            rows = self._rows[1 : 1 + count]
            self._reference.measure(first, frames, filters, gains, rows)
            spoiled = ~np.isfinite(rows.sum(axis=1))
        rows[spoiled] = 0
        rows[:, at.FRAMES], rows[:, at.SKIPPED] = len(frames) * ~spoiled, len(frames) * spoiled
        return rows
