"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rtfb.cli.output import is_standard_output
from rtfb.errors import InputError

if TYPE_CHECKING:
    from rtfb.banks import Bank

DEFAULT_DESIGN = "cosine-32"
_DESIGN_HELP = "A name from `rtfb designs`, or a design file."


def not_a_pipe(output: Path) -> Path:
    """Refuse "-", which would otherwise make a file of that name."""
    if str(output) == "-":
        raise InputError("only audio can go to standard output; give -o a name")
    return output


DesignArgument = Annotated[str, typer.Argument(metavar="DESIGN", help=_DESIGN_HELP)]
DesignOption = Annotated[str, typer.Option("--design", metavar="DESIGN", help=_DESIGN_HELP)]
OutputOption = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.", callback=not_a_pipe)
]
SubtypeOption = Annotated[
    str | None,
    typer.Option("--subtype", metavar="NAME", help="Another sample format: PCM_16, PCM_24, PCM_32, FLOAT or DOUBLE."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print only one JSON object on standard output.")]
OversampledOption = Annotated[
    bool, typer.Option("--oversampled", help="Use complex subbands, so that uneven gains hardly alias.")
]


def chosen_bank(design: str, oversampled: bool) -> "Bank":
    """The bank that DESIGN and --oversampled ask for."""
    from rtfb.formats.catalogue import load

    bank = load(design)
    return bank.oversampled() if oversampled else bank


def refuse_json_with_piped_audio(as_json: bool, output: str | None) -> None:
    if as_json and is_standard_output(output):
        raise InputError("--json and the audio cannot both go to standard output; write the audio to a file")
