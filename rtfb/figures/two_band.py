"""The figures of two-band banks and their trees, with Wang and Wah's five quantities for each filter."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from rtfb.arrays import Floats
from rtfb.banks import TreeBank, TwoBandBank
from rtfb.banks.two_band import has_linear_phase, mirrored
from rtfb.figures import response
from rtfb.figures.amplitude import Amplitude, quadrature
from rtfb.figures.common import Figures
from rtfb.figures.periodic import round_trip_figures
from rtfb.units import power_db

QUANTITIES = ("passband_ripple", "stopband_ripple", "passband_energy", "stopband_energy", "transition_width")
LEAST_RIPPLE = 1e-10  # anything smaller is the rounding of a table of taps

_ROUND_TRIP_TOLERANCE = 0.01
_GAIN_TOLERANCE = 0.3


@dataclass(frozen=True, kw_only=True)
class FilterFigures:
    """One filter of a pair, against a passband gain of 1. A highpass is measured as its mirror image, ``H1(-z)``.

    Frequencies, and the integrals over them, are in fractions of Nyquist.

    Attributes
    ----------
    passband_ripple, stopband_ripple : float
        The largest error at any extremum of the band; 0 for a response that has no ripple there.
    passband_energy, stopband_energy : float
        The integral of the squared error over the band, up to its measured edge.
    transition_width : float
        The stopband edge less the passband edge.
    passband_edge, stopband_edge : float
        Where the transition passes the gains ``1 - passband_ripple`` and ``stopband_ripple``.
    """

    passband_ripple: float
    stopband_ripple: float
    passband_energy: float
    stopband_energy: float
    transition_width: float
    passband_edge: float
    stopband_edge: float


@dataclass(frozen=True, kw_only=True)
class TwoBandFigures(Figures):
    """A two-band bank's figures: those of every bank, and these.

    `stopband_db` is the worse filter's. It is measured from the bank's `stopband_edge` if that was given, and otherwise
    from each filter's own; it is then None if neither has a stopband ripple, or without linear phase.

    Attributes
    ----------
    lowpass, highpass : FilterFigures or None
        None for a pair without linear phase, which has no real response to measure them on.
    """

    lowpass: FilterFigures | None
    highpass: FilterFigures | None


@dataclass(frozen=True, kw_only=True)
class TreeFigures(TwoBandFigures):
    """A tree's figures. The round trip is the whole tree's; `stopband_db`, `lowpass` and `highpass` are its pair's.

    Attributes
    ----------
    levels : int
    """

    levels: int


class Lowpass:
    """The ripples and edges of a symmetric lowpass filter whose passband gain is meant to be 1.

    Attributes
    ----------
    peaks, errors : two vectors each
        For the passband and for the stopband, the frequency of each extremum and the signed error there.
    """

    def __init__(self, taps: Floats) -> None:
        self.amplitude = Amplitude(taps)
        extrema = self.amplitude.extrema
        passband, stopband = np.split(extrema, [np.searchsorted(extrema, self.amplitude.transition)])
        self.peaks = passband, stopband
        self.errors = self.amplitude(passband) - 1, self.amplitude(stopband)

    @cached_property
    def ripples(self) -> tuple[float, float]:
        passband, stopband = (float(np.abs(errors).max(initial=0)) for errors in self.errors)
        return passband * (passband > LEAST_RIPPLE), stopband * (stopband > LEAST_RIPPLE)

    def edges(self, passband_ripple: float, stopband_ripple: float) -> tuple[float, float]:
        """Return where the transition leaves the one ripple and enters the other."""
        passband, stopband = self.peaks
        start, stop = float(passband[-1]), float(stopband[0]) if len(stopband) else 1.0
        leaves = self.amplitude.crossing(1 - passband_ripple, start, stop) if passband_ripple else start
        enters = self.amplitude.crossing(stopband_ripple, start, stop) if stopband_ripple else stop
        return min(leaves, enters), enters  # ripples that add up to more than 1 leave no transition

    def figures(self) -> FilterFigures:
        passband_edge, stopband_edge = self.edges(*self.ripples)
        return FilterFigures(
            passband_ripple=self.ripples[0],
            stopband_ripple=self.ripples[1],
            passband_energy=self._energy(0, passband_edge, gain=1),
            stopband_energy=self._energy(stopband_edge, 1, gain=0),
            transition_width=stopband_edge - passband_edge,
            passband_edge=passband_edge,
            stopband_edge=stopband_edge,
        )

    def _energy(self, start: float, stop: float, gain: float) -> float:
        frequencies, weights = quadrature(self.amplitude.length, start, stop)
        return float(weights @ (self.amplitude(frequencies) - gain) ** 2)


def at_unit_gain(lowpass: Floats, mirror: Floats) -> tuple[Floats, Floats]:
    """Return H0(z) and H1(-z) at the scale at which they are measured.

    A pair in Wang and Wah's scaling keeps its own, since a design centres its ripple on 1 and not on the gain at
    DC. Any other pair has no such reference, so each filter is divided by its gain at DC.
    """
    gains = _dc_gain(lowpass), _dc_gain(mirror)
    round_trip_gain = 2 * abs(np.convolve(lowpass, mirror)[(len(lowpass) + len(mirror)) // 2 - 1])
    near_one = all(abs(abs(gain) - 1) <= _GAIN_TOLERANCE for gain in gains)
    if near_one and abs(round_trip_gain - 1) <= _ROUND_TRIP_TOLERANCE:
        return lowpass * np.sign(gains[0]), mirror * np.sign(gains[1])
    return lowpass / gains[0], mirror / gains[1]


def _dc_gain(taps: Floats) -> float:
    """A filter that blocks DC is no lowpass, but it still gets finite figures: the size of its taps stands in."""
    size = float(np.abs(taps).sum())
    return float(taps.sum()) if abs(taps.sum()) > 1e-3 * size else size


def measure_two_band(bank: TwoBandBank | TreeBank) -> TwoBandFigures:
    """Measure a pair at any scale, or a tree's round trip and its pair's filters."""
    lowpass, highpass, stopband_db = _measure_filters(bank.pair if isinstance(bank, TreeBank) else bank)
    figures = partial(TreeFigures, levels=bank.levels) if isinstance(bank, TreeBank) else TwoBandFigures
    return figures(
        bands=bank.bands,
        delay=bank.delay,
        stopband_db=stopband_db,
        **round_trip_figures(bank),
        lowpass=lowpass,
        highpass=highpass,
    )


def _measure_filters(pair: TwoBandBank) -> tuple[FilterFigures | None, FilterFigures | None, float | None]:
    filters = at_unit_gain(pair.lowpass, mirrored(pair.highpass))
    lowpass, highpass = figures = [Lowpass(taps).figures() if has_linear_phase(pair) else None for taps in filters]
    if pair.stopband_edge is not None:
        return lowpass, highpass, min(response.stopband_db(taps, pair.stopband_edge) for taps in filters)
    attenuations = [
        power_db(taps.sum() ** 2) - power_db(measured.stopband_ripple**2)
        for taps, measured in zip(filters, figures, strict=True)
        if measured and measured.stopband_ripple
    ]
    return lowpass, highpass, min(attenuations, default=None)
