"""A response that follows a curve, which is given in Hz."""

import weakref
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from rtfb.arrays import Floats
from rtfb.errors import InputError, warn
from rtfb.limits import checked_samplerate
from rtfb.streaming.band_filters import BandFilters, FilterLog
from rtfb.streaming.processors.base import KnownGains, Site
from rtfb.streaming.processors.curve_fit import fitted_filters
from rtfb.streaming.processors.filter_step import FilterStep, room_for_filters
from rtfb.streaming.processors.gain import PlainGain
from rtfb.streaming.processors.settings import MAX_DB, Setting, Settings, numbers
from rtfb.streaming.protocol import Streamable, structure

_TOLERANCE_DB = 1.0
_DEEPEST_DB = 40.0  # below the curve's peak: any two cuts deeper than this are as good as each other
_POINTS_A_BAND = 64


def _checked_curve(_: str, given: Any) -> Mapping[float, float]:
    try:
        pairs = [(hz, db) for hz, db in (given.items() if isinstance(given, Mapping) else given)]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise InputError(f"an equalizer's curve gives dB by Hz, as in {{300: -6, 3000: 3}}; not {given!r:.60}")
    hertz, decibels = numbers(0, 1e9, "Hz", axes=0), numbers(-MAX_DB, MAX_DB, axes=0)
    curve = {float(hertz("a frequency", hz)): float(decibels("a gain", db)) for hz, db in pairs}
    if len(curve) < len(pairs):
        raise InputError("the equalizer's curve has two gains for one frequency; for a step, set them a little apart")
    return MappingProxyType(dict(sorted(curve.items())))


def _checked_phase(_: str, given: Any) -> str:
    if not isinstance(given, str) or given not in ("minimum", "linear"):
        raise InputError(f"an equalizer's phase is 'minimum' or 'linear', not {given!r:.60}")
    return given


class Equalizer(PlainGain):
    """A frequency response that is given in Hz, for any bank. The stream needs its `samplerate`.

    The curve runs straight from point to point, in dB over octaves, and is flat beyond the outer points. On an
    oversampled bank, a short filter in each band follows it far more finely than the bands do, and adds no delay. On
    other banks each band takes the curve's value at its centre. If the response misses a point by over 1 dB, there is
    a warning. Any thread may assign either setting while audio runs, and the sound glides there without a click.

    Parameters
    ----------
    curve : mapping from Hz to dB, or pairs of them
        For example ``{1000: 0, 3000: 6, 9000: 0}``. The attribute is a read-only mapping, so assign a new one.
    phase : "minimum" or "linear"
        With "linear", each band gets one gain on an oversampled bank too, which leaves the phase alone.

    Examples
    --------
    >>> rumble_cut = rtfb.Equalizer({50: -24, 100: 0})
    >>> bank = rtfb.load("cosine-32").oversampled()  # its lowest band runs from 0 to 750 Hz
    >>> stream = bank.stream(processor=rumble_cut, samplerate=48000)
    >>> rumble_cut.response(bank, 48000, [30, 71]).round()
    array([-24., -12.])
    """

    curve = Setting(_checked_curve)
    phase = Setting(_checked_phase)

    def __init__(
        self,
        curve: Mapping[Any, float] | Iterable[tuple[float, float]],
        phase: Literal["minimum", "linear"] = "minimum",
    ) -> None:
        self._steps: weakref.WeakKeyDictionary[Site, FilterStep] = weakref.WeakKeyDictionary()
        super().__init__(curve=curve, phase=phase)

    def response(self, bank: Streamable, samplerate: float, hz: ArrayLike) -> Floats:
        """The gain in dB that a tone really gets from this equalizer on `bank`, at each frequency in `hz`."""
        samplerate = checked_samplerate(samplerate)
        hz = numbers(0, samplerate / 2, "Hz", axes=np.ndim(hz))("a frequency", hz)
        filters = _filters(self._settings, bank, samplerate, room_for_filters(bank, samplerate))
        return _response_db(bank, filters, hz / (samplerate / 2), points_a_tap=32)

    def _plan(self, site: Site) -> KnownGains:
        step = self._step(site)
        if step is None:
            return super()._plan(site)
        step.lay_out(site)
        return step.plan(site, self._table(site))

    def _step(self, site: Site) -> FilterStep | None:
        """Where neighbouring bands must cancel each other's aliasing, each keeps a plain gain."""
        if structure(site.bank).is_complex and site not in self._steps:
            self._steps[site] = FilterStep(site, _samplerate(site))
        return self._steps.get(site)

    def _log(self, site: Site) -> FilterLog | None:
        step = self._step(site)
        return step.log if step else None

    def _tabulate(self, settings: Settings, site: Site) -> Floats:
        bank, samplerate, step = site.bank, _samplerate(site), self._step(site)
        usual = room_for_filters(bank, samplerate)
        room = step.room if step else usual
        filters = _filters(settings, bank, samplerate, room)
        _warn_if_missed(settings, bank, samplerate, filters, cramped=room != usual)
        if _has_filters(settings, bank):
            hz = (np.arange(bank.bands * _POINTS_A_BAND) + 0.5) / (bank.bands * _POINTS_A_BAND) * samplerate / 2
            gains = np.sqrt((10 ** (_db_at(settings, hz) / 10)).reshape(bank.bands, -1).mean(axis=1))
        else:
            gains = filters.taps[:, 0]
        return step.words(filters, gains) if step else gains


def _samplerate(site: Site) -> float:
    if site.samplerate is None:
        raise InputError("an equalizer is set in Hz, so it needs the rate: bank.stream(..., samplerate=48000)")
    return site.samplerate


def _has_filters(settings: Settings, bank: Streamable) -> bool:
    return structure(bank).is_complex and settings["phase"] == "minimum"


def _db_at(settings: Settings, hz: Floats) -> Floats:
    points, db = np.array(list(settings["curve"].items())).T
    return np.interp(np.log2(np.maximum(hz, 1)), np.log2(np.maximum(points, 1)), db)  # 0 Hz counts as 1 Hz


def _filters(settings: Settings, bank: Streamable, samplerate: float, room: tuple[int, int]) -> BandFilters:
    def curve(frequencies: Floats) -> Floats:
        return _db_at(settings, frequencies * samplerate / 2)

    capacity, spacing = room
    if _has_filters(settings, bank):
        return fitted_filters(bank, curve, capacity, spacing)
    return BandFilters(10 ** (curve(np.convolve(bank.edges, [0.5, 0.5], "valid"))[:, None] / 20), spacing)


def _response_db(bank: Streamable, filters: BandFilters, frequencies: Floats, points_a_tap: int) -> Floats:
    (taps,) = filters.time_invariant_taps(bank)
    response = abs(np.fft.rfft(taps, points_a_tap << max(len(taps), 4096).bit_length()))
    return 20 * np.log10(np.maximum(np.interp(frequencies, np.linspace(0, 1, len(response)), response), 1e-20))


def _warn_if_missed(
    settings: Settings, bank: Streamable, samplerate: float, filters: BandFilters, cramped: bool
) -> None:
    """Compare the time-invariant response with the points that were asked for."""
    points = [point for point in settings["curve"].items() if point[0] <= samplerate / 2]
    if not points:
        return
    hz, db = np.array(points).T
    given, floor = _response_db(bank, filters, hz / (samplerate / 2), points_a_tap=4), db.max() - _DEEPEST_DB
    misses = abs(np.maximum(given, floor) - np.maximum(db, floor))
    worst = misses.argmax()
    if misses[worst] <= _TOLERANCE_DB:
        return
    miss = f"it gives {given[worst]:+.1f} dB at {hz[worst]:g} Hz, not {db[worst]:+g} dB"
    if _has_filters(settings, bank):
        remedy = "set its points further apart there" + ", or use fewer channels at once" * cramped
        warn(f"the curve is too steep for the equalizer: {miss}; {remedy}")
        return
    edges = np.array(bank.edges) * samplerate / 2
    band = np.searchsorted(edges[1:], hz[worst])
    remedy = "phase='minimum'" if structure(bank).is_complex else "an oversampled bank, such as wola-64"
    warn(
        f"this bank is too coarse for the equalizer: {miss}, since one band runs from {edges[band]:.0f} to "
        f"{edges[band + 1]:.0f} Hz; use {remedy}, or a design with more bands"
    )
