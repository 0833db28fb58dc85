"""`rtfb validate`: judge designs on real signals."""

import os
import sys
import warnings
from contextlib import ExitStack, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.text import Text

from rtfb.cli.figures import BitsOption
from rtfb.cli.options import DEFAULT_DESIGN, JsonOption, chosen_bank
from rtfb.cli.output import complain, print_json, progress_bar, stdout, warn, wrote
from rtfb.cli.processing import Processing, with_processing
from rtfb.errors import InputError, RtfbWarning
from rtfb.units import decibels, printable

if TYPE_CHECKING:
    from rtfb.banks import Bank
    from rtfb.validation.results import DesignResults, Result, Validation

_MOST_ROWS = 40
_ROWS_OF_MANY = 15
_HEADING = f"{'SNR':>10}{'aliasing':>12}{'distortion':>12}"
_MARKS = {True: ("pass  ", "green"), False: ("FAIL  ", "bold red"), None: ("      ", "")}


def _command(
    designs: Annotated[
        list[str] | None,
        typer.Argument(metavar="DESIGN", help=f"Catalogue names or design files.  [default: {DEFAULT_DESIGN}]"),
    ] = None,
    *,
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
    max_alias: Annotated[
        float | None, typer.Option("--max-alias", metavar="DB", help="Likewise if any aliasing is higher, such as -80.")
    ] = None,
    min_stopband: Annotated[
        float | None, typer.Option("--min-stopband", metavar="DB", help="Likewise if a design's stopband is lower.")
    ] = None,
    uneven: Annotated[
        bool, typer.Option("--uneven", help="Band gains that alternate between 1 and 0.25, for any band count.")
    ] = False,
    bits: BitsOption = None,
    processing: Processing,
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

    banks = {design: _bank(design, processing.oversampled, report) for design in designs or []}
    if banks and processing.latency_ms is not None:
        raise InputError("--latency chooses the design; give it or DESIGN, not both")
    banks = banks or _bank_of_run(processing, audio)
    # Each problem is printed below, where an error is not taken for a warning.
    quiet = warnings.catch_warnings(action="ignore", category=RtfbWarning)
    with progress_bar() as show, quiet, redirect_stdout(sys.stderr):
        validation = validate(
            banks,
            audio or None,
            min_snr=min_snr,
            max_alias=max_alias,
            min_stopband=min_stopband,
            uneven=uneven,
            processor=processing.processors,
            outputs=processing.outputs,
            bits=bits,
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


command = with_processing(_command, without=["design"])


def _bank_of_run(processing: Processing, audio: list[str] | None) -> dict[str, "Bank"]:
    """What `rtfb run` would choose for the first file, by its name."""
    from rtfb.formats.audio.reader import open_reader
    from rtfb.validation.inputs import find_inputs
    from rtfb.validation.signals import SAMPLERATE

    samplerate = SAMPLERATE
    files = [path for path in audio or [] if os.path.isfile(path) or os.path.isdir(path)]  # noqa: PTH112, PTH113
    if files and (processing.processors or processing.crossovers or processing.latency_ms):
        # A bad file is reported when it is measured.
        with suppress(InputError, IndexError), warnings.catch_warnings(action="ignore"), ExitStack() as stack:
            samplerate = stack.enter_context(open_reader(find_inputs(files, stack)[0][0].name)).info.samplerate
    bank = processing.bank(samplerate)
    return {f"wola-{bank.bands}" if bank.origin["method"] == "wola" else DEFAULT_DESIGN: bank}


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
    from rtfb.plots.wording import twin_alias_db

    measured = [design for design in validation.designs if design.results]
    for design in measured:
        _print_design(design, validation)
    if len(measured) > 1:
        stdout.print("Each design at its worst, and its aliasing under uneven gains", style="bold", soft_wrap=True)
        stdout.print(f"{_HEADING}{'uneven':>12}{'as twin':>12}", style="dim", soft_wrap=True)
        for design in measured:
            twin_db = twin_alias_db(design.figures)
            own = f"{decibels(design.figures.uneven_alias_db):>12}{'' if twin_db is None else decibels(twin_db):>12}"
            _print_row(design, design.design, design.passed is not None, own)
        stdout.print()


def _print_design(design: "DesignResults", validation: "Validation") -> None:
    from rtfb.plots.wording import headline, twin_alias_db
    from rtfb.validation.results import ranks_by_aliasing, worst_first
    from rtfb.validation.verdict import fit_for

    about = f"  {headline(design.bank)}, delay {design.bank.delay}"
    stdout.print(Text.assemble((printable(design.design), "bold"), (about, "dim")), soft_wrap=True)
    stdout.print(_HEADING, style="dim")
    many = len(design.results) > _MOST_ROWS
    worst = worst_first(design.results, ranks_by_aliasing(validation))[:_ROWS_OF_MANY]
    for result in worst if many else design.results:
        _print_row(result, result.audio + " (silent)" * (result.snr_db is None), design.passed is not None)
    if many:
        stdout.print(f"  The worst {_ROWS_OF_MANY} of {len(design.results)} inputs; --json lists all.", style="dim")
    figures, twin_db = design.figures, twin_alias_db(design.figures)
    uneven = decibels(figures.uneven_alias_db) + ("" if twin_db is None else f", as its twin {decibels(twin_db)}")
    stdout.print(f"  Stopband {decibels(figures.stopband_db)}. Aliasing under uneven gains {uneven}.", soft_wrap=True)
    stdout.print(f"  {fit_for(design)}\n", soft_wrap=True)


def _print_row(row: "Result | DesignResults", name: str, judged: bool, more: str = "") -> None:
    figures = f"{decibels(row.snr_db):>10}{decibels(row.alias_db):>12}{decibels(row.distortion_db):>12}{more}  "
    one_line = printable(name).replace("\n", "\\n")
    stdout.print(Text.assemble(figures, _MARKS[row.passed] if judged else "", one_line), soft_wrap=True)


def _print_verdict(validation: "Validation") -> None:
    from rtfb.validation.verdict import verdict, verdict_word

    style = "bold" if verdict_word(validation) == "Measured" else f"bold {'green' if validation else 'red'}"
    sentence = verdict(validation).replace("\N{MINUS SIGN}", "-")
    stdout.print(Text.assemble((f"{verdict_word(validation)}. ", style), sentence), soft_wrap=True)
