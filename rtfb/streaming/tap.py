"""The audio thread's side of the meter: steps that only copy and add into rings, for the meter to read later."""

from collections.abc import Sequence

import numpy as np

from rtfb.arrays import Floats
from rtfb.kernels.clock import EVERY_FRAME
from rtfb.runtime import steps
from rtfb.runtime.plan import Rows
from rtfb.streaming.audio import Audio
from rtfb.streaming.processors.base import KnownGains, Site
from rtfb.streaming.protocol import structure

_LEAST_HOP = 1024
_RING_FRAMES = 1 << 18  # seconds of audio, so that a live meter may lag...
_RING_SAMPLES = 1 << 21  # ...within reason, when there are many channels
_LEAST_CELLS = 8


class Tap:
    """Time is cut into cells of `hop` frames, longer than T_0. Cell c is kept at place ``c % cells`` in each ring.

    Attributes
    ----------
    inputs, outputs : ndarray, (frames, channels)
        The audio. `inputs` has a cell more, so that every cell has the one before it just ahead of it.
    band_sums : list of ndarray, (cells, channels, bands in a run, 4)
        See `kernels.meter.tally`. The steps only add to them: the reader clears each cell that it is done with.
    known_gains : list of ndarray, (cells, 1 + bands), or None
        Each processor's `KnownGains` at the end of each cell, if all of them are plain gains.
    """

    def __init__(self, site: Site, audio: Rows, processed: bool) -> None:
        """Add the steps that come between analysis and the processors."""
        self.site, plan, bank, channels = site, site.plan, site.bank, audio.width
        self.span = len(structure(bank).time_invariant_taps(np.ones(bank.bands)))
        self.hop = 1 << (max(self.span, structure(bank).period, _LEAST_HOP) - 1).bit_length()
        self.cells = max(min(_RING_FRAMES, _RING_SAMPLES // channels) // self.hop, _LEAST_CELLS)
        self.inputs = self._record(audio, margin=self.hop)
        self._unprocessed = [steps.remembered(plan, run) if processed else run for run in site.bands.rows()]

    def plan_subbands(self, gains: Sequence[KnownGains | None]) -> None:
        """Add the steps that follow the processors."""
        plan, lag = self.site.plan, self.site.bank.delay // 2
        self.band_sums: list[Floats] = []
        for before, after in zip(self._unprocessed, self.site.bands.rows(), strict=True):
            sums = plan.state((self.cells, *after.addresses.shape, 4), np.float64)
            grid = plan.constant([self.hop, self.cells, lag, *after.clock], np.int64)
            plan.step("meter.tally", after.clock, before, after, after.size, after.width, sums, grid)
            self.band_sums.append(sums)
        known = [each for each in gains if each is not None]
        self.known_gains = [self._snapshot(each) for each in known] if len(known) == len(gains) else None

    def plan_output(self, audio: Rows) -> None:
        self.outputs = self._record(audio, margin=0)

    def _record(self, audio: Rows, margin: int) -> Audio:
        plan, width, frames = self.site.plan, audio.width, self.cells * self.hop
        ring = plan.state((margin + frames, width))
        plan.step("meter.record", audio.clock, audio, width, ring[margin:], frames * width, margin * width)
        return ring

    def _snapshot(self, values: KnownGains) -> Floats:
        ring = self.site.plan.state((self.cells, len(values)), np.float64)
        self.site.plan.step("meter.snapshot", EVERY_FRAME, ring, values, len(values), self.hop, self.cells)
        return ring
