"""`rtfb split`: an audio file to a folder of stems."""

from dataclasses import asdict
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from rtfb.banks import Bank
from rtfb.cli.choice import CrossoversOption, LatencyOption, choose_design, parsed_crossovers
from rtfb.cli.level_plot import LevelPlot, PlotOption
from rtfb.cli.options import JsonOption, SubtypeOption, not_a_pipe
from rtfb.cli.output import audio_line, note, print_json, progress_bar, warn, wrote
from rtfb.errors import InputError
from rtfb.formats.audio.reader import AudioReader
from rtfb.formats.catalogue import load
from rtfb.offline.split import split_file
from rtfb.streaming.audio import Audio


def command(
    source: Annotated[str, typer.Argument(metavar="IN", help="An audio file, or - for standard input.")],
    folder: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="The folder to write.", callback=not_a_pipe)
    ],
    crossovers: CrossoversOption = None,
    design: Annotated[
        str | None, typer.Option(metavar="DESIGN", help="Hear this bank's zones. By default, banks are made to fit.")
    ] = None,
    latency: LatencyOption = None,
    subtype: SubtypeOption = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
) -> None:
    """Split an audio file into stems: one float WAV a zone. They are aligned with the input, and add up to it.

    Example: rtfb split song.wav -o stems --crossovers 120,1000,6000
    """
    if crossovers is None:
        raise InputError("say where to split, as in --crossovers 120,1000,6000 or --crossovers octave")
    if design is not None and latency is not None:
        raise InputError("--latency chooses a design, so give either it or --design")
    parsed, levels = parsed_crossovers(crossovers), LevelPlot(plot)

    def bank_for(samplerate: int) -> Bank | None:
        if latency is None:
            return None if design is None else load(design)
        return load(choose_design(parsed, samplerate, latency))

    def watch(reader: AudioReader, edges: tuple[float, ...], stems: Audio) -> None:
        levels.add(stems, edges, [Fraction(1)] * len(stems))
        progress("splitting", reader.fraction)

    with progress_bar() as progress:
        summary = split_file(source, folder, parsed, bank_for, subtype or "FLOAT", watch)
    if summary.clipped:
        warn(f"{summary.clipped} samples were clipped, so the stems do not add up; leave out --subtype")
    if as_json:
        print_json(asdict(summary))
    else:
        audio = audio_line(summary.frames, summary.channels, summary.samplerate)
        wrote(folder, f"{len(summary.files)} stems of {audio}, from up to {summary.bands} bands")
        note("\n".join(f"  {file}" for file in summary.files))
    levels.save("Levels of the stems", quietly=as_json)
