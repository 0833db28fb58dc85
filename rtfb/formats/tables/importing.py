"""From one or two table files to a bank: find the arrays, then choose their reading, with notes on what was done."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from rtfb.arrays import Floats
from rtfb.banks import Bank, CosineBank, TwoBandBank, from_description
from rtfb.banks.bank import POOR_SNR_DB
from rtfb.banks.two_band import are_swapped, mirrored
from rtfb.errors import InputError, warn
from rtfb.formats.atomic import StrPath
from rtfb.formats.tables.arrays import find_arrays
from rtfb.formats.tables.arrays.table import Table
from rtfb.formats.tables.ranking import POOR_SELECTIVITY_DB, choose
from rtfb.formats.tables.readings import STEPS, Reading
from rtfb.formats.tables.settings import unflatten
from rtfb.limits import MAX_BANDS, whole_number


def import_table(
    table: StrPath,
    bands: int | None = None,
    *,
    highpass: StrPath | None = None,
    select: str | Sequence[str] = (),
    delay: int | None = None,
    stopband_edge: float | None = None,
    decimal: Literal["point", "comma"] | None = None,
    reading: str | None = None,
) -> Bank:
    """Make a bank from a table of coefficients. One that has no clear best reading raises `InputError`.

    Parameters
    ----------
    table : str or path
        Text, CSV, source code, ``.coe``, ``.fcf``, ``.xlsx``, ``.wav``, ``.npy``, ``.npz`` or ``.mat``. It holds a
        cosine bank's prototype, a two-band pair, or the lowpass of a mirror or orthogonal pair, at any scale.
    bands : int, optional
        The band count that a prototype is for. A pair needs none, nor does a table from `export_table`.
    highpass : str or path, optional
        A second table, with the highpass of a pair whose lowpass is in `table`.
    select : str, or two of them, optional
        The array or column to take, by name or by its number from 1. Two make a pair.
    delay : int, optional
        A cosine bank's delay in frames, if not the one found from the taps.
    stopband_edge : float, optional
        Where the stopband of the prototype or the lowpass is measured from, as a fraction of Nyquist.
    decimal : "point" or "comma", optional
        The decimal mark, for a table that leaves it ambiguous.
    reading : str, optional
        The way to read the numbers, such as ``"as-given"`` or ``"mirrored"``, if not the one that makes the best bank.

    Returns
    -------
    Bank
        Its ``origin["notes"]`` lists whatever was done to the numbers, such as undoing a signed window.
    """
    names = [str(select)] if isinstance(select, str | int) else [str(name) for name in select]
    paths = [table] if highpass is None else [table, highpass]
    return with_notes(paths, names, decimal, reading, bands=bands, delay=delay, stopband_edge=stopband_edge)[0]


@np.errstate(all="ignore")
def with_notes(
    paths: Sequence[StrPath], select: Sequence[str], decimal: str | None, reading: str | None, **given: Any
) -> tuple[Bank, list[str]]:
    """The bank, and a note on each thing that was done to the numbers. `given` are the bank's own fields, or None."""
    given = {name: value for name, value in given.items() if value is not None}
    bands = whole_number("bands", given["bands"], 2, MAX_BANDS) if "bands" in given else None
    if len(select) > 2 or 0 < len(select) < len(paths):
        raise InputError("select one array for a prototype, or two for a pair")
    tables = [find_arrays(path, decimal) for path in paths]
    notes = list(dict.fromkeys(note for table in tables for note in table.notes))
    try:
        if not select and len(paths) == 1 and (description := unflatten(tables[0])):
            if description.get("bands", bands) != bands and bands:
                description.pop("stopband_edge", None)
            bank = from_description(description | given)
        else:
            files = zip(("table", "highpass"), (Path(path).name for path in paths), strict=False)
            parameters = dict(files) | ({"select": list(select)} if select else {})
            best = choose(_selected(tables, select), bands, reading, notes, is_pair=2 in (len(select), len(paths)))
            bank = _built(best, given, {"method": "import", "parameters": parameters, "notes": notes}, notes)
        if fixed := [name.replace("_", "-") for name in given if given[name] != getattr(bank, name, None)]:
            raise InputError(f"this is a {bank.kind} bank, which fixes its own {fixed[0]}; leave out --{fixed[0]}")
    except InputError as error:
        raise InputError(f"{' and '.join(map(str, paths))}: {error}") from None
    return bank, notes


def _selected(tables: list[Table], select: Sequence[str]) -> Table:
    if select:
        return Table([table.select(name) for table, name in zip((tables[0], tables[-1]), select, strict=False)])
    if len(tables) == 2 and any(len(table.filters) > 1 or table.faults for table in tables):
        raise InputError("one of them holds several arrays; give --select twice, once for each file")
    return Table([table.filters[0] for table in tables]) if len(tables) == 2 else tables[0]


def _built(reading: Reading, given: dict[str, Any], origin: dict[str, Any], notes: list[str]) -> Bank:
    notes += [STEPS[step] for step in reading.steps]
    taps, *highpass = reading.ordered
    options: dict[str, Any] = {"stopband_edge": given.get("stopband_edge"), "origin": origin}
    if highpass:
        notes += ["took the second filter for the lowpass"] * are_swapped(*reading.filters)
        taps, mirror = _rescaled(taps, "lowpass", notes), _rescaled(mirrored(highpass[0]), "highpass", notes)
        bank: Bank = TwoBandBank(taps, mirrored(mirror), **options)
    else:
        if "delay" not in given and reading.delay != len(taps) - 1:
            notes.append(_note_on_delay(taps, reading.delay))
        bank = CosineBank(taps, reading.bands, given.get("delay"), **options)
    if (db := reading.selectivity_db) < POOR_SELECTIVITY_DB and reading.snr_db >= POOR_SNR_DB:  # else it has warned
        warn(f"this bank hardly separates its bands: its selectivity is {db:.1f} dB; check the taps' order and signs")
    return bank


def _rescaled(taps: Floats, name: str, notes: list[str]) -> Floats:
    if not 2.5 <= (gain := abs(taps.sum())) < math.inf:
        return taps
    power = round(math.log2(gain))
    notes.append(f"divided the {name} by 2^{power}, for a passband gain near 1")
    return np.ldexp(taps, -power)


def _note_on_delay(taps: Floats, delay: int) -> str:
    core = np.trim_zeros(taps)
    if len(core) == len(taps) or not np.allclose(core, core[::-1], rtol=0, atol=1e-4 * np.abs(core).max()):
        return f"the taps are not symmetric; took the delay of least distortion, {delay}"
    end = "leading" if delay >= len(taps) else "trailing"
    return f"found a {end} zero: the other taps are symmetric, so the delay is {delay}, not {len(taps) - 1}"
