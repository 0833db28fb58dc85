"""The tables and steps of `kernels.across`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats, Indices
from rtfb.kernels.across_shape import ANY_STRIDE, Shape
from rtfb.runtime.bands import Frames
from rtfb.runtime.fft import turn
from rtfb.runtime.passes import Twiddles
from rtfb.runtime.plan import Plan, Rows
from rtfb.runtime.steps import frame_lead

Tables = tuple[NDArray[Any], Floats]

_LEAST_WIDTH = 4  # with fewer lanes in use, long blocks would lose more than short ones gain
_MOST_TERMS = 64  # each is an instruction of its own
_LARGEST_RADIX = 7


@dataclass(frozen=True)
class Across:
    """A stage of M bands whose filters are a window, of `depth` periods of 2M taps, times a transform's rows."""

    plan: Plan
    bands: int
    hop: int
    depth: int
    parts: int = 1
    has_blocks: bool = False

    @cached_property
    def _shape(self) -> Shape:
        return Shape(self.plan.lanes, self.bands, self.hop, self.depth, self.parts, int(self.has_blocks), 1, 1)

    @property
    def is_worthwhile(self) -> bool:
        shape = self._shape
        wide = shape.hop_width >= min(_LEAST_WIDTH, shape.lanes)
        return (
            wide and shape.terms <= _MOST_TERMS and (self.has_blocks or max(shape.radices, default=1) <= _LARGEST_RADIX)
        )

    @property
    def order(self) -> Indices:
        """The band in each column that the FFT leaves."""
        return self._fft[2]

    def fft(self, phases: Twiddles, synthesis: bool) -> Tables:
        """The tables for band k = phases[k] sum_r u[r] exp(-i pi/M (k + 1/2) r), or its real part."""
        twiddles, turns, order, gains = self._fft
        leaf_twiddles = [part for each in turns for part in (each.real, each.imag / (1 if synthesis else each.real))]
        weights = (gains * phases[order]).reshape(4, -1, 2, self._shape.width)
        matrices = np.array([weights.real, weights.imag][: self.parts]).transpose(2, 3, 0, 1, 4)
        return twiddles, np.hstack([*leaf_twiddles, matrices.reshape(len(matrices), -1)])

    def blocks(self, matrices: Floats, columns: Indices) -> Tables:
        """The tables for block-diagonal `matrices`, as (halves of u, terms, sums), and the bands in these `columns`."""
        strips = matrices.reshape(2, self.bands, -1, self._shape.width).transpose(2, 1, 0, 3)
        used = np.count_nonzero(strips, axis=(2, 3)) > 0
        spans = np.column_stack([used.argmax(axis=1), self.bands - used[:, ::-1].argmax(axis=1)])
        return np.r_[np.argsort(columns[: self.bands]), spans.ravel()], strips

    def analysis(self, lines: Rows, frames: Frames, window: Floats, tables: Tables) -> None:
        """`window` is in the order of time, so its last tap meets the newest sample."""
        shape, plan = self._shape, self.plan
        weights = window.reshape(self.depth, -1, shape.width).transpose(1, 0, 2)
        histories = plan.state((lines.size * lines.width, shape.line_pitch(len(window) - self.hop)))
        folds = plan.constant(np.zeros((2, shape.folds_pitch(0))))
        lead = frame_lead(lines, self.hop)
        self._steps(
            "across.analysis", lines, frames, lead, (weights, *tables), lambda first: (histories[first:], folds)
        )

    def synthesis(self, frames: Frames, lines: Rows, window: Floats, tables: Tables) -> None:
        shape, plan, channels = self._shape, self.plan, lines.size * lines.width
        weights = window.reshape(shape.terms, -1, shape.hop_width)[::-1].transpose(1, 0, 2)
        histories = plan.state((channels, shape.folds_pitch(shape.terms - 1)))
        outputs = plan.state((channels, shape.line_pitch(0)))
        self._steps(
            "across.synthesis", lines, frames, 0, (weights, *tables), lambda first: (histories[first:], outputs[first:])
        )

    def _steps(
        self,
        kernel: str,
        lines: Rows,
        frames: Frames,
        lead: int,
        tables: tuple[NDArray[Any], ...],
        memory_of: Callable[[int], tuple[NDArray[Any], ...]],
    ) -> None:
        """One for all the pairs of channels, and one for a channel that is left over."""
        plan, channels = self.plan, np.arange(lines.size * lines.width)
        constants = [plan.constant(table, np.int64 if table.dtype.kind == "i" else None) for table in tables]
        pitches = np.array(frames.samples.strides[:3]) // plan.dtype.itemsize
        for ways, own in zip((2, 1), np.split(channels, [len(channels) // 2 * 2]), strict=True):
            if len(own):
                line, place = np.divmod(own, lines.width)
                counts = plan.constant([*pitches, len(own), lines.width, lead, *place], np.int64)
                shape = self._shape._replace(ways=ways, stride=lines.width if lines.width <= ways else ANY_STRIDE)
                arguments = (
                    lines.reshaped(-1)[line],
                    frames.samples[:, own[0] :],
                    counts,
                    *constants,
                    *memory_of(own[0]),
                )
                plan.step(kernel, lines.clock, *arguments, parameters=shape[1:])

    @cached_property
    def _fft(self) -> tuple[Floats, list[Twiddles], Indices, Twiddles]:
        """The passes' twiddles, the leaves', each column's band, and the share in it of its leaf's four vectors."""
        shape, circle = self._shape, 4 * self.bands

        def root(steps: Any) -> Any:
            return turn(-(steps % circle) / circle)

        # Each polynomial is modulo z^B - c. These are the angles of the c, in steps of pi / 2M.
        angles, twiddles = np.array([self.bands]), [np.zeros(0, complex)]
        for radix in shape.radices:
            angles = angles[:, None] // radix
            twiddles.append(root(angles * np.arange(radix)).ravel())
            angles = (angles - circle // radix * np.arange(radix)).ravel() % circle
        angles, turns = np.repeat(angles[:, None], 2 * shape.width, axis=1), []
        opposite = np.repeat([0, circle // 2], shape.width)
        for picks in shape.exchanges:
            turns.append(root(angles[:, : shape.width] // 2))
            angles = (angles // 2 + opposite)[:, picks]
        angles = (angles // 2 + opposite).ravel()
        # Half of the roots belong to negative frequencies, and so give their bands' conjugates.
        number = -angles % circle // 2
        gains = np.array([1, 1j, 1, 1j])[:, None] * root(np.outer([0, 0, 1, 1], angles))
        mirror = number >= self.bands
        order = np.where(mirror, 2 * self.bands - 1 - number, number)
        return np.concatenate(twiddles).view(float), turns, order, np.where(mirror, gains.conj(), gains)
