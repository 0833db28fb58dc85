"""`rtfb designs`: the catalogue, with its figures."""

import json
from typing import Any

from rtfb.cli.figures import design_fields
from rtfb.cli.options import JsonOption
from rtfb.cli.output import print_json, stdout
from rtfb.formats import catalogue
from rtfb.units import decibels

# Measuring the nonuniform banks takes seconds, so the command that builds the catalogue records every design's row.
RECORDED_ROWS = catalogue.folder() / "figures.jsonl"

# Each purpose, with the beginnings of its designs' names. The last takes all the rest.
_PURPOSES = {
    "For processing at a short delay: the bands may have any gains": ("wola-",),
    "For coding and analysis in equal bands, and for processing as their twins": ("cosine-", "low-delay-"),
    "For octaves and critical bands, critically sampled": ("bark-", "octave-"),
    "For getting every bit back": ("pr-", "tree-", "two-band-"),
    "The papers' examples": ("",),
}
_NOT_SHI_AND_JIAOS = "has the sizes of their example, but is neither exact nor by their method"
_NOTES = {
    "shi-jiao-2-1-1": _NOT_SHI_AND_JIAOS,
    "shi-jiao-3-1": _NOT_SHI_AND_JIAOS,
    "wang-wah-table-2": "misses the bounds of their Table 2, by 0.6%",
    "wang-wah-table-4": "misses the bounds of their Table 4, by 3.2%",
}
_FIGURES = "stopband_db", "snr_db", "uneven_alias_db"
_ROW = "  {:<17}{:>6}{:>7}{:>10}{:>10}{:>14}{:>11}"


def command(as_json: JsonOption = False) -> None:
    """List the designs that come with rtfb, by purpose, with their figures.

    Example: rtfb designs --json
    """
    lines = RECORDED_ROWS.read_text(encoding="utf-8").splitlines() if RECORDED_ROWS.exists() else []
    recorded = {row["name"]: row for row in map(json.loads, lines)}
    rows: list[dict[str, Any]] = [
        (recorded.get(name) or measured_row(name)) | {"purpose": _purpose(name), "note": _NOTES.get(name)}
        for name in catalogue.names()
    ]
    if as_json:
        print_json({"designs": rows})
        return
    heading = _ROW.format("name", "bands", "delay", "stopband", "SNR", "uneven alias", "as twin")
    stdout.print(heading, style="dim", soft_wrap=True)
    for purpose in _PURPOSES:
        stdout.print(f"\n{purpose}", style="bold", soft_wrap=True)
        for row in (row for row in rows if row["purpose"] == purpose):
            figures = [decibels(row[name]) for name in _FIGURES]
            figures.append(decibels(row["twin_uneven_alias_db"]) if row["kind"] == "cosine" else "")
            stdout.print(_ROW.format(row["name"], row["bands"], row["delay"], *figures).rstrip(), soft_wrap=True)
            if row["note"]:
                stdout.print(f"    {row['note']}", style="dim", soft_wrap=True)


def _purpose(name: str) -> str:
    return next(purpose for purpose, starts in _PURPOSES.items() if name.startswith(starts))


def measured_row(name: str) -> dict[str, Any]:
    fields = design_fields(catalogue.load(name))
    del fields["origin"], fields["edges"]
    return {"name": name, **fields}
