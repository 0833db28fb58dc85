"""The step that runs an equalizer's filters in one stream, and the words in which it is offered new ones."""

import math

import numpy as np

from rtfb.arrays import Floats, Indices
from rtfb.kernels import equalizer_layout as at
from rtfb.runtime.bands import PADDING
from rtfb.runtime.memory import CACHE_LINE
from rtfb.streaming.band_filters import BandFilters, FilterLog
from rtfb.streaming.processors.base import KnownGains, Site
from rtfb.streaming.protocol import Streamable, structure

_LONGEST_SECONDS = 0.5  # at least; that resolves third octaves at 20 Hz
_LEAST_TAPS, _MOST_TAPS = 32, 2048
_MOST_HISTORY_BYTES = 1 << 28  # hundreds of channels get shorter filters, rather than no stream
_GLIDE_SECONDS = 0.05
_LEAST_GLIDE_SAMPLES = 4
_WORD = 8  # bytes
_TAIL_CYCLES, _VECTOR_CYCLES = 30, 5  # roughly, to start a tail, and for a vector of taps


def room_for_filters(bank: Streamable, samplerate: float) -> tuple[int, int]:
    """The most taps that a band's filter has, and the frames between them: a whole number of the bank's hops."""
    hop = structure(bank).period
    spacing = hop * max(1, bank.bands // (2 * hop))  # any closer, and they would only shape what the band never hears
    taps = min(max(math.ceil(_LONGEST_SECONDS * samplerate / spacing), _LEAST_TAPS), _MOST_TAPS)
    return 1 << (taps - 1).bit_length(), spacing


class FilterStep:
    """`kernels.equalizer_layout` describes its words. It holds no reference to the site, which may then be freed.

    Its `room` is as from `room_for_filters`, but for fewer taps where their history would take too much memory.
    """

    def __init__(self, site: Site, samplerate: float) -> None:
        self._capacity, self._spacing = room_for_filters(site.bank, samplerate)
        self._dtype, self._lanes = site.plan.dtype, site.plan.lanes
        samples_a_tap = site.layout.channels * site.bank.bands * self._spacing // structure(site.bank).period
        bytes_a_tap = 4 * samples_a_tap * self._dtype.itemsize  # two rings of complex samples
        while self._capacity > self._lanes and self._capacity * bytes_a_tap > _MOST_HISTORY_BYTES:
            self._capacity //= 2
        self.room = self._capacity, self._spacing
        self.log = FilterLog(self._capacity * self._spacing)

    def lay_out(self, site: Site) -> None:
        """Take the order of the bands' columns, which `words` needs."""
        (self._frames,) = site.bands.frames()
        line = CACHE_LINE // _WORD
        self._taps_word = -(-(at.GAINS + 3 * site.bank.bands) // line) * line
        most_taps = 2 * self._frames.columns * (self._capacity + self._lanes)
        self._size = self._taps_word + most_taps * self._dtype.itemsize // _WORD

    def plan(self, site: Site, offered: Floats) -> KnownGains:
        """Add the step. Its `KnownGains` end with the stamp of the filters, for the `log`."""
        plan, frames, hop = site.plan, self._frames, self._frames.clock.period
        stride = self._spacing // hop
        glide = max(frames.clock.count(math.ceil(site.frames_in(_GLIDE_SECONDS))), _LEAST_GLIDE_SAMPLES)
        sizes = frames.channels, frames.columns, site.bank.bands, self._capacity, stride, hop, glide
        shape = plan.constant([*sizes, self._size, self._taps_word], np.int64)
        rows = frames.channels * stride * frames.columns
        designs, progress = plan.state((2, self._size), np.int64), plan.state(at.FILLED + rows, np.int64)
        histories = plan.state((rows, 2, 2 * self._capacity + self._lanes))
        known = plan.state(site.bank.bands + 2, np.float64)
        arguments = frames.samples, shape, offered, designs, designs, histories, progress, known
        plan.step("equalizer.filter_bands", frames.clock, *arguments, parameters=(_WORD // self._dtype.itemsize,))
        site.first_gains *= offered[at.GAINS :][: site.bank.bands]
        return known

    def words(self, filters: BandFilters, gains: Floats) -> Floats:
        """A design to offer. `gains` say roughly what each band's filter does to its level."""
        taps = np.where(self._frames.band[:, None] == PADDING, 0, filters.taps[self._frames.band])
        lengths = ((taps != 0) * np.arange(1, taps.shape[1] + 1)).max(axis=1)
        head = min(sorted(set(lengths.tolist())), key=lambda head: self._cycles(lengths, head))
        columns = np.flatnonzero(lengths > head)
        tails = -(-(lengths[columns] - head) // self._lanes) * self._lanes
        taps = np.pad(taps, ((0, 0), (0, self._lanes)))
        parts = np.stack([taps.real, taps.imag], axis=1, dtype=self._dtype)
        pieces = [
            parts[..., :head].T,
            *(parts[c, :, head : head + n][:, ::-1] for c, n in zip(columns, tails, strict=True)),
        ]
        packed = np.concatenate(pieces, axis=None).view(np.int64)

        words, size = np.zeros(self._size, np.int64), self._taps_word + len(packed)
        header = np.r_[size, head, len(columns), gains.view(np.int64), np.column_stack([columns, tails]).ravel()]
        words[at.SIZE :][: len(header)], words[self._taps_word : size] = header, packed
        halves = (words[:size] & at.HALF) + at.HIGH_FACTOR * (words[:size] >> 32 & at.HALF)
        words[at.STAMP] = 1 + halves @ (1 + np.arange(size) % at.CYCLE) % at.STAMPS
        self.log.add(float(words[at.STAMP]), filters.scaled(1 / gains))
        return words.view(np.float64)

    def _cycles(self, lengths: Indices, head: int) -> float:
        """About what a sample costs, with so many taps in the head."""
        tails = lengths[lengths > head] - head
        return float(_TAIL_CYCLES * len(tails) + _VECTOR_CYCLES * (head * len(lengths) + tails.sum()) / self._lanes)
