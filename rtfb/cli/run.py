"""`rtfb run`: stream a file through a bank, metered."""

import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Annotated

import typer

from rtfb.cli.options import JsonOption, SubtypeOption, refuse_json_with_piped_audio
from rtfb.cli.output import is_standard_output, print_json, progress_bar, stderr, stdout, wrote
from rtfb.cli.processing import Processing, with_processing
from rtfb.cli.summary import advise, figures_line, print_summary
from rtfb.offline.run import Setup, run_watched
from rtfb.progress import Progress
from rtfb.streaming.meter import Meter

_SECONDS_BETWEEN_READINGS = 0.1


@with_processing
def command(
    source: Annotated[str, typer.Argument(metavar="IN", help="A WAV, FLAC, Ogg, AIFF or MP3 file, or - for a pipe.")],
    output: Annotated[
        str | None, typer.Argument(metavar="OUT", help="The output, or - for a pipe. Leave it out to only measure.")
    ] = None,
    *,
    processing: Processing,
    block: Annotated[int | None, typer.Option("--block", metavar="N", help="The frames in a block.")] = None,
    subtype: SubtypeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Stream an audio file through a bank, and measure SNR, aliasing and distortion.

    The output is aligned with the input, and has its length, rate, channels and sample format.

    Example: rtfb run song.wav out.wav --design cosine-4 --gains 0,-3,-6,-12
    """
    refuse_json_with_piped_audio(as_json, output)
    bank, processors = processing.bank(48000), processing.processors
    # What a user's function prints must not end up in the JSON or the audio.
    with progress_bar() as show, redirect_stdout(sys.stderr):
        summary = run_watched(lambda _: Setup(bank, processors), source, output, block, subtype, _running_figures(show))
    if as_json:
        print_json(summary.as_dict())
    else:
        print_summary(stderr if is_standard_output(output) else stdout, summary, bank)
        if output is not None:
            wrote(output)
    advise(summary, bank)


def _running_figures(show: Progress) -> Callable[[float, Meter], None]:
    due = time.monotonic()

    def watch(fraction: float, meter: Meter) -> None:
        nonlocal due
        if stderr.is_terminal and time.monotonic() >= due:
            show(figures_line(meter.read()), fraction)
            due = time.monotonic() + _SECONDS_BETWEEN_READINGS

    return watch
