"""`rtfb design nonuniform`."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer
from rich.table import Column, Table

from rtfb import design
from rtfb.cli.design.working import designing_for
from rtfb.cli.figures import save_and_show
from rtfb.cli.options import JsonOption, OutputOption
from rtfb.cli.output import stdout
from rtfb.cli.values import numbers, whole_numbers

if TYPE_CHECKING:
    from rtfb.banks import NonuniformBank


def nonuniform(
    output: OutputOption,
    groups: Annotated[
        str | None, typer.Option(metavar="M,M,...", help="How many channels each band takes, from low to high.")
    ] = None,
    edges: Annotated[
        str | None,
        typer.Option(metavar="HZ,HZ,...", help="In place of --groups: where the bands should meet, within 5%."),
    ] = None,
    samplerate: Annotated[
        float | None, typer.Option(metavar="HZ", help="The rate for --edges, which are otherwise fractions of Nyquist.")
    ] = None,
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

    \b
    Example: rtfb design nonuniform --groups 1,1,2,4 -o octaves.json
             rtfb design nonuniform --edges 1k,4k --samplerate 48k -o three.json
    """
    sizes = None if groups is None else whole_numbers("--groups", groups)
    wanted = None if edges is None else numbers("--edges", edges, "Hz")
    with designing_for(output) as progress:
        bank = design.nonuniform(
            sizes,
            overlap,
            edges=wanted,
            samplerate=samplerate,
            exact=exact,
            method=method,
            seed=seed,
            progress=progress,
        )
    if wanted and not as_json:
        _print_places(bank, wanted, samplerate)
    save_and_show(bank, output, as_json, samplerate)


def _print_places(bank: "NonuniformBank", wanted: list[float], samplerate: float | None) -> None:
    nyquist, unit = (samplerate / 2, " Hz") if samplerate else (1, "")
    table = Table(
        *(Column(title, justify="right") for title in ("edge", "falls at", "off by")), box=None, pad_edge=False
    )
    for edge, place in zip((edge for edge in wanted if 0 < edge < nyquist), bank.edges[1:-1], strict=True):
        table.add_row(f"{edge:g}{unit}", f"{place * nyquist:.5g}{unit}", f"{place * nyquist / edge - 1:+z.1%}")
    stdout.print(table)
    stdout.print(f"\nThe groups are {','.join(map(str, bank.groups))}, of {sum(bank.groups)} channels.\n")
