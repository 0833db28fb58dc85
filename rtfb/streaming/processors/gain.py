"""A gain for each band or zone, which may change while audio runs."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtfb.arrays import Floats, Indices
from rtfb.errors import InputError
from rtfb.kernels.clock import Clock
from rtfb.runtime.bands import PADDING
from rtfb.streaming.processors.base import KnownGains, Site
from rtfb.streaming.processors.settings import (
    MAX_DB,
    Adjustable,
    Setting,
    Settings,
    numbers,
    optional_crossovers,
    per_zone,
    zones_at,
)
from rtfb.streaming.zones import Crossovers

_RAMP_SECONDS = 0.02
_LEAST_RAMP_SAMPLES = 4


class PlainGain(Adjustable):
    """A processor whose table is each band's linear gain, so that the meter knows exactly what it does."""

    _gains_are_known = True

    def _plan(self, site: Site) -> KnownGains:
        """It takes the bands as they lie, since moving them would cost more than the gain."""
        plan, targets = site.plan, self._table(site)
        known = plan.state(1 + site.bank.bands, np.float64)
        site.first_gains *= targets
        if site.bands.in_frames:
            for frames in site.bands.frames():
                lines = _plan_steering(site, frames.clock, frames.band, targets, known)
                shape = frames.channels * frames.parts, frames.columns
                lanes = site.wide_lanes(frames.columns)
                plan.step("gain.on_frames", frames.clock, *lines, frames.samples, *shape, parameters=(lanes,))
        else:
            for first, rows in site.bands.numbered():
                channels, bands = rows.addresses.shape
                lines = _plan_steering(site, rows.clock, first + np.arange(bands), targets, known)
                plan.step("gain.on_rows", rows.clock, *lines, rows, channels, bands, parameters=(rows.width,))
        return known


def _plan_steering(
    site: Site, clock: Clock, band: Indices, targets: Floats, known: KnownGains
) -> tuple[NDArray[np.floating], Indices]:
    """For a run with these bands in its columns. Returns the gains' lines and their end: see `kernels.gain`."""
    plan, used = site.plan, np.flatnonzero(band != PADDING)
    first, column_of = band[used].min(), plan.constant(used[band[used].argsort()], np.int64)
    length = max(clock.count(math.ceil(site.frames_in(_RAMP_SECONDS))), _LEAST_RAMP_SAMPLES)
    sizes = plan.constant([len(used), len(band), length], np.int64)
    lines, end = plan.state((2, len(band))), plan.state(1, np.int64)
    plan.step("gain.steer", clock, lines, end, sizes, column_of, targets[first:], known[1 + first :], known, plan.head)
    return lines, end


class Gain(PlainGain):
    """Multiply each band, or each zone, by a gain.

    Assign to `db` or `crossovers` from any thread while audio runs: each change is ramped over 20 ms, so that nothing
    clicks.

    Parameters
    ----------
    db : float, or array_like of (bands,) or (zones,)
        One gain for all, or one each from low to high, in dB. ``-inf`` mutes. The attribute is a read-only
        array, so assign a new one: ``gain.db = gain.db - 3``.
    crossovers : list of float, or "octave", "third-octave" or "bark", optional
        In Hz: where the zones meet. The stream then needs its `samplerate`.

    Examples
    --------
    >>> gain = rtfb.Gain([3, -6], crossovers=[2000])
    >>> stream = rtfb.load("cosine-32").oversampled().stream(processor=gain, samplerate=48000)
    >>> gain.db = [0, -12]
    """

    db = Setting(lambda _, given: numbers(-np.inf, MAX_DB)("a gain", given))
    crossovers = Setting(optional_crossovers)

    def __init__(self, db: ArrayLike = 0.0, *, crossovers: Crossovers | None = None) -> None:
        super().__init__(db=db, crossovers=crossovers)

    def _tabulate(self, settings: Settings, site: Site) -> Floats:
        gains, bands = 10 ** (settings["db"] / 20), site.bank.bands
        if zones := zones_at(settings, site):
            return per_zone("the gain", gains, zones) @ zones.weights
        if gains.ndim and len(gains) != bands:
            raise InputError(f"this bank has {bands} bands, so it needs {bands} gains, not {len(gains)}")
        return np.broadcast_to(gains, bands)
