"""`rtfb export`: a design's taps as a table."""

from rtfb.banks import describe
from rtfb.cli.options import DesignArgument, JsonOption, OutputOption
from rtfb.cli.output import print_json, wrote


def command(design: DesignArgument, output: OutputOption, as_json: JsonOption = False) -> None:
    """Write a design's taps as .txt, .csv, .npy, .npz, .mat or a C header (.h), as the extension says.

    Example: rtfb export cosine-32 -o prototype.h
    """
    from rtfb.formats.atomic import refuse_overwriting
    from rtfb.formats.catalogue import load
    from rtfb.formats.tables import export_table
    from rtfb.formats.tables.settings import flatten

    refuse_overwriting(design, output)
    bank = load(design)
    export_table(bank, output)
    arrays = {name: len(taps) for name, taps in flatten(describe(bank))[0].items()}
    if as_json:
        print_json({"kind": bank.kind, "bands": bank.bands, "delay": bank.delay, "arrays": arrays})
    else:
        wrote(output, ", ".join(f"{name} ({taps} taps)" for name, taps in arrays.items()))
