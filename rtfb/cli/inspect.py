"""`rtfb inspect`: a design's figures."""

from pathlib import Path
from typing import Annotated

import typer

from rtfb.cli.figures import print_design
from rtfb.cli.options import DEFAULT_DESIGN, DesignArgument, JsonOption
from rtfb.cli.output import wrote
from rtfb.formats.catalogue import load


def command(
    design: DesignArgument = DEFAULT_DESIGN,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the design into a PNG, SVG or PDF file.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Print a design's bands, delay and figures.

    Example: rtfb inspect cosine-32 --plot cosine-32.png
    """
    bank = load(design)
    if plot is not None:
        from rtfb.plots.design import save_design_plot

        save_design_plot(bank, plot)
    print_design(bank, as_json)
    if plot is not None and not as_json:
        wrote(plot)
