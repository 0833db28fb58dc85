"""What a processor is given, and what it gives back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from rtfb.arrays import Floats
from rtfb.kernels import layout as positions
from rtfb.runtime.memory import address
from rtfb.runtime.plan import Plan
from rtfb.streaming.band_filters import FilterLog
from rtfb.streaming.protocol import Streamable
from rtfb.streaming.subbands import Layout, Subbands

_USUAL_SAMPLERATE = 48_000.0

# The time at which a plain gain last moved (0 if never), and then its linear value for each band.
KnownGains = Floats


class Site:
    """The place in one stream's plan where the subbands lie.

    Attributes
    ----------
    bands : Bands
        What a processor's steps change in place, as ``bands.frames()`` or ``bands.rows()``.
    outputs : int
        The channels that are synthesised and metered: the first ones.
    failures : list of functions
        A step that sets the STOPPED flag leaves a function here, which returns its error once, or else None.
    warnings : list of functions
        A step that sets the WARNING flag leaves a function here, which returns its message once, or else None.
    first_gains : ndarray, (bands,)
        The product of the plain gains when the stream was made.
    flat_word, flat : ndarray and memoryview, (1,)
        Whether the audio has one dimension: one word, as compiled steps read it and as Python writes it quickest.
    """

    def __init__(self, plan: Plan, bank: Streamable, layout: Layout, samplerate: float | None, outputs: int) -> None:
        self.plan, self.bank, self.layout, self.samplerate = plan, bank, layout, samplerate
        self.buffer = plan.constant(np.zeros(layout.size), np.uint8)
        self.bands = layout.bands_at(plan, address(self.buffer) + layout.offsets)
        self.outputs = outputs
        self.failures: list[Callable[[], BaseException | None]] = []
        self.warnings: list[Callable[[], str | None]] = []
        self.first_gains = np.ones(bank.bands)
        self.flat_word = plan.constant([False], np.int64)
        self.flat = self.flat_word.data

    def frames_in(self, seconds: float) -> float:
        """For durations that need not be exact, and so need no sample rate."""
        return seconds * (self.samplerate or _USUAL_SAMPLERATE)

    def wide_lanes(self, columns: int) -> int:
        """The lanes of a vector that divides `columns` and spans a few registers, whose latencies then overlap."""
        return math.gcd(columns, 4 * self.plan.lanes)

    def subbands(self) -> Subbands:
        """A view of the chunk that the steps are working on."""
        start, stop = self.plan.head[[positions.TIME, positions.CHUNK_END]].tolist()
        return Subbands(self.layout, self.buffer, start, stop, bool(self.flat[0]))


class Processor(ABC):
    """A built-in processor holds settings only, so that several streams can share it. Their plans hold its state."""

    _wants_whole_blocks = False
    _gains_are_known = False  # whether `_plan` returns them

    @abstractmethod
    def _plan(self, site: Site) -> KnownGains | None:
        """Add the steps. A processor that is a plain gain returns the array in which its steps keep that gain."""

    def _log(self, site: Site) -> FilterLog | None:
        """The filters that go with its known gains in one stream, if it has any. This is asked before `_plan`."""
        return None
