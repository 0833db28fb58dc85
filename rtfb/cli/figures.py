"""Printing a design's figures, for `rtfb inspect`, `rtfb designs` and `rtfb design`."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from rich.table import Table

from rtfb.banks import Bank
from rtfb.cli.output import print_json, stdout, wrote
from rtfb.figures import measure
from rtfb.plots.wording import band_width
from rtfb.units import decibels, printable

BitsOption = Annotated[
    int | None, typer.Option("--bits", metavar="N", help="Round the taps to N bits, as a fixed-point device would.")
]

_LABELS = {
    "snr_db": "SNR",
    "worst_alias_db": "worst alias",
    "spur_db": "spurs",
    "twin_uneven_alias_db": "  as its twin",
}


def design_fields(bank: Bank) -> dict[str, Any]:
    """A bank's kind, its figures, its bands' edges and how it was made, by their names in JSON."""
    return {"kind": bank.kind, **measure(bank).as_dict(), "edges": bank.edges, "origin": bank.origin}


def label(name: str) -> str:
    return _LABELS.get(name, name.removesuffix("_db").replace("_", " "))


def shown(name: str, value: Any, samplerate: float | None = None) -> str:
    if name.endswith("_db"):
        return decibels(value)
    if name in ("delay", "hop"):
        return f"{value} frames" + (f" ({1000 * value / samplerate:.4g} ms)" if samplerate else "")
    if name.endswith(("edge", "edges", "width")):
        scale, unit = (samplerate / 2, "Hz") if samplerate else (1, "of Nyquist")
        return " ".join([*(f"{scale * each:.5g}" for each in np.atleast_1d(value)), unit])
    if isinstance(value, float):
        return f"{value:.2e}" if 0 < value < 0.01 else f"{value:.5g}"
    return printable(value)


def print_design(bank: Bank, as_json: bool, samplerate: float | None = None) -> None:
    fields = design_fields(bank)
    if as_json:
        print_json(fields | (_at_rate(bank, samplerate) if samplerate else {}))
        return
    origin = fields.pop("origin")
    if len(set(bank.rates)) == 1:
        del fields["edges"]
    if bank.kind == "oversampled":
        del fields["twin_uneven_alias_db"]
    filters = {name: figures for name, figures in fields.items() if isinstance(figures, dict)}
    table = Table.grid(padding=(0, 2))
    for name, value in fields.items():
        if name not in filters and (value is not None or name.endswith("_db")):
            table.add_row(label(name), shown(name, value, samplerate))
        if name == "bands" and samplerate:
            table.add_row("band width", band_width(bank, samplerate))
    for name in ("method", "bits"):
        if name in origin:
            table.add_row(name, printable(origin[name]))
    stdout.print(table)
    if filters:
        stdout.print()
        stdout.print(_side_by_side(filters, samplerate))


def save_and_show(bank: Bank, output: Path, as_json: bool, samplerate: float | None = None) -> None:
    """End `rtfb design METHOD`: save the bank and print its figures."""
    bank.save(output)
    print_design(bank, as_json, samplerate)
    if not as_json:
        wrote(output)


def _at_rate(bank: Bank, samplerate: float) -> dict[str, Any]:
    edges_hz = [edge * samplerate / 2 for edge in bank.edges]
    return {"samplerate": samplerate, "delay_ms": 1000 * bank.delay / samplerate, "edges_hz": edges_hz}


def _side_by_side(filters: dict[str, dict[str, float]], samplerate: float | None) -> Table:
    table = Table("", *filters, box=None, pad_edge=False)
    for name in next(iter(filters.values())):
        table.add_row(label(name), *(shown(name, figures[name], samplerate) for figures in filters.values()))
    return table
