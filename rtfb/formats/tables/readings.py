"""The second stage of an import: every way to read the arrays as a prototype or a pair, and what each one gives."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtfb.arrays import Floats
from rtfb.banks import TwoBandBank
from rtfb.banks.description import checked_taps
from rtfb.banks.prototype import convolve, find_delay, white_noise_snr_db
from rtfb.banks.two_band import are_swapped, mirrored
from rtfb.errors import InputError, RtfbWarning
from rtfb.formats.tables.arrays.table import Array, filled
from rtfb.limits import MAX_TAPS, MAX_TWO_BAND_TAPS
from rtfb.streaming.protocol import structure

STEPS = {  # each one's name for --reading, and its note
    "interleaved": "interleaved its rows, which is to read it column by column",
    "backwards": "took its polyphase components in reverse order",
    "twos-complement": "read its whole numbers as two's complement",
    "float32": "read its whole numbers as the bits of 32-bit floats",
    "signed": "found a signed window, C[n] = h[n] (-1)^floor(n / 2M), and undid its signs",
    "mirrored": "found half of a symmetric filter, and mirrored it",
    "mirrored-odd": "found half of a symmetric filter, and mirrored it about its middle tap",
    "one-phase": "found every other tap of a symmetric filter, and interleaved them with their reverse",
    "qmf": "took it for the lowpass of a quadrature mirror pair, with h1[n] = (-1)^n h0[n]",
    "orthogonal": "took it for the lowpass of an orthogonal pair, with h1[n] = -(-1)^n h0[N - 1 - n]",
    "synthesis": "took the second filter for the synthesis lowpass, with h1[n] = (-1)^n f0[n]",
    "delayed": "put a zero before the second filter",
}


@dataclass(frozen=True, eq=False)
class Reading:
    """What `steps` make of some arrays: a prototype for `bands`, or a pair."""

    arrays: tuple[str, ...]
    filters: tuple[Floats, ...]
    bands: int = 2
    steps: tuple[str, ...] = ()

    def then(self, step: str, *filters: Floats) -> "Reading":
        return Reading(self.arrays, filters, self.bands, (*self.steps, step))

    @property
    def name(self) -> str:
        return "+".join(self.steps) or "as-given"

    def __str__(self) -> str:
        figures = f"SNR {self.snr_db:.0f} dB, selectivity {self.selectivity_db:.0f} dB"
        return f"{' and '.join(map(repr, self.arrays))} {self.name} ({figures})"

    @property
    def ordered(self) -> tuple[Floats, ...]:
        """The filters, with a pair's lowpass first."""
        return self.filters[:: -1 if len(self.filters) == 2 and are_swapped(*self.filters) else 1]

    @cached_property
    def delay(self) -> int:
        return find_delay(checked_taps("the prototype", self.filters[0], MAX_TAPS), self.bands)

    @cached_property
    def snr_db(self) -> float:
        try:
            if len(self.filters) == 2:
                with warnings.catch_warnings(action="ignore", category=RtfbWarning):
                    return structure(TwoBandBank(*self.ordered[:2])).snr_db
            return white_noise_snr_db(self.filters[0], self.bands, self.delay)
        except InputError:
            return -math.inf

    @cached_property
    def selectivity_db(self) -> float:
        """The stopband of a prototype, or of a pair's H0(z) H1(-z). A short window is allowed its wider main lobe."""
        taps, *highpass = self.ordered
        edge = 0.75 if highpass else min(max(1 / self.bands, 3 / len(taps)), 1.5 / self.bands, 0.9)
        taps = convolve(taps, mirrored(highpass[0])) if highpass else taps
        gains = np.abs(np.fft.rfft(taps, 1 << max(8, (2 * len(taps)).bit_length())))
        return float(np.nan_to_num(20 * np.log10(gains[0] / gains[math.ceil(edge * (len(gains) - 1)) :].max())))


def prototypes(array: Array, bands: int) -> Iterable[Reading]:
    """The readings of one array or grid as a cosine bank's prototype, the plainest first."""
    orders = _in_order(array, bands) if array.values.size <= MAX_TAPS else ()
    readings = _varied(orders, _decoded, _unsigned, _unfolded)
    # A long lowpass is smooth. Noise is dropped here, since its figures would take seconds.
    return (each for each in readings if len(h := each.filters[0]) < 256 or h[1:] @ h[:-1] > 0.8 * h @ h)


def pairs(arrays: Sequence[Array]) -> Iterable[Reading]:
    """The readings of two arrays as a pair, or of one as a pair's lowpass."""
    if not arrays or any(len(filled(array.values)) > MAX_TWO_BAND_TAPS for array in arrays):
        return ()
    if len(arrays) == 1:
        return map(_with_highpass, _varied(_in_order(arrays[0], 2), _decoded, _unfolded, _both_phases))
    return _varied([as_given(arrays)], _decoded, _unfolded, _other_highpasses)


def as_given(arrays: Sequence[Array], bands: int = 2) -> Reading:
    return Reading(tuple(array.name for array in arrays), tuple(filled(array.values) for array in arrays), bands)


def _varied(readings: Iterable[Reading], *changes: Callable[[Reading], Iterable[Reading]]) -> Iterator[Reading]:
    """Each reading with and without each change."""
    for reading in readings:
        yield from _varied([reading, *changes[0](reading)], *changes[1:]) if changes else [reading]


def _in_order(array: Array, bands: int) -> Iterator[Reading]:
    """Polyphase components are stored as rows or as columns, first to last or last to first."""
    cells, given = array.values, as_given([array], bands)
    yield given
    if cells.ndim == 2:
        yield given.then("backwards", filled(cells[:, ::-1]))
    counts = [count for count in (bands, 2 * bands) if len(cells) > 2 * bands and len(cells) % count == 0]
    for rows in [cells] if cells.ndim == 2 else [cells.reshape(count, -1) for count in counts]:
        yield (interleaved := given.then("interleaved", filled(rows.T)))
        yield interleaved.then("backwards", filled(rows[::-1].T))


def _decoded(reading: Reading) -> Iterator[Reading]:
    """Unsigned words. Their width need not be declared: a negative tap has the top bit set."""
    words = np.concatenate(reading.filters)
    if not (words % 1).any() and 8 <= (bits := int(words.max()).bit_length()) <= 53:
        yield reading.then("twos-complement", *(taps - (2 * taps >= 2**bits) * 2**bits for taps in reading.filters))
        if 30 <= bits <= 32 and words.min() >= 0:
            yield reading.then("float32", *(taps.astype("u4").view("f4").astype(float) for taps in reading.filters))


def _unsigned(reading: Reading) -> Iterator[Reading]:
    (taps,) = reading.filters
    if len(taps) > 2 * reading.bands:  # adding 0 turns -0.0 into 0.0
        yield reading.then("signed", taps * (-1.0) ** (np.arange(len(taps)) // (2 * reading.bands)) + 0.0)


def _unfolded(reading: Reading) -> Iterator[Reading]:
    """Either half may be the one printed. It has the centre at its larger end."""
    halves = [taps[::-1] if abs(taps[0]) > abs(taps[-1]) else taps for taps in reading.filters]
    if np.count_nonzero(halves[0]) > 1 and all(2 * abs(half[-1]) > np.abs(half).max() for half in halves):
        # Of a pair of even lengths, the highpass is antisymmetric. Its half adds up to less than the lowpass's.
        highpass = np.argmin([abs(half.sum() / half[-1]) for half in halves]) if len(halves) == 2 else None
        yield reading.then("mirrored", *(np.r_[h, (-h if k == highpass else h)[::-1]] for k, h in enumerate(halves)))
        yield reading.then("mirrored-odd", *(np.r_[half, half[-2::-1]] for half in halves))


def _both_phases(reading: Reading) -> Iterator[Reading]:
    (taps,) = reading.filters
    even = taps if np.abs(taps).argmax() >= len(taps) / 2 else taps[::-1]
    yield reading.then("one-phase", np.column_stack([even, even[::-1]]).ravel())


def _with_highpass(reading: Reading) -> Reading:
    (lowpass,) = reading.filters
    if len(core := np.trim_zeros(lowpass)) % 2 == 0 and np.allclose(core, core[::-1], rtol=1e-4, atol=0):
        return reading.then("qmf", lowpass, mirrored(lowpass))
    lowpass = np.pad(lowpass, (len(lowpass) % 2, 0))
    return reading.then("orthogonal", lowpass, -mirrored(lowpass[::-1]))


def _other_highpasses(reading: Reading) -> Iterator[Reading]:
    first, second = reading.filters
    yield reading.then("synthesis", first, mirrored(second))
    yield reading.then("delayed", first, np.r_[0, second])
