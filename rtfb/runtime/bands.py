"""Where a plan's subbands lie, in either of two layouts, and the steps that move them from one to the other.

As *rows*, each band of each channel is contiguous, so a vector's lanes are samples: long blocks and users' arrays want
that. As *frames*, the bands of one instant are, so the lanes are bands: short blocks and recursions in time want that.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Indices
from rtfb.kernels.clock import Clock
from rtfb.runtime import steps
from rtfb.runtime.memory import address
from rtfb.runtime.plan import Plan, Rows

PADDING = -1


@dataclass(frozen=True)
class Frames:
    """A run of bands that share a clock, with the chunk's samples from index 0 on."""

    samples: NDArray[Any]  # (samples, channels, parts, columns): a real part, and perhaps an imaginary one
    clock: Clock
    band: Indices  # the bank's band in each column, in any order; silent `PADDING` fills up the last vector

    @property
    def channels(self) -> int:
        return int(self.samples.shape[1])

    @property
    def parts(self) -> int:
        return int(self.samples.shape[2])

    @property
    def columns(self) -> int:
        return len(self.band)

    def by_column(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values for all the bank's bands, along the last axis, in the columns' order. Padding takes the last one's."""
        return values[..., self.band]

    @property
    def line(self) -> Rows:
        return Rows(np.array([address(self.samples)]), self.clock, self.samples[0].size)


class Bands:
    """A bank's subbands, as runs of neighbours that share a clock.

    Asking for one layout while they lie in the other adds the steps that move them. So ask just before adding a step.
    """

    def __init__(self, plan: Plan, runs: Sequence[Rows], may_be_frames: bool) -> None:
        self.may_be_frames = may_be_frames  # not if they must end up in the caller's rows
        self._plan, self._rows = plan, tuple(runs)
        self._firsts = list(accumulate((run.addresses.shape[1] for run in runs[:-1]), initial=0))
        self._frames: tuple[Frames, ...] = ()
        self._in_rows = self._in_frames = False
        self.channels = len(runs[0])  # those that synthesis takes, if not all

    @property
    def in_frames(self) -> bool:
        """Whether they lie as frames now, for steps that can work on either."""
        return self._in_frames

    def rows(self) -> tuple[Rows, ...]:
        """Each run's rows, as (channels, bands in it)."""
        if self._in_frames:
            for (first, rows), frames in zip(self._numbered(), self._frames, strict=True):
                self._to_rows(rows[: self.channels], first, frames)
        self._in_rows, self._in_frames = True, False
        return tuple(rows[: self.channels] for rows in self._rows)

    def frames(self, order: Indices | None = None) -> tuple[Frames, ...]:
        """Each run's frames. The first caller may choose the `order` of a lone run's columns."""
        if not self._frames:
            self._frames = tuple(self._new_frames(rows, first, order) for first, rows in self._numbered())
        if self._in_rows:
            for (first, rows), frames in zip(self._numbered(), self._frames, strict=True):
                self._to_frames(frames, rows[: self.channels], first)
        self._in_rows, self._in_frames = False, True
        return self._frames

    def numbered(self) -> list[tuple[int, Rows]]:
        """Each run's rows, with the number of its first band."""
        return list(zip(self._firsts, self.rows(), strict=True))

    def __getitem__(self, band: int) -> Rows:
        """One band's rows, one a channel."""
        return next(run[:, band - first] for first, run in reversed(self.numbered()) if first <= band)

    def _numbered(self) -> list[tuple[int, Rows]]:
        return list(zip(self._firsts, self._rows, strict=True))

    def _new_frames(self, rows: Rows, first: int, order: Indices | None) -> Frames:
        plan, (channels, bands) = self._plan, rows.addresses.shape
        band = np.pad(
            first + np.arange(bands) if order is None else order, (0, -bands % plan.lanes), constant_values=PADDING
        )
        samples = plan.constant(np.zeros((rows.clock.count(plan.chunk), channels, rows.width, len(band)), plan.dtype))
        return Frames(samples, rows.clock, band)

    def _to_frames(self, frames: Frames, rows: Rows, first: int) -> None:
        parts = rows if rows.width == 1 else steps.split(self._plan, rows, 1)
        silence = self._plan.scratch("silence", 1, rows.clock)
        steps.join(self._plan, frames.line, _by_column(parts, first, frames, len(rows), silence))

    def _to_rows(self, rows: Rows, first: int, frames: Frames) -> None:
        plan = self._plan
        parts = rows if rows.width == 1 else plan.scratch("parts", 2 * rows.size, rows.clock)
        unwanted = plan.scratch("unwanted", 1, rows.clock)
        steps.split_into(plan, _by_column(parts, first, frames, len(rows), unwanted), frames.line)
        if parts is not rows:
            steps.join(plan, rows, parts)


def _by_column(parts: Rows, first: int, frames: Frames, channels: int, spare: Rows) -> Rows:
    """Rows in the order (channel, band, part) as the numbers of a frame, with `spare` wherever there is none."""
    addresses = np.full(frames.samples.shape[1:], spare.addresses[0])
    used = frames.band != PADDING
    addresses[:channels, :, used] = parts.addresses.reshape(channels, -1, frames.parts).mT[
        ..., frames.band[used] - first
    ]
    return replace(parts, addresses=addresses)
