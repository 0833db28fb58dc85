"""Printing a design's figures, for `rtfb inspect`, `rtfb designs` and `rtfb design`."""

from pathlib import Path
from typing import Any

from rich.table import Table

from rtfb.banks import Bank
from rtfb.cli.output import print_json, stdout, wrote
from rtfb.figures import measure
from rtfb.units import decibels, printable

_LABELS = {"snr_db": "SNR", "worst_alias_db": "worst alias", "spur_db": "spurs"}
_UNITS = {"delay": " frames", "stopband_edge": " of Nyquist"}


def design_fields(bank: Bank) -> dict[str, Any]:
    """A bank's kind, its figures, its bands' edges and how it was made, by their names in JSON."""
    return {"kind": bank.kind, **measure(bank).as_dict(), "edges": bank.edges, "origin": bank.origin}


def label(name: str) -> str:
    return _LABELS.get(name, name.removesuffix("_db").replace("_", " "))


def shown(name: str, value: Any) -> str:
    if name.endswith("_db"):
        return decibels(value)
    if isinstance(value, float):
        return f"{value:.2e}" if 0 < value < 0.01 and not name.endswith("edge") else f"{value:.5g}"
    return printable(value)


def print_design(bank: Bank, as_json: bool) -> None:
    fields = design_fields(bank)
    if as_json:
        print_json(fields)
        return
    origin, edges = fields.pop("origin"), fields.pop("edges")
    filters = {name: figures for name, figures in fields.items() if isinstance(figures, dict)}
    table = Table.grid(padding=(0, 2))
    for name, value in fields.items():
        if name not in filters:
            table.add_row(label(name), shown(name, value) + _UNITS.get(name, ""))
    if len(set(bank.rates)) > 1:
        table.add_row("edges", " ".join(f"{edge:.4g}" for edge in edges) + " of Nyquist")
    if "method" in origin:
        table.add_row("method", printable(origin["method"]))
    stdout.print(table)
    if filters:
        stdout.print()
        stdout.print(_side_by_side(filters))


def save_and_show(bank: Bank, output: Path, as_json: bool) -> None:
    """End `rtfb design METHOD`: save the bank and print its figures."""
    bank.save(output)
    print_design(bank, as_json)
    if not as_json:
        wrote(output)


def _side_by_side(filters: dict[str, dict[str, float]]) -> Table:
    table = Table("", *filters, box=None, pad_edge=False)
    for name in next(iter(filters.values())):
        table.add_row(label(name), *(shown(name, figures[name]) for figures in filters.values()))
    return table
