"""Choosing among the readings. A wrong one can reconstruct perfectly well, but then it does not separate the bands."""

from collections.abc import Iterable, Sequence
from itertools import chain, combinations
from math import inf

import numpy as np

from rtfb.banks.bank import POOR_SNR_DB
from rtfb.banks.prototype import half_power_bands
from rtfb.banks.two_band import PLAUSIBLE_SNR_DB
from rtfb.errors import InputError
from rtfb.formats.tables.arrays.table import Array, Table
from rtfb.formats.tables.readings import Reading, as_given, pairs, prototypes
from rtfb.limits import MAX_BANDS

POOR_SELECTIVITY_DB = 15.0  # a rectangular window has 13 dB, and Haar's pair 17
_PLAIN_LOWPASS_DB = 30.0  # a prototype this selective was read rightly, even if its cutoff is wrong
_CLEAR_LEAD_DB = 6.0


def choose(table: Table, bands: int | None, wanted: str | None, notes: list[str], is_pair: bool) -> Reading:
    """The clear winner among the table's readings, or the one that is `wanted`. Failing both, the table as given."""
    arrays, two = table.filters, table.arrays if is_pair else table.pair
    lone = len(arrays) == 1 and not table.faults
    ones = [] if is_pair else [array for array in arrays if lone or array.values.size > 3]
    readings = _readings(table, two, ones, bands)
    ranked = _ranked(each for each in readings if (each.name == wanted if wanted else _is_plausible(each)))
    if ranked and (lone or wanted or len(ranked[0].arrays) == 2 or ranked[0].snr_db >= POOR_SNR_DB):
        best = _winner(ranked)
        notes += [f"took {' and '.join(best.arrays)} as the best"] * (len(table.arrays) > len(best.arrays))
        notes += [f"left out {name or 'an array'}: {fault}" for name, fault in [*table.faults.items()][:8]]
        return best
    if wanted:
        raise InputError(f"it has no reading called {wanted!r:.40}; leave out --reading, or give as-given")
    fits = _fitting_bands(max(ones, key=lambda array: array.values.size)) if ones else ""
    if is_pair or (two and not (bands or fits or lone or table.faults)):
        return as_given(two)  # the bank will say what is wrong with them
    if lone and bands:
        notes += [f"no reading of it makes a good {bands}-band bank; {fits}"] * bool(fits)
        return as_given(arrays, bands)
    if not bands and (lone or fits):
        raise InputError(f"it does not say how many bands it is for; {fits or 'give --bands M, or a highpass too'}")
    if not bands and (found := _ranked(filter(_is_plausible, map(as_given, combinations(arrays[:8], 2))))):
        raise InputError(f"it holds {table}; give --select twice, for a pair such as {found[0]}")
    goal, advice = f"{bands}-band bank" if bands else "pair", "give --select NAME, or --select twice for a pair"
    raise table.fault(f"it holds {table}, and no reading of them makes a good {goal}; {fits or advice}")


def _readings(table: Table, two: Sequence[Array], ones: list[Array], bands: int | None) -> Iterable[Reading]:
    # A prototype's polyphase components are power complementary, so each would pass for an orthogonal lowpass.
    phases = {line.name for grid in table.grids if len(grid.lines) > 2 for line in grid.lines}
    groups = [two, *([array] for array in ones if array.name not in phases)] if bands in (None, 2) or not ones else []
    return chain(*map(pairs, groups), *(prototypes(array, bands) for array in ones if bands))


def _is_plausible(reading: Reading) -> bool:
    plain_db, least_snr_db = (_PLAIN_LOWPASS_DB, POOR_SNR_DB) if len(reading.filters) == 1 else (inf, PLAUSIBLE_SNR_DB)
    return (db := reading.selectivity_db) > plain_db or (db >= POOR_SELECTIVITY_DB and reading.snr_db >= least_snr_db)


def _score(reading: Reading) -> float:
    """Past 120 dB, a figure only tells how many digits were printed."""
    return min(reading.snr_db, 120) + min(reading.selectivity_db, 120)


def _ranked(readings: Iterable[Reading]) -> list[Reading]:
    """Best first. Of those that make the same bank, only the plainest is kept."""
    distinct: dict[bytes, Reading] = {}
    for reading in sorted(readings, key=lambda reading: len(reading.steps)):
        shapes = [np.round(taps / taps[np.abs(taps).argmax()], 7) + 0.0 for taps in reading.ordered]
        distinct.setdefault(np.concatenate(shapes).tobytes(), reading)
    return sorted(distinct.values(), key=_score, reverse=True)


def _winner(ranked: list[Reading]) -> Reading:
    """Of the readings that score alike, the plainest; unless another array does well enough to be the one meant."""
    close = [each for each in ranked if _score(each) >= _score(ranked[0]) - _CLEAR_LEAD_DB]
    best = min(close, key=lambda each: len(each.steps))
    rivals = [each for each in ranked if each in close or (each.arrays != best.arrays and each.snr_db >= POOR_SNR_DB)]
    rivals = [each for each in rivals if len(each.steps) <= len(best.steps) and len(each.filters) == len(best.filters)]
    if len(rivals) > 1:
        listed = ", or ".join(map(str, rivals[:4]))
        option = "--reading" if len({each.arrays for each in rivals}) == 1 else "--select"
        raise InputError(f"it is ambiguous which prototype or pair is meant: {listed}; give {option} NAME")
    return best


def _fitting_bands(array: Array) -> str:
    """The band count that an array is for, as advice."""
    # A signed window's spectrum misleads, but the standards that print one have 4 to 64 bands.
    counts = {round(half_power_bands(each.filters[0])) for each in prototypes(array, MAX_BANDS)} | {4, 8, 16, 32, 64}
    readings = (each for count in counts if 2 <= count <= MAX_BANDS for each in prototypes(array, count))
    good = [each for each in readings if _is_plausible(each) and each.snr_db >= POOR_SNR_DB]
    return f"give --bands {max(good, key=_score).bands}, which fits" if good else ""
