"""A design's curves over frequency, reduced to what a plot can show without losing a peak."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.banks import Bank, NonuniformBank, TreeBank, TwoBandBank
from rtfb.banks.cosine import ModulatedBank
from rtfb.banks.prototype import round_trip_errors
from rtfb.banks.two_band import mirrored
from rtfb.figures.periodic import RoundTrip, round_trip
from rtfb.figures.response import grid_size
from rtfb.figures.two_band import at_unit_gain
from rtfb.streaming.protocol import structure
from rtfb.units import ROUNDING_POWER

_COLUMNS = 1500
_MOST_BANDS, _BANDS_OF_MANY = 64, 16  # of a uniform bank, whose bands are all alike
_PERIODS = 4
_LARGEST_GRID = 1 << 21


@dataclass(frozen=True)
class Span:
    """A stretch of the frequency axis, in fractions of Nyquist. It is logarithmic if it starts above 0."""

    start: float
    stop: float

    @property
    def logarithmic(self) -> bool:
        return self.start > 0


@dataclass(frozen=True)
class Envelope:
    """A curve's least and greatest value in each column of a plot."""

    frequencies: Floats
    least: Floats
    greatest: Floats

    def zigzag(self) -> tuple[Floats, Floats]:
        """A line through both, which looks as the whole curve would."""
        return np.repeat(self.frequencies, 2), np.column_stack([self.least, self.greatest]).ravel()


def envelope(values: Floats, stop: float, span: Span) -> Envelope:
    """Reduce a curve that is sampled evenly from 0 to `stop`."""
    step = stop / (len(values) - 1)
    columns = (np.geomspace if span.logarithmic else np.linspace)(span.start, span.stop, _COLUMNS + 1)
    starts = np.unique(np.rint(columns / step).astype(int).clip(0, len(values) - 1))
    shown = values[: starts[-1] + 1]
    middles = (starts + np.append(starts[1:] - 1, starts[-1])) / 2
    return Envelope(middles * step, np.minimum.reduceat(shown, starts), np.maximum.reduceat(shown, starts))


def lowpass_envelope(taps: Floats, span: Span) -> Envelope:
    """A filter's power, relative to that at DC."""
    power = np.abs(np.fft.rfft(taps, grid_size(len(taps), 16))) ** 2
    return envelope(power / (power[0] or power.max()), 1, span)


def in_db(power: Floats) -> Floats:
    return 10 * np.log10(np.maximum(power, ROUNDING_POWER))


def bands_shown(bank: Bank) -> int:
    """How many bands a plot has, from the lowest up."""
    crowded = isinstance(bank, ModulatedBank) and (bank.bands > _MOST_BANDS or bank.hop < bank.bands)
    return min(_BANDS_OF_MANY, bank.bands) if crowded else bank.bands


def band_span(bank: Bank) -> Span:
    widths = np.diff(bank.edges)
    return Span(widths[0] / 3 if widths.max() >= 6 * widths[0] else 0, bank.edges[bands_shown(bank)])


def band_powers(bank: Bank) -> Iterator[Floats]:
    """For each band shown, the power that a unit tone leaves in it, sampled evenly from 0 to Nyquist."""
    if isinstance(bank, ModulatedBank):
        return _channel_powers(bank, bands_shown(bank))
    if isinstance(bank, NonuniformBank):
        channels = _channel_powers(bank.source, bank.source.bands)
        return (sum((next(channels) for _ in range(size - 1)), next(channels)) for size in bank.groups)
    return reversed(list(_octave_powers(pair_of(bank), bank.bands - 1)))


def _channel_powers(bank: ModulatedBank, count: int) -> Iterator[Floats]:
    """Each response is two shifted copies of the prototype's, or one copy for complex subbands."""
    bands = bank.bands
    per_lobe = 16 if count <= _MOST_BANDS else 4
    half_band = max(-(-per_lobe * len(bank.prototype) // (4 * bands)), 1024 // count + 1)  # in points of the grid
    response = np.fft.fft(bank.prototype, 4 * bands * half_band)
    nyquist = len(response) // 2
    centred = np.concatenate([response[nyquist:], response])
    for k in range(count):
        shift = (2 * k + 1) * half_band
        gain = centred[nyquist - shift :][: nyquist + 1]
        if not structure(bank).is_complex:
            steps = ((2 * k + 1) * bank.delay - (-1) ** k * bands) % (4 * bands)
            gain = gain + np.exp(0.5j * np.pi * steps / bands) * response[shift:][: nyquist + 1]
        yield gain.real**2 + gain.imag**2


def _octave_powers(pair: TwoBandBank, levels: int) -> Iterator[Floats]:
    """From the highest band down, with each filter at unit gain in its passband."""
    size = min(grid_size(structure(pair).tail * 2**levels, 16), _LARGEST_GRID)
    low, high = (np.abs(np.fft.fft(taps, size)) ** 2 for taps in unit_gain_filters(pair))
    inward = np.ones(size // 2 + 1)
    for level in range(levels):
        at_this_rate = (np.arange(len(inward)) << level) % size
        yield inward * high[at_this_rate]
        inward = inward * low[at_this_rate]
    yield inward


def pair_of(bank: Bank) -> TwoBandBank:
    pair = bank.pair if isinstance(bank, TreeBank) else bank
    assert isinstance(pair, TwoBandBank)
    return pair


def unit_gain_filters(pair: TwoBandBank) -> tuple[Floats, Floats]:
    lowpass, mirror = at_unit_gain(pair.lowpass, mirrored(pair.highpass))
    return lowpass, mirrored(mirror)


def round_trip_curves(bank: Bank) -> tuple[RoundTrip, Span]:
    """The round trip, sampled evenly from 0 to the span's end. A uniform bank's repeats, so a few periods do."""
    if isinstance(bank, NonuniformBank | TreeBank | TwoBandBank):
        return round_trip(bank), band_span(bank)
    assert isinstance(bank, ModulatedBank)
    errors, centre = round_trip_errors(bank.prototype, bank.bands, bank.delay, bank.hop)
    size = grid_size(errors.shape[1], 16, least=256)
    centred = np.roll(np.pad(errors, ((0, 0), (0, size - errors.shape[1]))), -centre, axis=1)
    terms = np.fft.fftshift(np.fft.fft2(centred), axes=1) / bank.hop  # T_l over one band's width, with T_0 less 1
    powers = np.abs(terms) ** 2
    period = np.abs(1 + terms[0]) - 1, powers.sum(axis=0), powers[1:].sum(axis=0), powers[1:].max(axis=0, initial=0)
    periods = min(bank.bands, _PERIODS)
    points: NDArray[np.intp] = np.arange(periods * size + 1) % size
    return RoundTrip(*(curve[points] for curve in period)), Span(0, periods / bank.bands)
