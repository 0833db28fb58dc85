"""Deciding what a table's numbers are. The evidence is the bank that they make: the right reading reconstructs."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from rtfb.arrays import Floats
from rtfb.banks import TwoBandBank
from rtfb.banks.bank import POOR_SNR_DB
from rtfb.banks.description import checked_taps
from rtfb.banks.prototype import at_unit_gain, find_delay, half_power_bands, white_noise_snr_db
from rtfb.banks.two_band import mirrored
from rtfb.errors import InputError, RtfbWarning
from rtfb.formats.tables.table import Array, Table
from rtfb.limits import MAX_BANDS, MAX_TAPS, MAX_TWO_BAND_TAPS
from rtfb.streaming.protocol import structure

_PLAUSIBLE_SNR_DB = 20.0  # a wrong reading stays well below it


def selected(table: Table, wanted: str) -> Array:
    """The array that a user named, or numbered from 1."""
    arrays = table.arrays
    found = [array for array in arrays if array.name == wanted]
    found = found or [array for array in arrays if array.name.casefold() == wanted.casefold()]
    if len(found) == 1:
        return found[0]
    if numbered := [array for place, array in enumerate(arrays, 1) if str(place) == wanted]:
        return numbered[0]
    raise InputError(
        f"it has {'several arrays' if found else 'no array'} called {wanted!r}; it holds {_listed(arrays)}"
    )


def only_filter(table: Table) -> Array | None:
    """The table's one array, single numbers such as a sample rate aside."""
    filters = _filters(table) or table.arrays
    return filters[0] if len(filters) == 1 and not table.joined else None


def find_pair(table: Table) -> Sequence[Array] | None:
    """The lowpass and highpass, if the table holds just those, or just the lowpass of a quadrature mirror pair."""
    for arrays in (_filters(table), table.halves):
        if len(arrays) == 2 and _pair_snr_db(arrays[0].values, arrays[1].values) >= _PLAUSIBLE_SNR_DB:
            return arrays
    if lowpass := only_filter(table):
        highpass = mirrored(lowpass.values)
        if _pair_snr_db(lowpass.values, highpass) >= _PLAUSIBLE_SNR_DB:
            table.notes.append("took it for the lowpass of a quadrature mirror pair, with h1[n] = (-1)^n h0[n]")
            return lowpass, Array("its mirror", highpass)
    return None


def find_prototype(table: Table, bands: int | None) -> Array:
    """The one reading of the table that is a prototype for `bands`."""
    only = only_filter(table)
    if only and len(only.values) > 4 and (np.diff(only.values) == 1).all():
        raise InputError("it holds an index and no taps; add their column")
    if only and bands:
        return only
    readings = [only] if only else [*_filters(table), *table.joined]
    fitting = [each for each in readings if bands and _repaired(each.values, bands)[0] >= POOR_SNR_DB]
    if fitting and all(np.array_equal(each.values, fitting[0].values) for each in fitting):
        table.notes.append(f"took {fitting[0].name}: nothing else in the file makes a {bands}-band bank")
        return fitting[0]
    if fitting:
        raise InputError(
            f"it is ambiguous which prototype is meant: it holds {_listed(table.arrays)}; give --select NAME"
        )
    fits = next((f"--bands {count}" for each in readings[-8:] if (count := _fitting_bands(each.values))), None)
    if bands is None and (only or fits):
        remedy = f"{fits}, which fits" if fits else "--bands M, or a pair's highpass as a second file"
        raise InputError(f"it does not say how many bands it is for; give {remedy}")
    if bands is None and len(pair := _filters(table)) == 2:
        with warnings.catch_warnings(action="ignore", category=RtfbWarning):
            TwoBandBank(*pair_taps(pair[0].values, pair[1].values, []))  # raises, if they break one of a pair's rules
    raise InputError(
        f"it holds {_listed(table.arrays or table.joined)}, and no reading of them makes a good "
        f"{f'{bands}-band bank' if bands else 'two-band pair'}; give {f'{fits}, which fits, or ' if fits else ''}"
        "--select NAME for a prototype, or --select twice for a pair"
    )


def cosine_taps(taps: Floats, bands: int, delay: int | None, notes: list[str]) -> Floats:
    """The prototype that a printed table stands for, with a note on each trap."""
    taps = checked_taps("the prototype", taps, MAX_TAPS)
    _, taps, repair = _repaired(taps, bands)
    if repair:
        notes.append(repair)
    found = find_delay(taps, bands)
    if delay is None and found != len(taps) - 1:
        core = np.trim_zeros(taps)
        if len(core) < len(taps) and np.allclose(core, core[::-1], rtol=0, atol=1e-4 * np.abs(core).max()):
            notes.append(
                f"found a {'leading' if found >= len(taps) else 'trailing'} zero: the other taps are symmetric about "
                f"tap {found / 2:g}, so the delay is {found}, not {len(taps) - 1}"
            )
        else:
            notes.append(f"the taps are not symmetric; took the delay of least distortion, {found}")
    return taps


def pair_taps(first: Floats, second: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    """The lowpass and the highpass, with fixed-point tables brought back to gains near 1."""
    first, second = (checked_taps("each filter of a pair", taps, MAX_TWO_BAND_TAPS) for taps in (first, second))
    if abs(first.sum() * mirrored(second).sum()) < abs(second.sum() * mirrored(first).sum()):
        notes.append("took the second filter for the lowpass")
        first, second = second, first
    return _rescaled(first, first.sum(), "lowpass", notes), _rescaled(second, mirrored(second).sum(), "highpass", notes)


def _rescaled(taps: Floats, gain: float, name: str, notes: list[str]) -> Floats:
    if abs(gain) < 2.5:
        return taps
    power = round(math.log2(abs(gain)))
    notes.append(f"divided the {name} by 2^{power}, for a passband gain near 1")
    return taps / 2.0**power


def _repaired(taps: Floats, bands: int) -> tuple[float, Floats, str]:
    """The SNR and the taps after whichever repair they need, and the note on it."""
    as_given = _cosine_snr_db(taps, bands), taps, ""
    if as_given[0] >= _PLAUSIBLE_SNR_DB:
        return as_given
    unsigned = taps * (-1.0) ** (np.arange(len(taps)) // (2 * bands)) + 0.0  # adding 0 turns -0.0 into 0.0
    note = f"found a signed window, C[n] = h[n] (-1)^floor(n / {2 * bands}), and undid its signs"
    repaired = _cosine_snr_db(unsigned, bands), unsigned, note
    return repaired if repaired[0] >= _PLAUSIBLE_SNR_DB else as_given


def _cosine_snr_db(taps: Floats, bands: int) -> float:
    try:
        taps = checked_taps("", taps, MAX_TAPS)
        if len(taps) < bands:
            return -math.inf
        delay = find_delay(taps, bands)
        return white_noise_snr_db(at_unit_gain(taps, bands, delay), bands, delay)
    except InputError:
        return -math.inf


def _pair_snr_db(first: Floats, second: Floats) -> float:
    try:
        with warnings.catch_warnings(action="ignore", category=RtfbWarning):
            return structure(TwoBandBank(*pair_taps(first, second, []))).snr_db
    except InputError:
        return -math.inf


def _fitting_bands(taps: Floats) -> int | None:
    if not 0 < len(taps) <= MAX_TAPS:
        return None
    # A signed window's spectrum misleads, but the standards that print one have 4 to 64 bands.
    counts = [min(max(round(half_power_bands(taps)), 2), MAX_BANDS), *((4, 8, 32, 64) if len(taps) < 2048 else ())]
    return next((count for count in counts if _repaired(taps, count)[0] >= POOR_SNR_DB), None)


def _filters(table: Table) -> list[Array]:
    return [array for array in table.arrays if len(array.values) > 1]


def _listed(arrays: Sequence[Array]) -> str:
    names = [f"{array.name!r} (length {len(array.values)})" for array in arrays[:6]]
    return ", ".join(names) + (f" and {len(arrays) - 6} more" if len(arrays) > 6 else "")
