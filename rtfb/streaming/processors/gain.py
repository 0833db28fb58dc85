"""A gain for each band, which may change while audio runs."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rtfb.arrays import Floats
from rtfb.errors import InputError
from rtfb.streaming.processors.base import KnownGains, Site
from rtfb.streaming.processors.settings import MAX_DB, Adjustable, Setting, Settings, numbers

_RAMP_SECONDS = 0.02
_LEAST_RAMP_SAMPLES = 4


class PlainGain(Adjustable):
    """A processor whose table is each band's linear gain, so that the meter knows exactly what it does."""

    def _plan(self, site: Site) -> KnownGains:
        plan, bands, targets = site.plan, site.bank.bands, self._table(site)
        known, ramps = plan.state(1 + bands, np.float64), plan.state((bands, 2), np.float64)
        site.first_gains *= targets
        for first, rows in site.bands.numbered():
            length = max(rows.clock.count(math.ceil(site.frames_in(_RAMP_SECONDS))), _LEAST_RAMP_SAMPLES)
            sizes = plan.constant([*rows.addresses.shape, rows.width, length], np.int64)
            own = targets[first:], known[1 + first :], ramps[first:]
            plan.step("gain.ramped", rows.clock, rows, sizes, *own, known, plan.head)
        return known


class Gain(PlainGain):
    """Multiply each band by a gain.

    Assign to `db` from any thread while audio runs: each change is ramped over 20 ms, so that nothing clicks.

    Parameters
    ----------
    db : float, or array_like of (bands,)
        One gain for all bands, or one a band from low to high, in dB. ``-inf`` mutes. The attribute is a read-only
        array, so assign a new one: ``gain.db = gain.db - 3``.
    """

    db = Setting(lambda _, given: numbers(-np.inf, MAX_DB)("a gain", given))

    def __init__(self, db: ArrayLike = 0.0) -> None:
        super().__init__(db=db)

    def _tabulate(self, settings: Settings, site: Site) -> Floats:
        db, bands = settings["db"], site.bank.bands
        if db.ndim and len(db) != bands:
            raise InputError(f"this bank has {bands} bands, so it needs {bands} gains, not {len(db)}")
        return np.broadcast_to(10 ** (db / 20), bands)
