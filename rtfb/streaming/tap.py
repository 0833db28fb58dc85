"""The audio thread's side of the meter: steps that only copy and add into rings, for the meter to read later."""

from collections.abc import Sequence
from functools import lru_cache, reduce
from itertools import groupby

import numpy as np

from rtfb.arrays import Floats
from rtfb.kernels.clock import EVERY_FRAME
from rtfb.kernels.meter_layout import SUMS
from rtfb.runtime import steps
from rtfb.runtime.convolver import history
from rtfb.runtime.plan import Rows
from rtfb.streaming.audio import Audio
from rtfb.streaming.band_filters import BandFilters, FilterLog
from rtfb.streaming.processors.base import Processor, Site
from rtfb.streaming.protocol import structure

_LEAST_HOP = 1024
_RING_FRAMES = 1 << 18  # seconds of audio, so that a live meter may lag...
_RING_SAMPLES = 1 << 21  # ...within reason, when there are many channels
_LEAST_CELLS = 6


class Tap:
    """Time is cut into cells of `hop` frames, longer than the bank's T_0. Cell c is kept at place ``c % cells``.

    Attributes
    ----------
    inputs, outputs : ndarray, (channels, frames)
        The audio of the channels that come out. Each ring's end is repeated just before its start.
    history_cells : int
        How far back a cell's output may depend on the input.
    fits : list of ndarray, (cells, channels, SUMS, bands)
        The sums (see `kernels.meter_layout`) across each unbroken series of processors whose gains are not known.
    levels : ndarray
        Such sums, of which those after the processors are the subbands' that are synthesised.
    band_sums : list of ndarray
        All those rings. The steps only add to them: the reader clears each cell that it is done with.
    """

    def __init__(self, site: Site, audio: Rows, chain: Sequence[Processor]) -> None:
        """Add the processors' steps, which follow analysis, with the tap's own among them."""
        self.site, bank = site, site.bank
        self._span = len(structure(bank).time_invariant_taps(np.ones(bank.bands)))
        self.hop = 1 << (max(self._span, structure(bank).period, _LEAST_HOP) - 1).bit_length()
        logs = [each._log(site) for each in chain]
        reach = sum(log.most_reach for log in logs if log)
        self._margin = history(self.hop, self._span + min(reach, self.hop - 1))
        self.history_cells = (reach + self._margin) // self.hop
        recorded = min(_RING_FRAMES, _RING_SAMPLES // site.outputs) // self.hop
        self.cells = max(recorded, _LEAST_CELLS + 2 * self.history_cells)
        self.inputs = self._record(audio)

        self.fits: list[Floats] = []
        self._known: list[tuple[Floats, FilterLog | None]] = []  # rings of `KnownGains` at the end of each cell
        for known, series in groupby(zip(chain, logs, strict=True), lambda pair: pair[0]._gains_are_known):
            before = None if known else self._remember()
            for processor, log in series:
                gains = processor._plan(site)
                if known and gains is not None:
                    self._known.append((self._snapshot(gains), log))
                    if log:
                        log.follow(self._known[-1][0][:, -1])
            if before:
                self.fits.append(self._tally(*before))
        self.band_sums = self.fits.copy()
        if not chain or chain[-1]._gains_are_known:
            self.band_sums.append(self._tally(site.bands.in_frames, None))
        self.levels = self.band_sums[-1]
        self._no_filters = BandFilters(np.ones((bank.bands, 1)))
        self._in_series = lru_cache(1)(lambda *filters: reduce(BandFilters.followed_by, filters))

    def plan_output(self, audio: Rows) -> None:
        self.outputs = self._record(audio)

    def first_filters(self) -> BandFilters:
        return self._joined([log.latest for _, log in reversed(self._known) if log])

    def known(self, first: int, count: int) -> tuple[int, BandFilters, Floats]:
        """How many of these cells are alike, and the filters and gains that are known to be in force in them.

        The gains are (bands,) if they have been still for as long as the output remembers, and else (cells, bands).
        """
        cells, bands = np.arange(first, first + count), self.site.bank.bands
        if not self._known:
            return count, self._no_filters, np.ones(bands)
        places, memory = cells % self.cells, self._span
        moving, changed, filters = np.zeros(count, bool), np.zeros(count, bool), []
        for ring, log in reversed(self._known):
            moved_at = ring[places, 0]
            moving |= (moved_at > 0) & (moved_at + memory > cells * self.hop)
            if log:
                stamps = ring[places, -1]
                changed |= stamps != stamps[0]
                moving |= stamps[0] not in log
                filters.append(log[stamps[0]])
                memory += filters[-1].reach
        count = int(np.argmax(changed | (moving != moving[0]))) or count
        gains = np.ones((count, bands) if moving[0] else bands)
        for ring, _ in self._known:
            own = ring[:, 1 : 1 + bands]
            if moving[0]:
                gains *= (own[np.maximum(cells[:count] - 1, 0) % self.cells] + own[places[:count]]) / 2
            else:
                gains *= own[places[0]]
        return count, self._joined(filters), gains

    def _joined(self, filters: list[BandFilters]) -> BandFilters:
        """The same object for as long as the filters stay the same."""
        return self._in_series(*filters) if filters else self._no_filters

    def _record(self, audio: Rows) -> Audio:
        plan, frames, channels = self.site.plan, self.cells * self.hop, self.site.outputs
        rings = plan.state((channels, self._margin + frames))[:, self._margin :]
        plan.step("tap.record", audio.clock, audio, audio.width, rings, channels, frames, self._margin)
        return rings

    def _snapshot(self, values: Floats) -> Floats:
        ring = self.site.plan.state((self.cells, len(values)), np.float64)
        self.site.plan.step("tap.snapshot", EVERY_FRAME, ring, values, len(values), self.hop, self.cells)
        return ring

    def _runs(self, in_frames: bool) -> list[Rows]:
        bands = self.site.bands
        return [run.line for run in bands.frames()] if in_frames else [run[: self.site.outputs] for run in bands.rows()]

    def _remember(self) -> tuple[bool, list[Rows]]:
        """A copy of the subbands, in the layout that they have."""
        in_frames = self.site.bands.in_frames
        return in_frames, [steps.remembered(self.site.plan, run) for run in self._runs(in_frames)]

    def _tally(self, in_frames: bool, befores: list[Rows] | None) -> Floats:
        site, plan, afters = self.site, self.site.plan, self._runs(in_frames)
        sums = plan.state((self.cells, site.outputs, SUMS, site.bank.bands), np.float64)
        parts, first = 1 + structure(site.bank).is_complex, 0
        shape = self.hop, self.cells, site.bank.delay // 2, site.outputs, site.bank.bands, parts
        for run, (before, after) in enumerate(zip(befores or afters, afters, strict=True)):
            grid = plan.constant([*shape, *after.clock], np.int64)
            if in_frames:
                frames, spill = site.bands.frames()[run], plan.constant(np.zeros(3 * plan.lanes))
                columns = after.width, frames.columns, plan.constant(frames.band, np.int64)
                plan.step("tap.tally_frames", after.clock, grid, sums, before, frames.samples, *columns, spill)
            else:
                bands = after.addresses.shape[1]
                plan.step("tap.tally_rows", after.clock, grid, sums[..., first:], before, after, bands)
                first += bands
        return sums
