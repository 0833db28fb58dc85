"""A gain for each band, which may change while audio runs."""

import math
import threading
import weakref
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtfb.errors import InputError
from rtfb.streaming.processors.base import KnownGains, Processor, Site

MAX_DB = 200.0
_RAMP_SECONDS = 0.02
_LEAST_RAMP_SAMPLES = 4


class Gain(Processor):
    """Multiply each band by a gain.

    Assign to `db` from any thread while audio runs: each change is ramped over 20 ms, so that nothing clicks.

    Parameters
    ----------
    db : float, or array_like of (bands,)
        One gain for all bands, or one a band from low to high, in dB. ``-inf`` mutes.
    """

    def __init__(self, db: ArrayLike = 0.0) -> None:
        self._lock = threading.Lock()
        self._targets: weakref.WeakValueDictionary[int, NDArray[np.float64]] = weakref.WeakValueDictionary()
        self.db = db

    @property
    def db(self) -> NDArray[np.float64]:
        """The gains in dB. The array is read-only: assign a new one."""
        return self._db

    @db.setter
    def db(self, db: ArrayLike) -> None:
        values = _checked(db)
        with self._lock:
            updates = [(target, _linear(values, len(target))) for target in self._targets.values()]
            for target, gains in updates:
                target[:] = gains
            self._db = values

    def __repr__(self) -> str:
        return f"Gain({self._db.tolist()})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Gain, (self._db,)

    def _plan(self, site: Site) -> KnownGains:
        plan, bands = site.plan, site.bank.bands
        with self._lock:
            target = plan.constant(_linear(self._db, bands), np.float64)
            self._targets[id(target)] = target
        known, ramps = plan.state(1 + bands, np.float64), plan.state((bands, 2), np.float64)
        for first, rows in site.bands.numbered():
            length = max(rows.clock.count(math.ceil(site.frames_in(_RAMP_SECONDS))), _LEAST_RAMP_SAMPLES)
            sizes = plan.constant([*rows.addresses.shape, rows.width, length], np.int64)
            plan.step(
                "gain.ramped",
                rows.clock,
                rows,
                sizes,
                target[first:],
                known[1 + first :],
                ramps[first:],
                known,
                plan.head,
            )
        return known


def _checked(db: ArrayLike) -> NDArray[np.float64]:
    try:
        values = np.array(db, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"gains must be numbers of dB, not {db!r:.60}") from None
    if values.ndim > 1:
        raise InputError(f"gains must be one number, or one a band, not an array of shape {values.shape}")
    if not (values <= MAX_DB).all():
        raise InputError(f"a gain must be a number of dB up to {MAX_DB:g}, not {values[~(values <= MAX_DB)][0]:g}")
    values.flags.writeable = False
    return values


def _linear(db: NDArray[np.float64], bands: int) -> NDArray[np.float64]:
    if db.ndim and len(db) != bands:
        raise InputError(f"this bank has {bands} bands, so it needs {bands} gains, not {len(db)}")
    return np.broadcast_to(10 ** (db / 20), bands)
