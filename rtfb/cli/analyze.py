"""`rtfb analyze`: an audio file to a folder of subbands."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from rtfb.cli.level_plot import LevelPlot, PlotOption
from rtfb.cli.options import DEFAULT_DESIGN, DesignOption, JsonOption, OversampledOption, chosen_bank, not_a_pipe
from rtfb.cli.output import audio_line, print_json, progress_bar, wrote
from rtfb.formats.audio.reader import AudioReader
from rtfb.offline.subband_folder import analyze_watched
from rtfb.streaming.subbands import Subbands


def command(
    source: Annotated[str, typer.Argument(metavar="IN", help="An audio file, or - for standard input.")],
    folder: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="The folder to write.", callback=not_a_pipe)
    ],
    design: DesignOption = DEFAULT_DESIGN,
    oversampled: OversampledOption = False,
    plot: PlotOption = None,
    as_json: JsonOption = False,
) -> None:
    """Split an audio file into a folder with one float WAV a band, for `rtfb synthesize` to rebuild.

    Example: rtfb analyze song.wav -o bands --design pr-32
    """
    bank, levels = chosen_bank(design, oversampled), LevelPlot(plot)
    edges, rates = np.array(bank.edges), bank.rates

    def watch(reader: AudioReader, subbands: Subbands) -> None:
        levels.add(subbands, edges * reader.info.samplerate / 2, rates, lag=bank.delay // 2)
        progress("analyzing", reader.fraction)

    with progress_bar() as progress:
        summary = analyze_watched(bank, source, folder, watch)
    if as_json:
        print_json(summary.as_dict())
    else:
        wrote(folder, f"{summary.bands} bands from {audio_line(summary.frames, summary.channels, summary.samplerate)}")
    levels.save("Levels of the bands", quietly=as_json)
