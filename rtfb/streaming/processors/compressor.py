"""A compressor in every band."""

import numpy as np
from numpy.typing import ArrayLike

from rtfb.arrays import Floats
from rtfb.kernels.layout import KEPT
from rtfb.streaming.processors.base import Site
from rtfb.streaming.processors.levels import durations, smoothing_coefficients
from rtfb.streaming.processors.settings import MAX_DB, Adjustable, Setting, Settings, numbers, per_band


class Compressor(Adjustable):
    """A multiband compressor: each band of the bank is turned down by its own level.

    A level is a band's RMS over 5 ms in dB of full scale, on the scale of the meter's `levels_db`. Every number is
    one for all bands or one a band. Every setting is an attribute that any thread may assign while audio runs. A stream
    with no `samplerate` is taken to run at 48 kHz.

    Parameters
    ----------
    threshold_db : float, or array_like of (bands,)
        The level above which a band is compressed.
    ratio : float, or array_like of (bands,)
        The dB above the threshold that go in for each dB that comes out: 1 changes nothing, and ``inf`` limits.
    attack, release : float, or array_like of (bands,)
        The time constants with which the gain falls and recovers, in seconds.
    knee_db : float, or array_like of (bands,)
        The width of the range around the threshold over which the ratio sets in.
    makeup_db : float, or array_like of (bands,)
        A gain after the compression.
    linked : bool
        Whether all channels get one gain, from their mean power, so that the stereo image stays still.
    """

    threshold_db = Setting(numbers(-MAX_DB, MAX_DB))
    ratio = Setting(numbers(1, np.inf, unit=""))
    attack = Setting(durations)
    release = Setting(durations)
    knee_db = Setting(numbers(0, MAX_DB))
    makeup_db = Setting(numbers(-MAX_DB, MAX_DB))
    linked = Setting(lambda _, given: bool(given))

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
    ) -> None:
        curve = {"threshold_db": threshold_db, "ratio": ratio, "knee_db": knee_db, "makeup_db": makeup_db}
        super().__init__(**curve, attack=attack, release=release, linked=linked)

    def _tabulate(self, settings: Settings, site: Site) -> Floats:
        threshold, ratio, knee, makeup = (
            per_band(name, settings[name], site.bank.bands)
            for name in ("threshold_db", "ratio", "knee_db", "makeup_db")
        )
        knee_start = threshold - knee / 2
        curve = 10 ** (makeup / 20), 10 ** (knee_start / 10), knee_start, knee, 1 - 1 / ratio
        return np.column_stack(
            [*smoothing_coefficients(settings, site), *curve, np.full(site.bank.bands, settings["linked"])]
        )

    def _plan(self, site: Site) -> None:
        table = self._table(site)
        for first, rows in site.bands.numbered():
            shape = rows.addresses.shape
            state = site.plan.state((*shape, KEPT), np.float64)
            site.plan.step(
                "dynamics.compress", rows.clock, rows, *shape, table[first:], state, parameters=(rows.width,)
            )
