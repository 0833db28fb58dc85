"""The steps between a level or a gain for each band, and one for each zone."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from rtfb.arrays import Floats, Indices
from rtfb.runtime.bands import PADDING, Frames
from rtfb.streaming.processors.base import Site
from rtfb.streaming.processors.levels import band_rates, smoothing
from rtfb.streaming.processors.settings import Table
from rtfb.streaming.protocol import Streamable, structure
from rtfb.streaming.zones import Zones

_LOWEST_NOTE_HZ = 80.0


class ZoneSteps:
    """`runs` pairs each run of bands with a table of its own. `follow` makes a table that follows the crossovers.

    Attributes
    ----------
    table : ndarray, (samples, channels, columns)
        The zones' table, which has the `clock` of the fastest bands.
    zone : ndarray, (columns,)
        The zone in each column.
    """

    def __init__(
        self,
        site: Site,
        runs: Sequence[tuple[Frames, Table]],
        zones: int,
        follow: Callable[[Callable[[Zones], Floats]], Table],
    ) -> None:
        self._site, self._runs, self._zones, self._follow = site, runs, zones, follow
        fastest = max((frames for frames, _ in runs), key=lambda frames: Fraction(*frames.clock))
        self.clock = fastest.clock
        self.zone = np.pad(np.arange(zones), (0, -zones % site.plan.lanes), constant_values=PADDING)
        self.table = site.plan.constant(np.zeros((len(fastest.samples), fastest.channels, len(self.zone))))

    def gather(self) -> None:
        """From the bands' levels to the zones'."""
        plan, lanes = self._site.plan, self._site.wide_lanes(len(self.zone))
        noise_gain, rates = _noise_gain(self._site.bank), band_rates(self._site)
        for index, (frames, table) in enumerate(self._runs):
            weights = self._follow(partial(_power_weights, frames.band, self.zone, noise_gain))
            averaging = self._follow(partial(_averaging, rates[frames.band.max()], self.zone))
            own = weights, averaging, *plan.state((2, *self.table.shape[1:])), index > 0
            plan.step("zones.gather", self.clock, self.table, table, self._sizes(frames), *own, parameters=(lanes,))

    def spread(self) -> None:
        """From the zones' gains to the bands'."""
        plan = self._site.plan
        for frames, table in self._runs:
            arguments = self.table, table, self._sizes(frames), self._follow(partial(_amplitude_weights, frames.band))
            plan.step("zones.spread", self.clock, *arguments, parameters=(self._site.wide_lanes(frames.columns),))

    def _sizes(self, frames: Frames) -> Indices:
        rate = Fraction(*frames.clock) / Fraction(*self.clock)
        sizes = frames.channels, frames.columns, len(self.zone), self._zones, rate.numerator, rate.denominator
        return self._site.plan.constant(sizes, np.int64)


def _amplitude_weights(band: Indices, zones: Zones) -> Floats:
    return zones.weights[:, band]


def _power_weights(band: Indices, zone: Indices, noise_gain: float, zones: Zones) -> Floats:
    """A stem's power is that of its weighted bands."""
    return zones.weights[np.ix_(zone, band)].T ** 2 / noise_gain


def _averaging(rate: float, zone: Indices, zones: Zones) -> Floats:
    """A level is averaged again over a period of its zone's lowest note, whose waveform would else ripple the gain."""
    return smoothing(rate / np.maximum(zones.edges[:-1], _LOWEST_NOTE_HZ))[zone]


def _noise_gain(bank: Streamable) -> float:
    """The bands' total power for white noise of power 1: over 1, if a low delay puts neighbours out of phase."""
    middle = bank.bands // 2
    taps = structure(bank).time_invariant_taps(np.eye(1, bank.bands, middle)[0])
    return float(np.mean(abs(np.fft.fft(taps, 4 * len(taps)))) / np.diff(bank.edges)[middle])
