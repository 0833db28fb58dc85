"""A compressor in every zone, or in every band."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rtfb.arrays import Floats, Indices
from rtfb.errors import InputError
from rtfb.kernels import compressor_layout as row
from rtfb.kernels.clock import Clock
from rtfb.runtime.bands import Frames
from rtfb.streaming.processors.base import Site
from rtfb.streaming.processors.levels import averaging, band_rates, durations, smoothing
from rtfb.streaming.processors.settings import (
    MAX_DB,
    Adjustable,
    Setting,
    Settings,
    Table,
    numbers,
    optional_crossovers,
    per_band,
    per_zone,
    zones_at,
)
from rtfb.streaming.processors.zone_steps import ZoneSteps
from rtfb.streaming.zones import Crossovers, Zones

_DB_PER_DOUBLED_POWER = 10 * math.log10(2)


class Compressor(Adjustable):
    """A multiband compressor: each zone, or else each band of the bank, is turned down by its own level.

    A level is an RMS over about 5 ms, in dB of full scale. A zone's is that of its stem, so a threshold means the same
    on any bank; a band's is on the scale of the meter's `levels_db`. Every number is one for all, or one for each zone
    or band. Every setting is an attribute that any thread may assign while audio runs. A stream with no `samplerate`
    is taken to run at 48 kHz.

    Parameters
    ----------
    threshold_db : float or array_like
        The level above which a band is compressed.
    ratio : float or array_like
        The dB above the threshold that go in for each dB that comes out: 1 changes nothing, and ``inf`` limits.
    attack, release : float or array_like
        The time constants with which the gain falls and recovers, in seconds.
    knee_db : float or array_like
        The width of the range around the threshold over which the ratio sets in.
    makeup_db : float or array_like
        A gain after the compression.
    linked : bool
        Whether all channels get one gain, from their mean power, so that the stereo image stays still.
    crossovers : list of float, or "octave", "third-octave" or "bark", optional
        In Hz: where the zones meet. The stream then needs its `samplerate`. While it runs they can move, but the
        number of zones is fixed.

    Examples
    --------
    >>> compressor = rtfb.Compressor([-20, -30, -30], ratio=3, crossovers=[1000, 6000])
    >>> stream = rtfb.load("cosine-32").oversampled().stream(processor=compressor, samplerate=48000)
    >>> compressor.crossovers = [1500, 6000]
    """

    threshold_db = Setting(numbers(-MAX_DB, MAX_DB))
    ratio = Setting(numbers(1, np.inf, unit=""))
    attack = Setting(durations)
    release = Setting(durations)
    knee_db = Setting(numbers(0, MAX_DB))
    makeup_db = Setting(numbers(-MAX_DB, MAX_DB))
    linked = Setting(lambda _, given: bool(given))
    crossovers = Setting(optional_crossovers)

    def __init__(
        self,
        threshold_db: ArrayLike = -30.0,
        ratio: ArrayLike = 4.0,
        *,
        attack: ArrayLike = 0.005,
        release: ArrayLike = 0.1,
        knee_db: ArrayLike = 6.0,
        makeup_db: ArrayLike = 0.0,
        linked: bool = True,
        crossovers: Crossovers | None = None,
    ) -> None:
        curve = {"threshold_db": threshold_db, "ratio": ratio, "knee_db": knee_db, "makeup_db": makeup_db}
        super().__init__(**curve, attack=attack, release=release, linked=linked, crossovers=crossovers)

    def _plan(self, site: Site) -> None:
        """Each run of bands gets a table, which holds its levels and then its gains."""
        runs = [(frames, _plan_levels(site, frames)) for frames in site.bands.frames()]
        if zones := zones_at(self._settings, site):
            steps = ZoneSteps(site, runs, len(zones), partial(self._zone_table, site, len(zones)))
            steps.gather()
            self._plan_gains(site, steps.table, steps.clock, steps.zone, len(zones))
            steps.spread()
        for frames, table in runs:
            if not zones:
                self._plan_gains(site, table, frames.clock, frames.band, 0)
            _plan_pass(site, "apply", frames, table)

    def _zone_table(self, site: Site, zones: int, make: Callable[[Zones], Floats]) -> Table:
        return self._table(site, lambda *now: make(_as_many_zones(zones, *now)), site.plan.dtype)

    def _plan_gains(self, site: Site, table: Table, clock: Clock, order: Indices, zones: int) -> None:
        """`order` gives the band or the zone in each of the table's columns."""

        def by_column(settings: Settings, site: Site) -> Floats:
            _as_many_zones(zones, settings, site)
            return self._tabulate(settings, site)[:, order]

        plan, (_, channels, columns) = site.plan, table.shape
        own = self._table(site, by_column, plan.dtype), plan.state((channels, columns)), plan.state((channels, columns))
        plan.step("compressor.gains", clock, table, channels, columns, *own, parameters=(site.wide_lanes(columns),))

    def _tabulate(self, settings: Settings, site: Site) -> Floats:
        zones = zones_at(settings, site)
        rates = band_rates(site).max() if zones else band_rates(site)

        def each(name: str) -> Floats:
            return per_zone(name, settings[name], zones) if zones else per_band(name, settings[name], site.bank.bands)

        knee = each("knee_db") / _DB_PER_DOUBLED_POWER
        table = np.empty((row.LINKED + 1, len(knee)))
        table[row.KNEE_START] = each("threshold_db") / _DB_PER_DOUBLED_POWER - knee / 2
        table[row.KNEE], table[row.KNEE_BEND] = knee, 0.5 / np.maximum(knee, 1e-20)
        table[row.SLOPE] = (1 / each("ratio") - 1) / 2  # a level is a power, and a gain is not
        table[row.MAKEUP] = each("makeup_db") / _DB_PER_DOUBLED_POWER / 2
        table[row.ATTACK], table[row.RELEASE] = smoothing(each("attack") * rates), smoothing(each("release") * rates)
        table[row.LINKED] = settings["linked"]
        return table


def _as_many_zones(planned: int, settings: Settings, site: Site) -> Any:
    """The zones that the settings ask for, if the stream's steps have room for just those."""
    zones = zones_at(settings, site)
    if (found := len(zones or ())) != planned:
        raise InputError(f"a running compressor cannot go from {planned} zones to {found}; make a new stream")
    return zones


def _plan_levels(site: Site, frames: Frames) -> Table:
    plan = site.plan
    table = plan.constant(np.zeros_like(frames.samples[:, :, 0]))
    coefficient = plan.constant([averaging(site)[frames.band.max()]])
    _plan_pass(site, "levels", frames, table, coefficient, plan.state(table.shape[1:]))
    return table


def _plan_pass(site: Site, kernel: str, frames: Frames, table: Table, *own: Table) -> None:
    arguments = table, frames.channels, frames.columns, frames.samples, *own
    parameters = site.wide_lanes(frames.columns), frames.parts
    site.plan.step(f"compressor.{kernel}", frames.clock, *arguments, parameters=parameters)
