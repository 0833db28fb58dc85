"""All the mergers of a nonuniform bank as one stage, with a vector's lanes across the source's frame.

Side by side, the mergers' windows are one window, and their cosines one block-diagonal matrix. Their samples make one
*packed* line, in which each frame holds every band's new samples, from low to high.
"""

from dataclasses import replace

import numpy as np

from rtfb.arrays import Floats
from rtfb.banks.cosine_stage import CosineStage
from rtfb.banks.recombination import Group, Recombination
from rtfb.kernels.clock import Clock
from rtfb.runtime import steps
from rtfb.runtime.across import Across
from rtfb.runtime.bands import Bands, Frames
from rtfb.runtime.fft import turn
from rtfb.runtime.plan import Plan, Rows

_MOST_CHANNELS = 64  # the matrix grows with their square
_WIRE = CosineStage(np.array([0.5**0.5]), bands=1, hop=1, delay=0)  # a single channel's merger, which only delays


class MergersAcross:
    """For merging the source's channels, or for splitting the bands again."""

    def __init__(self, plan: Plan, recombination: Recombination, merging: bool) -> None:
        self._plan, self._groups, self._merging = plan, recombination.groups, merging
        self._stages = [merger_stage(group, merging) for group in self._groups]
        channels, depth = recombination.source.bands, max(stage.across(plan).depth for stage in self._stages)
        self._across = Across(plan, channels, channels, depth, has_blocks=True)
        self.is_worthwhile = channels <= _MOST_CHANNELS and self._across.is_worthwhile

    def merge(self, channels: Frames, bands: Bands) -> None:
        packed, (window, matrix) = self._packed(bands), self._factors()
        self._across.synthesis(channels, packed, window, self._across.blocks(matrix.mT, channels.band))
        self._regroup(bands, packed, packing=False)

    def split(self, bands: Bands, channels: Frames) -> None:
        packed, (window, matrix) = self._packed(bands), self._factors()
        self._regroup(bands, packed, packing=True)
        self._across.analysis(packed, channels, window, self._across.blocks(matrix, channels.band))

    def _packed(self, bands: Bands) -> Rows:
        return self._plan.scratch("packed", bands.channels, Clock(self._across.bands, self._across.bands))

    def _factors(self) -> tuple[Floats, Floats]:
        """The window, and the matrix as (halves of the 2M folded sums, M sums, the source's M channels)."""
        channels, depth = self._across.bands, self._across.depth
        window, matrix = np.zeros((depth, 2, channels)), np.zeros((2, channels, channels))
        for group, stage in zip(self._groups, self._stages, strict=True):
            own, size = slice(group.start, group.start + group.size), group.size
            taps, phases = stage.windowed(depth, synthesis=self._merging)
            cosines = phases * turn(np.outer(np.arange(2 * size), np.arange(size) + 0.5) / (2 * size))
            window[..., own], matrix[:, own, own] = taps.reshape(depth, 2, size), cosines.real.reshape(2, size, size)
            # An inverted group's (-1)^frame moves to the band's side of the filter, and leaves this behind.
            matrix[1, own] *= -1 if group.inverted and group.size > 1 else 1
        return window.ravel(), matrix

    def _regroup(self, bands: Bands, packed: Rows, packing: bool) -> None:
        rows = np.column_stack([run.addresses for run in bands.rows()])
        sizes = [group.size for group in self._groups]
        alternating = [group.inverted and group.size > 1 for group in self._groups]
        steps.regroup(self._plan, replace(packed, addresses=rows), packed, sizes, alternating, packing)


def merger_stage(group: Group, merging: bool) -> CosineStage:
    lag = group.merge_lag if merging else group.split_lag
    return replace(group.merger._stage, swapped=group.inverted, lag=lag) if group.merger else replace(_WIRE, lag=lag)
