"""`rtfb design nonuniform`."""

from typing import Annotated, Literal

import typer

from rtfb import design
from rtfb.cli.design.working import designing_for
from rtfb.cli.figures import save_and_show
from rtfb.cli.options import JsonOption, OutputOption, comma_list


def nonuniform(
    groups: Annotated[
        str, typer.Option(metavar="M,M,...", help="How many channels each band takes, from low to high.")
    ],
    output: OutputOption,
    overlap: Annotated[
        int, typer.Option(metavar="N", help="Each prototype has 2N taps a band. More lowers the spurs and adds delay.")
    ] = 8,
    exact: Annotated[bool, typer.Option("--exact", help="Reconstruct exactly, at the price of higher spurs.")] = False,
    method: Annotated[
        Literal["matched", "hybrid"],
        typer.Option(help="Optimise all the prototypes together, or rerun Shi and Jiao's search, which is exact."),
    ] = "matched",
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds the hybrid search.")] = 0,
    as_json: JsonOption = False,
) -> None:
    """Bands of unequal width, merged from the channels of a cosine bank.

    The groups 3,1 make a bank of four channels and merge the lowest three, which gives bands of 3/4 and 1/4 of the
    spectrum. With --groups alone, the SNR is above 100 dB and the spurs are near -100 dB.

    Example: rtfb design nonuniform --groups 1,1,2,4 -o octaves.json
    """
    sizes = comma_list("--groups", groups, int)
    with designing_for(output) as progress:
        bank = design.nonuniform(sizes, overlap, exact=exact, method=method, seed=seed, progress=progress)
    save_and_show(bank, output, as_json)
