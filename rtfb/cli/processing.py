"""The processing options that `run` and `live` share."""

from typing import Annotated

import typer

from rtfb.banks import Bank
from rtfb.cli.options import comma_list
from rtfb.errors import InputError
from rtfb.io.catalogue import load
from rtfb.streaming.processors import Gain, Processor

GainsOption = Annotated[
    str | None,
    typer.Option("--gains", metavar="DB,DB,...", help="A gain in dB for each band, from low to high; -inf mutes."),
]


def chosen_bank(design: str, oversampled: bool) -> Bank:
    bank = load(design)
    return bank.oversampled() if oversampled else bank


def chosen_processors(bank: Bank, gains: str | None) -> list[Processor]:
    if gains is None:
        return []
    db = comma_list("--gains", gains, float)
    if len(db) != bank.bands:
        raise InputError(f"this design has {bank.bands} bands, so --gains needs {bank.bands} values, not {len(db)}")
    return [Gain(db)]
