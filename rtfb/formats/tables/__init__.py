"""Coefficient tables in and out: text, CSV, pasted code, NumPy and MATLAB files."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from rtfb.banks import Bank, describe
from rtfb.errors import InputError
from rtfb.formats.atomic import check_path, replacing
from rtfb.formats.design_file import check_bank
from rtfb.formats.tables.importing import Import
from rtfb.formats.tables.settings import flatten
from rtfb.formats.tables.writing import WRITERS, Export


def import_table(
    table: str | os.PathLike[str],
    bands: int | None = None,
    *,
    highpass: str | os.PathLike[str] | None = None,
    select: str | Sequence[str] = (),
    delay: int | None = None,
    stopband_edge: float | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> Bank:
    """Make a bank from a table of coefficients.

    Parameters
    ----------
    table : str or path
        Text, CSV, a pasted C, Python or MATLAB array, ``.npy``, ``.npz`` or ``.mat``. It holds a cosine bank's
        prototype, a two-band pair, or the lowpass of a quadrature mirror pair, at any scale.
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

    Returns
    -------
    Bank
        Its ``origin["notes"]`` lists whatever was done to the numbers, such as undoing a signed window.

    Raises
    ------
    InputError
        If the table cannot be read, or can be read in more than one way.
    """
    names = [str(select)] if isinstance(select, str | int) else [str(name) for name in select]
    bank, _ = Import(table, bands, highpass, names, delay, stopband_edge, decimal).run()
    return bank


def export_table(bank: Bank, output: str | os.PathLike[str]) -> None:
    """Write a bank's taps as a table, from which `import_table` gives the same bank back.

    Parameters
    ----------
    bank : Bank
        A bank of any kind.
    output : str or path
        Its extension chooses the format: ``.txt``, ``.csv``, ``.npy``, ``.npz``, ``.mat`` or ``.h`` (a C header).
    """
    check_bank("export_table", bank)
    check_path("the output", output)
    write = WRITERS.get(Path(output).suffix.lower())
    if write is None:
        raise InputError(f"cannot tell which table format {output} should have; end it in one of {' '.join(WRITERS)}")
    with replacing(output) as temporary:
        write(Export(bank, *flatten(describe(bank)), Path(output).stem), temporary)
