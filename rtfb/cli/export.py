"""`rtfb export`: a design's taps as a table."""

import math
from itertools import zip_longest
from typing import Annotated

import typer

from rtfb.cli.options import DesignArgument, JsonOption, OutputOption
from rtfb.cli.output import print_json, wrote


def command(
    design: DesignArgument,
    output: OutputOption,
    bits: Annotated[int | None, typer.Option(metavar="N", help="Write integers of N bits, and their scale.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Write a design's taps as .txt, .csv, .npy, .npz, .mat or a C header (.h), as the extension says.

    Example: rtfb export cosine-32 --bits 16 -o prototype.h
    """
    from rtfb.formats.atomic import refuse_overwriting
    from rtfb.formats.catalogue import load
    from rtfb.formats.tables.settings import flatten
    from rtfb.formats.tables.writing import export_table

    refuse_overwriting(design, output)
    bank = load(design)
    export_table(bank, output, bits=bits)
    table = flatten(bank, bits)
    arrays = {name: len(taps) for name, taps in table.arrays.items()}
    if as_json:
        rounding = {} if bits is None else {"bits": bits, **table.scales}
        print_json({"kind": bank.kind, "bands": bank.bands, "delay": bank.delay, "arrays": arrays, **rounding})
        return
    units = [f" of {bits} bits, at scale 2^{math.log2(scale):g}" for scale in table.scales.values()]
    wrote(
        output,
        ", ".join(f"{name} ({arrays[name]} taps{unit})" for name, unit in zip_longest(arrays, units, fillvalue="")),
    )
