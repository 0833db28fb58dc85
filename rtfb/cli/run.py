"""`rtfb run`: stream a file through a bank, metered."""

import time
from collections.abc import Callable
from typing import Annotated

import typer

from rtfb.cli.options import DEFAULT_DESIGN, DesignOption, JsonOption, OversampledOption
from rtfb.cli.output import print_json, progress_bar, stderr, stdout
from rtfb.cli.processing import GainsOption, chosen_bank, chosen_processors
from rtfb.cli.summary import advise, figures_line, print_summary
from rtfb.errors import InputError
from rtfb.io.run_file import run_file
from rtfb.streaming.meter import Meter

_SECONDS_BETWEEN_READINGS = 0.1


def command(
    source: Annotated[str, typer.Argument(metavar="IN", help="A WAV, FLAC, Ogg, AIFF or MP3 file, or - for a pipe.")],
    target: Annotated[
        str | None, typer.Argument(metavar="[OUT]", help="The output, or - for a pipe. Leave it out to only measure.")
    ] = None,
    design: DesignOption = DEFAULT_DESIGN,
    gains: GainsOption = None,
    oversampled: OversampledOption = False,
    block: Annotated[int | None, typer.Option("--block", metavar="N", help="The frames in a block.")] = None,
    json: JsonOption = False,
) -> None:
    """Stream an audio file through a bank, and measure SNR, aliasing and distortion.

    The output is aligned with the input, and has its length, rate, channels and sample format.

    Example: rtfb run song.wav out.wav --design cosine-4 --gains 0,-3,-6,-12
    """
    if json and target == "-":
        raise InputError("--json and the audio cannot both go to standard output; write the audio to a file")
    bank = chosen_bank(design, oversampled)
    processors = chosen_processors(bank, gains)
    with progress_bar() as show:
        summary = run_file(bank, source, target, processor=processors, block=block, progress=_running_figures(show))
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
