"""`rtfb analyze`: an audio file to a folder of subbands."""

from typing import Annotated

import typer

from rtfb.cli.options import DEFAULT_DESIGN, DesignOption, JsonOption, OversampledOption
from rtfb.cli.output import print_json, printable, progress_bar, stdout


def command(
    source: Annotated[str, typer.Argument(metavar="IN", help="An audio file, or - for standard input.")],
    output: Annotated[str, typer.Option("--output", "-o", metavar="FOLDER", help="The folder to write.")],
    design: DesignOption = DEFAULT_DESIGN,
    oversampled: OversampledOption = False,
    as_json: JsonOption = False,
) -> None:
    """Split an audio file into a folder with one float WAV a band, for `rtfb synthesize` to rebuild.

    Example: rtfb analyze song.wav -o bands --design pr-32
    """
    from rtfb.io.catalogue import load
    from rtfb.io.subband_folder import analyze_file

    bank = load(design)
    with progress_bar() as progress:
        summary = analyze_file(source, output, bank.oversampled() if oversampled else bank, progress=progress)
    if as_json:
        print_json(summary)
    else:
        line = "{bands} bands from {frames} frames, {channels} channel(s) at {samplerate} Hz".format_map(summary)
        stdout.print(printable(f"Wrote {output}: {line}"), soft_wrap=True)
