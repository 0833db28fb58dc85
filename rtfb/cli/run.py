"""`rtfb run`: stream a file through a bank, metered."""

import os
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
from rtfb.errors import InputError
from rtfb.formats.audio.finding import is_audio_name
from rtfb.formats.audio.info import AudioInfo
from rtfb.limits import job_count
from rtfb.offline.run import Setup, run_watched
from rtfb.progress import Progress
from rtfb.streaming.meter import Meter

_SECONDS_BETWEEN_READINGS = 0.1

_OUT = "The output, or - for a pipe; leave it out to only measure. With -o, these are further inputs."


@with_processing
def command(
    first: Annotated[str, typer.Argument(metavar="IN", help="An audio file, or - for a pipe. With -o, a folder too.")],
    more: Annotated[list[str] | None, typer.Argument(metavar="OUT", help=_OUT)] = None,
    *,
    folder: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FOLDER", help="Write an output for each input here.")
    ] = None,
    jobs: Annotated[
        int, typer.Option("--jobs", metavar="N", help="With -o, run N files at once; 0 is one for each core.")
    ] = 1,
    processing: Processing,
    block: Annotated[int | None, typer.Option("--block", metavar="N", help="The frames in a block.")] = None,
    subtype: SubtypeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Stream audio files through a bank, and measure SNR, aliasing and distortion.

    An output is aligned with its input, and has its length, rate, channels, sample format and tags.

    Example: rtfb run song.wav out.wav --design cosine-4 --gains 0,-3,-6,-12

    Example: rtfb run takes/ extra.m4a -o quieter --gains -6 --jobs 4
    """

    def choose(info: AudioInfo) -> Setup:
        return Setup(processing.bank(info.samplerate), processing.processors, processing.outputs)

    paths, jobs = [first, *(more or [])], job_count(jobs)
    if folder is not None and not _means_one_file(paths, folder):
        from rtfb.cli.run_many import run_many

        run_many(choose, paths, folder, block, subtype, jobs, as_json)
        return
    source, output = _source_and_output(paths if folder is None else [*paths, folder])
    refuse_json_with_piped_audio(as_json, output)
    # What a user's function prints must not end up in the JSON or the audio.
    with progress_bar() as show, redirect_stdout(sys.stderr):
        summary, bank = run_watched(choose, source, output, block, subtype, _running_figures(show))
    if as_json:
        print_json(summary.as_dict())
    else:
        print_summary(stderr if is_standard_output(output) else stdout, summary, bank)
        if output is not None:
            wrote(output)
    advise(summary, bank)


def _means_one_file(paths: list[str], output: str) -> bool:
    """Whether -o names a file, as in `rtfb run in.wav -o out.wav`."""
    if os.path.isdir(output) or not (output in ("-", os.devnull) or is_audio_name(output)):  # noqa: PTH112
        return False
    if len(paths) > 1 or os.path.isdir(paths[0]):  # noqa: PTH112
        raise InputError(f"several inputs cannot all go to {output}; give -o the name of a folder")
    return True


def _source_and_output(paths: list[str]) -> tuple[str, str | None]:
    if len(paths) > 2 or os.path.isdir(paths[0]):  # noqa: PTH112
        given = f"{len(paths)} files were named" if len(paths) > 2 else f"{paths[0]} is a folder"
        raise InputError(f"{given}; to run many files, say where their outputs go with -o FOLDER")
    return paths[0], paths[1] if len(paths) == 2 else None


def _running_figures(show: Progress) -> Callable[[float, Meter], None]:
    due = time.monotonic()

    def watch(fraction: float, meter: Meter) -> None:
        nonlocal due
        if stderr.is_terminal and time.monotonic() >= due:
            show(figures_line(meter.read()), fraction)
            due = time.monotonic() + _SECONDS_BETWEEN_READINGS

    return watch
