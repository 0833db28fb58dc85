"""`rtfb synthesize`: a folder of subbands back to an audio file."""

from pathlib import Path
from typing import Annotated

import typer

from rtfb.cli.options import JsonOption
from rtfb.cli.output import print_json, printable, progress_bar, stderr, stdout, warn
from rtfb.errors import InputError


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder that `rtfb analyze` wrote.")],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="OUT", help="The audio file to write, or - for standard output.")
    ],
    as_json: JsonOption = False,
) -> None:
    """Rebuild an audio file from a folder of subbands, edited or not.

    Example: rtfb synthesize bands -o rebuilt.wav
    """
    from rtfb.io.subband_folder import synthesize_file

    if as_json and output == "-":
        raise InputError("--json and -o - both need standard output; write the audio to a file")
    with progress_bar() as progress:
        summary = synthesize_file(folder, output, progress=progress)
    if summary["clipped"]:
        warn(f"{summary['clipped']} samples were clipped; lower the level of the bands")
    if as_json:
        print_json(summary)
    else:
        line = "{frames} frames, {channels} channel(s) at {samplerate} Hz, from {bands} bands".format_map(summary)
        (stderr if output == "-" else stdout).print(printable(f"Wrote {output}: {line}"), soft_wrap=True)
