"""`rtfb designs`: the catalogue, with its figures."""

import json
from typing import Any

from rich.table import Column, Table

from rtfb.cli.figures import design_fields, label, shown
from rtfb.cli.options import JsonOption
from rtfb.cli.output import print_json, stdout
from rtfb.formats import catalogue

# Measuring the nonuniform banks takes seconds, so the command that builds the catalogue records every design's row.
RECORDED_ROWS = catalogue.folder() / "figures.jsonl"
_COLUMNS = ("bands", "delay", "stopband_db", "snr_db", "worst_alias_db")


def command(as_json: JsonOption = False) -> None:
    """List the designs that come with rtfb, with their figures.

    Example: rtfb designs --json
    """
    lines = RECORDED_ROWS.read_text(encoding="utf-8").splitlines() if RECORDED_ROWS.exists() else []
    recorded = {row["name"]: row for row in map(json.loads, lines)}
    rows = [recorded.get(name) or measured_row(name) for name in catalogue.names()]
    if as_json:
        print_json({"designs": rows})
        return
    figures = (Column(label(name), justify="right") for name in _COLUMNS)
    table = Table(Column("name", no_wrap=True), "kind", *figures, box=None, pad_edge=False)
    for row in rows:
        table.add_row(row["name"], row["kind"], *(shown(name, row[name]) for name in _COLUMNS))
    stdout.print(table)


def measured_row(name: str) -> dict[str, Any]:
    fields = design_fields(catalogue.load(name))
    del fields["origin"], fields["edges"]
    return {"name": name, **fields}
