"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from rtfb.errors import InputError

T = TypeVar("T")

DEFAULT_DESIGN = "cosine-32"
_DESIGN_HELP = "A name from `rtfb designs`, or a design file."

DesignArgument = Annotated[str, typer.Argument(metavar="DESIGN", help=_DESIGN_HELP)]
DesignOption = Annotated[str, typer.Option("--design", metavar="DESIGN", help=_DESIGN_HELP)]
OutputOption = Annotated[Path, typer.Option("--output", "-o", metavar="PATH", help="Where to write the result.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print only one JSON object on standard output.")]
OversampledOption = Annotated[
    bool, typer.Option("--oversampled", help="Use complex subbands, so that uneven gains cause no aliasing.")
]


def comma_list(option: str, text: str, parse: Callable[[str], T]) -> list[T]:
    """The values of an option such as `--groups 3,1`; `parse` is usually int or float."""
    values = []
    for item in text.split(","):
        try:
            values.append(parse(item.strip().replace("\N{MINUS SIGN}", "-")))
        except (ValueError, ZeroDivisionError):
            kind = "whole numbers" if parse is int else "numbers"
            raise InputError(f"{option} takes {kind} separated by commas, and {item!r:.40} is not one") from None
    return values
