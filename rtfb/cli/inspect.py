"""`rtfb inspect`: a design's figures."""

from pathlib import Path
from typing import Annotated

import typer

from rtfb.cli.figures import BitsOption, print_design
from rtfb.cli.options import DEFAULT_DESIGN, DesignArgument, JsonOption
from rtfb.cli.output import wrote
from rtfb.formats.catalogue import load
from rtfb.limits import checked_samplerate


def command(
    design: DesignArgument = DEFAULT_DESIGN,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the design into a PNG, SVG or PDF file.")
    ] = None,
    samplerate: Annotated[
        float | None, typer.Option(metavar="HZ", help="Give frequencies in Hz and times in milliseconds, at this rate.")
    ] = None,
    bits: BitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print a design's bands, delay and figures.

    Example: rtfb inspect cosine-32 --samplerate 48000 --plot cosine-32.png
    """
    samplerate = None if samplerate is None else checked_samplerate(samplerate)
    bank = load(design) if bits is None else load(design).rounded(bits)
    if plot is not None:
        from rtfb.plots.design import save_design_plot

        save_design_plot(bank, plot, samplerate)
    print_design(bank, as_json, samplerate)
    if plot is not None and not as_json:
        wrote(plot)
