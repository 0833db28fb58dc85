"""`rtfb synthesize`: a folder of subbands back to an audio file."""

from pathlib import Path
from typing import Annotated

import typer

from rtfb.cli.options import JsonOption, SubtypeOption, refuse_json_with_piped_audio
from rtfb.cli.output import audio_line, print_json, progress_bar, warn, wrote


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder that `rtfb analyze` wrote.")],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="OUT", help="The audio file to write, or - for standard output.")
    ],
    subtype: SubtypeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Rebuild an audio file from a folder of subbands, edited or not.

    Example: rtfb synthesize bands -o rebuilt.wav
    """
    from rtfb.offline.subband_folder import synthesize_file

    refuse_json_with_piped_audio(as_json, output)
    with progress_bar() as progress:
        summary = synthesize_file(folder, output, subtype=subtype, progress=progress)
    if summary.clipped:
        warn(f"{summary.clipped} samples were clipped; lower the bands' level, or add --subtype FLOAT")
    if as_json:
        print_json(summary.as_dict())
    else:
        audio = audio_line(summary.frames, summary.channels, summary.samplerate)
        wrote(output, f"{audio}, from {summary.bands} bands")
