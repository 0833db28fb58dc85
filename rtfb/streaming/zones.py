"""Zones: the parts of the spectrum between crossovers in Hz, each a weighted group of a bank's bands."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from rtfb.arrays import Floats
from rtfb.errors import InputError
from rtfb.limits import MAX_BANDS, checked_samplerate
from rtfb.streaming.protocol import Streamable, structure

Crossovers = str | Sequence[float] | Floats

WOLA_BANDS = (32, 64, 128, 256, 512)  # the catalogue's banks for processing

_NAMED = {
    "octave": tuple(1000 * 2 ** (step + 0.5) for step in range(-5, 4)),
    "third-octave": tuple(1000 * 2 ** ((step + 0.5) / 3) for step in range(-17, 13)),
    "bark": (  # Zwicker's critical bands
        100, 200, 300, 400, 510, 630, 770, 920, 1080, 1270, 1480, 1720,
        2000, 2320, 2700, 3150, 3700, 4400, 5300, 6400, 7700, 9500, 12000, 15500,
    ),
}  # fmt: skip
_SLACK = 0.02  # by this much of the narrowest band, a band may stick out of the zone that holds it
_LOUDEST_CROSSING = 10 ** (-5.05 / 20)  # within 1 dB of -6
_FADE = 0.25  # of the narrower zone's width; a sharper crossover would ring for longer


@dataclass(frozen=True, eq=False)
class Zones:
    """A bank's bands, grouped by crossovers. `Bank.zones` makes it, and ``len(zones)`` counts the zones.

    Attributes
    ----------
    edges : tuple of float
        In Hz: 0, the crossovers, and Nyquist. Those of a named set that the bank is too coarse for are left out.
    weights : ndarray, (zones, bands)
        Each band's share in each zone, read-only. A band's shares add up to 1, so ``gains @ zones.weights`` turns
        a linear gain for each zone into one for each band.
    """

    edges: tuple[float, ...]
    weights: Floats = field(repr=False)

    def __len__(self) -> int:
        return len(self.weights)


def zones_of(bank: Streamable, crossovers: Crossovers, samplerate: float | None) -> Zones:
    if samplerate is None:
        raise InputError("crossovers are in Hz, so they need the rate: bank.stream(..., samplerate=48000)")
    return _zones(bank, checked_crossovers(crossovers), checked_samplerate(samplerate) / 2)


def checked_crossovers(given: Any) -> str | tuple[float, ...]:
    """The name of a set, or ascending Hz."""
    if isinstance(given, str) and (name := given.strip().lower().replace("_", "-")) in _NAMED:
        return name
    try:
        (hertz,) = np.atleast_2d(given).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        hertz = None
    if hertz is None or hertz.ndim != 1:
        raise InputError(
            f"crossovers are a list of Hz, such as 120, 1000, 6000, or one of {', '.join(_NAMED)}; not {given!r:.60}"
        )
    for each in hertz:
        if not 0 < each < np.inf:
            raise InputError(f"a crossover must be a number of Hz above 0, not {each:g}")
    for low, high in pairwise(hertz):
        if high <= low:
            fault = f"{low:g} Hz is there twice" if high == low else f"{high:g} Hz comes after {low:g} Hz"
            raise InputError(f"crossovers must rise, but {fault}; give {listed(np.unique(hertz))}")
    return tuple(hertz.tolist())


def wanted_edges(crossovers: str | tuple[float, ...], nyquist: float) -> list[float]:
    """The zones' edges in Hz, on a bank that is as fine as need be."""
    if isinstance(crossovers, str):
        return [0.0, *(float(each) for each in _NAMED[crossovers] if each < nyquist), nyquist]
    if crossovers and crossovers[-1] >= nyquist:
        raise InputError(
            f"a crossover at {crossovers[-1]:g} Hz is not below Nyquist: "
            f"at a sample rate of {2 * nyquist:g} Hz, give crossovers under {nyquist:g} Hz"
        )
    return [0.0, *crossovers, nyquist]


def placed_edges(wanted: list[float], bands: Floats | int) -> list[float]:
    """Merge zones until each holds a whole band, without which it would nowhere reach its own gain.

    `bands` are the bands' edges in Hz, or the count of a uniform bank.
    """
    if isinstance(bands, int):
        bands = np.linspace(0, wanted[-1], bands + 1)
    kept = wanted[:1]
    for edge in wanted[1:-1]:
        if _holds_a_band(bands, kept[-1], edge) and _holds_a_band(bands, edge, wanted[-1]):
            kept.append(edge)
    return [*kept, wanted[-1]]


def remedy(wanted: list[float]) -> str:
    """What to do about crossovers that a bank cannot place."""
    counts = (1 << power for power in range(MAX_BANDS.bit_length()))
    bands = next((each for each in counts if each >= WOLA_BANDS[0] and placed_edges(wanted, each) == wanted), None)
    if bands is None:
        return f"no design can, unless each zone is {2 * wanted[-1] / MAX_BANDS:.3g} Hz wide or more"
    if bands in WOLA_BANDS:
        return f"wola-{bands} can"
    return f"the design from `rtfb design wola --bands {bands} --hop {bands // 2} --delay {bands * 15 // 4 - 1}` can"


def listed(hertz: Sequence[float] | Floats) -> str:
    return ", ".join(f"{each:g}" for each in hertz)


def _holds_a_band(bands: Floats, low: float, high: float) -> bool:
    slack = _SLACK * np.diff(bands).min()
    return bool(np.any((low <= bands[:-1] + slack) & (bands[1:] - slack <= high)))


@lru_cache(maxsize=8)  # a processor asks again whenever a setting changes
def _zones(bank: Streamable, crossovers: str | tuple[float, ...], nyquist: float) -> Zones:
    bands, wanted = np.array(bank.edges) * nyquist, wanted_edges(crossovers, nyquist)
    edges = placed_edges(wanted, bands)
    if edges != wanted and not isinstance(crossovers, str):
        low, high = next(zone for zone in pairwise(wanted) if not _holds_a_band(bands, *zone))
        raise InputError(
            f"this bank cannot place crossovers at {listed(crossovers)} Hz, since none of its bands fits between "
            f"{low:g} and {high:g} Hz; {remedy(wanted)}"
        )
    below = [shares_below(bank, nyquist, *each) for each in crossovers_with_room(edges)]
    weights = np.diff([np.zeros(bank.bands), *below, np.ones(bank.bands)], axis=0)
    weights.flags.writeable = False
    return Zones(tuple(edges), weights)


def crossovers_with_room(edges: Sequence[float]) -> list[tuple[float, float]]:
    """Each crossover among the zones' edges, and the width of the narrower zone beside it."""
    return [(edge, min(edge - low, high - edge)) for (low, edge), (_, high) in pairwise(pairwise(edges))]


def shares_below(bank: Streamable, nyquist: float, crossover: float, room: float) -> Floats:
    """Each band's share in the zones below a crossover: a straight fall from 1 to 0, over part of `room` or one band.

    The fall is slid along until the bank's real response at the crossover is the same on both sides. Where a low delay
    puts neighbours out of phase, each side is then too loud, so the fall is widened as far as the zones allow.
    """
    bands = np.array(bank.edges) * nyquist
    centres, widths = (bands[:-1] + bands[1:]) / 2, np.diff(bands)
    own = int(np.searchsorted(bands, crossover)) - 1
    near = np.arange(max(own - 1, 0), min(own + 2, bank.bands))
    taps = structure(bank).time_invariant_taps(np.equal.outer(near, range(bank.bands)).astype(float))
    responses = taps @ np.exp(-1j * np.pi * crossover / nyquist * np.arange(taps.shape[1]))

    middles = crossover + widths[own] * np.linspace(-0.5, 0.5, 201)
    for fade in np.linspace(_FADE * room, max(_FADE * room, room - widths[own]), 8):
        falls = np.clip(0.5 + (middles[:, None] - centres) / np.maximum(fade, widths), 0, 1)
        below, above = abs(falls[:, near] @ responses), abs((1 - falls[:, near]) @ responses)
        best = abs(below - above).argmin()
        if max(below[best], above[best]) <= _LOUDEST_CROSSING:
            break
    return falls[best].copy()  # a view would keep all the falls
