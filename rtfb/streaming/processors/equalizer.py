"""Band gains from a curve that is given in Hz."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from rtfb.arrays import Floats
from rtfb.errors import InputError, warn
from rtfb.streaming.processors.base import Site
from rtfb.streaming.processors.gain import PlainGain
from rtfb.streaming.processors.settings import MAX_DB, Setting, Settings, numbers
from rtfb.streaming.protocol import Streamable, structure

_TOLERANCE_DB = 3.0
_DEEPEST_DB = 40.0  # below the curve's peak: any two cuts deeper than this are as good as each other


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


class Equalizer(PlainGain):
    """Gains given in Hz, for any bank. The stream needs its `samplerate`.

    The curve runs straight from point to point, in dB over octaves, and is flat beyond the outer points. Each band
    takes the curve's value at its centre. If the bands are so wide that the response misses a point by over 3 dB,
    there is a warning. Assign to `curve` from any thread while audio runs: changes are ramped, as `Gain`'s are.

    Parameters
    ----------
    curve : mapping from Hz to dB, or pairs of them
        For example ``{1000: 0, 3000: 6, 9000: 0}``. The attribute is a read-only mapping, so assign a new one.
    """

    curve = Setting(_checked_curve)

    def __init__(self, curve: Mapping[Any, float] | Iterable[tuple[float, float]]) -> None:
        super().__init__(curve=curve)

    def _tabulate(self, settings: Settings, site: Site) -> Floats:
        if site.samplerate is None:
            raise InputError("an equalizer is set in Hz, so it needs the rate: bank.stream(..., samplerate=48000)")
        hz, db = np.array(list(settings["curve"].items())).T
        edges = np.array(site.bank.edges) * site.samplerate / 2
        centres = (edges[:-1] + edges[1:]) / 2
        octaves = np.log2(np.maximum(hz, 1))  # a point at 0 Hz counts as one at 1 Hz
        gains = 10 ** (np.interp(np.log2(centres), octaves, db) / 20)
        _warn_if_coarse(site.bank, gains, edges, hz[hz <= edges[-1]], db[hz <= edges[-1]])
        return gains


def _warn_if_coarse(bank: Streamable, gains: Floats, edges: Floats, hz: Floats, db: Floats) -> None:
    """Compare the time-invariant response with the points that were asked for."""
    if not len(hz):
        return
    taps = structure(bank).time_invariant_taps(gains)
    size = 8 << len(taps).bit_length()
    response = np.interp(hz, np.linspace(0, edges[-1], size // 2 + 1), abs(np.fft.rfft(taps, size)))
    given = 20 * np.log10(np.maximum(response, 1e-20))
    misses = abs(np.maximum(given, db.max() - _DEEPEST_DB) - np.maximum(db, db.max() - _DEEPEST_DB))
    worst = misses.argmax()
    if misses[worst] > _TOLERANCE_DB:
        band = np.searchsorted(edges[1:], hz[worst])
        warn(
            f"this bank is too coarse for the equalizer: it gives {given[worst]:+.1f} dB at {hz[worst]:g} Hz, not "
            f"{db[worst]:+g} dB, since one band runs from {edges[band]:.0f} to {edges[band + 1]:.0f} Hz; "
            "use a design with more bands, or a gentler curve"
        )
