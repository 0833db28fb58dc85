"""`rtfb validate`: judge designs on real signals."""

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.text import Text

from rtfb.cli.options import DEFAULT_DESIGN, JsonOption, OversampledOption, chosen_bank, comma_list
from rtfb.cli.output import complain, print_json, progress_bar, stdout, warn, wrote
from rtfb.errors import InputError, RtfbWarning
from rtfb.units import decibels, printable

if TYPE_CHECKING:
    from rtfb.banks import Bank
    from rtfb.validation.results import DesignResults, Result, Validation

_MOST_ROWS = 40
_ROWS_OF_MANY = 15
_MARKS = {True: ("pass  ", "green"), False: ("FAIL  ", "bold red"), None: ("      ", "")}


def command(
    designs: Annotated[
        list[str] | None,
        typer.Argument(metavar="DESIGN", help=f"Catalogue names or design files.  [default: {DEFAULT_DESIGN}]"),
    ] = None,
    audio: Annotated[
        list[str] | None,
        typer.Option("--audio", metavar="PATH", help="A file, a folder or - for a pipe; repeat it for more."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option("--report", metavar="FILE.html", help="Also write a page with plots and players.")
    ] = None,
    min_snr: Annotated[
        float | None, typer.Option("--min-snr", metavar="DB", help="Exit with status 1 if any SNR is lower.")
    ] = None,
    gains: Annotated[
        str | None, typer.Option("--gains", metavar="DB,DB,...", help="A gain in dB for each band, from low to high.")
    ] = None,
    oversampled: OversampledOption = False,
    jobs: Annotated[int, typer.Option("--jobs", metavar="N", help="Use N processes; 0 is one for each core.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Do the work on this Dask cluster.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Stream audio through designs, and judge their SNR, aliasing and distortion.

    Without --audio, five built-in signals are used. A bad file is reported, and the rest go on.

    Example: rtfb validate cosine-32 pr-32 --audio recordings --min-snr 100 --report report.html
    """
    from rtfb.validation.validate import validate

    banks = {design: _bank(design, oversampled, report) for design in designs or [DEFAULT_DESIGN]}
    db = None if gains is None else comma_list("--gains", gains, float)
    # Each problem is printed below, where an error is not taken for a warning.
    with progress_bar() as show, warnings.catch_warnings(action="ignore", category=RtfbWarning):
        validation = validate(
            banks,
            audio or None,
            min_snr=min_snr,
            gains=db,
            report=report,
            jobs=jobs,
            scheduler=scheduler,
            progress=show,
        )
    if as_json:
        print_json(validation.as_dict())
    else:
        _print_tables(validation)
    for problem in validation.warnings:
        warn(problem.message)
    for problem in validation.errors:
        complain(problem.message)
    if not as_json:
        _print_verdict(validation)
    if report:
        wrote(report)
    if not validation.passed:
        raise typer.Exit(1 if any(design.results for design in validation.designs) else 2)


def _bank(design: str, oversampled: bool, report: Path | None) -> "Bank":
    from rtfb.formats.atomic import refuse_overwriting
    from rtfb.formats.audio.finding import is_audio_name
    from rtfb.formats.catalogue import names

    if is_audio_name(design) or (os.path.isdir(design) and design not in names()):  # noqa: PTH112
        raise InputError(f"{design} is not a design; put --audio before each audio file or folder")
    if report:
        refuse_overwriting(design, report)
    return chosen_bank(design, oversampled)


def _print_tables(validation: "Validation") -> None:
    """Names come last in a row, so that a long one is neither cut nor folded."""
    from rtfb.plots.wording import headline
    from rtfb.validation.results import worst_first

    judged = validation.min_snr is not None
    heading = Text(f"{'SNR':>10}{'aliasing':>12}{'distortion':>12}", "dim")
    measured = [design for design in validation.designs if design.results]
    for design in measured:
        about = f"  {headline(design.bank)}, delay {design.bank.delay}"
        stdout.print(Text.assemble((printable(design.design), "bold"), (about, "dim")), soft_wrap=True)
        stdout.print(heading)
        many = len(design.results) > _MOST_ROWS
        for result in worst_first(design.results)[:_ROWS_OF_MANY] if many else design.results:
            _print_row(result, result.audio + " (silent)" * (result.snr_db is None), judged)
        if many:
            stdout.print(f"  The worst {_ROWS_OF_MANY} of {len(design.results)} inputs; --json lists all.", style="dim")
        stdout.print()
    if len(measured) > 1:
        stdout.print("Each design at its worst", style="bold")
        stdout.print(heading)
        for design in measured:
            _print_row(design, design.design, judged)
        stdout.print()


def _print_row(row: "Result | DesignResults", name: str, judged: bool) -> None:
    figures = f"{decibels(row.snr_db):>10}{decibels(row.alias_db):>12}{decibels(row.distortion_db):>12}  "
    one_line = printable(name).replace("\n", "\\n")
    stdout.print(Text.assemble(figures, _MARKS[row.passed] if judged else "", one_line), soft_wrap=True)


def _print_verdict(validation: "Validation") -> None:
    from rtfb.validation.verdict import verdict, verdict_word

    style = "bold" if validation.passed and validation.min_snr is None else f"bold {'green' if validation else 'red'}"
    sentence = verdict(validation).replace("\N{MINUS SIGN}", "-")
    stdout.print(Text.assemble((f"{verdict_word(validation)}. ", style), sentence), soft_wrap=True)
