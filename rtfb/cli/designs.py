"""`rtfb designs`: the catalogue, with its figures."""

from rich.table import Column, Table

from rtfb.cli.figures import design_fields, label, shown
from rtfb.cli.options import JsonOption
from rtfb.cli.output import print_json, stdout
from rtfb.io import catalogue

_COLUMNS = ("bands", "delay", "stopband_db", "snr_db", "worst_alias_db")


def command(as_json: JsonOption = False) -> None:
    """List the designs that come with rtfb, with their figures.

    Example: rtfb designs --json
    """
    designs = [{"name": name, **design_fields(catalogue.load(name))} for name in catalogue.names()]
    if as_json:
        print_json({"designs": designs})
        return
    figures = (Column(label(name), justify="right") for name in _COLUMNS)
    table = Table(Column("name", no_wrap=True), "kind", *figures, box=None, pad_edge=False)
    for design in designs:
        table.add_row(design["name"], design["kind"], *(shown(name, design[name]) for name in _COLUMNS))
    stdout.print(table)
