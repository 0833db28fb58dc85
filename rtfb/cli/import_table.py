"""`rtfb import`: a design file from a table of coefficients."""

from pathlib import Path
from typing import Annotated

import typer

from rtfb.cli.options import JsonOption, OutputOption
from rtfb.cli.output import print_json, stdout
from rtfb.units import printable


def command(
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="Text, CSV, source code, .coe, .xlsx, .wav, .npy, .npz or .mat.")
    ],
    output: OutputOption,
    highpass: Annotated[
        Path | None, typer.Argument(metavar="HIGHPASS", help="The highpass of a pair whose lowpass is TABLE.")
    ] = None,
    bands: Annotated[int | None, typer.Option(metavar="M", help="The band count that a prototype is for.")] = None,
    select: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The array or column to take, by name or number; twice for a pair."),
    ] = None,
    delay: Annotated[
        int | None, typer.Option(metavar="D", help="The delay, if not the one found from the taps.")
    ] = None,
    stopband_edge: Annotated[
        float | None,
        typer.Option(metavar="F", help="Where the stopband is measured from, as a fraction of Nyquist."),
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="The decimal mark, if the table leaves it ambiguous.")
    ] = None,
    reading: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="How to read the numbers, such as as-given or mirrored, if not the best way."
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Make a design file from a prototype or a two-band pair, in a table as you have it.

    Example: rtfb import window.csv --bands 32 -o mine.json
    """
    from rtfb.cli.figures import design_fields, save_and_show
    from rtfb.formats.atomic import refuse_overwriting
    from rtfb.formats.tables.importing import with_notes

    paths = [table] if highpass is None else [table, highpass]
    for path in paths:
        refuse_overwriting(path, output)
    bank, notes = with_notes(
        paths, select or (), decimal, reading, bands=bands, delay=delay, stopband_edge=stopband_edge
    )
    if as_json:
        bank.save(output)
        print_json({**design_fields(bank), "notes": notes})
        return
    for note in notes:
        stdout.print(f"note: {printable(note)}", soft_wrap=True)
    save_and_show(bank, output, as_json=False)
