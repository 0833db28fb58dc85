"""`rtfb run`: stream a file through a bank, metered."""

import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Annotated

import typer

from rtfb.cli.options import JsonOption
from rtfb.cli.output import print_json, progress_bar, stderr, stdout
from rtfb.cli.processing import Processing, with_processing
from rtfb.cli.summary import advise, figures_line, print_summary
from rtfb.errors import InputError
from rtfb.io.run_file import run_file
from rtfb.streaming.meter import Meter

_SECONDS_BETWEEN_READINGS = 0.1


@with_processing
def command(
    source: Annotated[str, typer.Argument(metavar="IN", help="A WAV, FLAC, Ogg, AIFF or MP3 file, or - for a pipe.")],
    target: Annotated[
        str | None, typer.Argument(metavar="[OUT]", help="The output, or - for a pipe. Leave it out to only measure.")
    ] = None,
    *,
    processing: Processing,
    block: Annotated[int | None, typer.Option("--block", metavar="N", help="The frames in a block.")] = None,
    subtype: Annotated[
        str | None,
        typer.Option(
            "--subtype", metavar="NAME", help="Another sample format: PCM_16, PCM_24, PCM_32, FLOAT or DOUBLE."
        ),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Stream an audio file through a bank, and measure SNR, aliasing and distortion.

    The output is aligned with the input, and has its length, rate, channels and sample format.

    Example: rtfb run song.wav out.wav --design cosine-4 --gains 0,-3,-6,-12
    """
    if json and target == "-":
        raise InputError("--json and the audio cannot both go to standard output; write the audio to a file")
    bank, processors = processing.bank, processing.processors
    # What a user's function prints must not end up in the JSON or the audio.
    with progress_bar() as show, redirect_stdout(sys.stderr):
        summary = run_file(
            bank, source, target, processor=processors, block=block, subtype=subtype, progress=_running_figures(show)
        )
    if json:
        print_json(summary.as_dict())
    else:
        print_summary(stderr if target == "-" else stdout, summary, bank)
    advise(summary, bank)


def _running_figures(show: Callable[[str, float], None]) -> Callable[[float | None, Meter], None]:
    due = time.monotonic()

    def progress(fraction: float | None, meter: Meter) -> None:
        nonlocal due
        if time.monotonic() >= due:
            show(figures_line(meter.read()), fraction or 0.0)
            due = time.monotonic() + _SECONDS_BETWEEN_READINGS

    return progress
