"""`rtfb design two-band` and `rtfb design tree`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from rich.table import Column, Table
from rich.text import Text

from rtfb import design
from rtfb.cli.design.working import designing_for
from rtfb.cli.figures import design_fields, save_and_show
from rtfb.cli.options import JsonOption, OutputOption
from rtfb.cli.output import print_json, stderr, stdout, wrote
from rtfb.cli.values import numbers, whole_numbers
from rtfb.errors import InputError, RunError
from rtfb.formats.catalogue import load
from rtfb.units import decibels

if TYPE_CHECKING:
    from rtfb.design._two_band.bounds import Verdict

Taps = Annotated[
    str | None, typer.Option(metavar="N0,N1", help="The lengths: both even or both odd, adding up to a multiple of 4.")
]
Passband = Annotated[str | None, typer.Option(metavar="F0,F1", help="Where each passband ends; 0.4 by default.")]
Stopband = Annotated[str | None, typer.Option(metavar="F0,F1", help="Where each stopband starts; 0.6 by default.")]
StopbandWeight = Annotated[
    float | None, typer.Option(metavar="W", help="The stopbands' weight against the passbands'; 4 by default.")
]
Start = Annotated[str | None, typer.Option(metavar="DESIGN", help="A pair to start from, in place of the above.")]
Bounds = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=SHARE",
        help="A bound on both filters, as a share of the start's value, or inf; repeatable. NAME is passband-ripple, "
        "stopband-ripple, passband-energy, stopband-energy or transition-width. Those not named are bounded at 1.",
    ),
]
Closest = Annotated[
    bool, typer.Option("--closest", help="Save the nearest pair if the bounds cannot be met. The status is still 1.")
]
Method = Annotated[
    Literal["sqp", "lagrangian"] | None,
    typer.Option(help="The solver for --improve: sqp by default, or Wang and Wah's own, which is slower."),
]
Restarts = Annotated[
    int | None, typer.Option(metavar="N", help="Further starts for sqp while bounds are unmet; 0 searches locally.")
]
Seconds = Annotated[float | None, typer.Option(metavar="S", help="The most time for lagrangian; 60 s by default.")]


def two_band(
    output: OutputOption,
    taps: Taps = None,
    passband: Passband = None,
    stopband: Stopband = None,
    stopband_weight: StopbandWeight = None,
    improve: Start = None,
    bound: Bounds = None,
    closest: Closest = False,
    method: Method = None,
    restarts: Restarts = None,
    seconds: Seconds = None,
    as_json: JsonOption = False,
) -> None:
    """An exact linear-phase pair, new or improved under bounds.

    Values are the lowpass's and the highpass's, or one for both. Edges are fractions of Nyquist, and the highpass's
    are counted down from Nyquist.

    \b
    Example: rtfb design two-band --taps 16,28 --passband 0.44,0.4 -o pair.json
             rtfb design two-band --improve pair.json -o flatter.json \\
                 --bound passband-ripple=0.95
    """
    fitting = {"taps": taps, "passband": passband, "stopband": stopband, "stopband-weight": stopband_weight}
    solving = {"method": method, "restarts": restarts, "seconds": seconds}
    if improve is not None:
        _refuse(fitting, "describes a new pair, while --improve keeps the start's lengths and takes --bound")
        _improve(improve, _bounds(bound or []), solving | {"method": method or "sqp"}, closest, output, as_json)
        return
    _refuse(
        {"bound": bound or None, "closest": closest or None, **solving},
        "needs --improve DESIGN, the pair to start from",
    )
    if taps is None:
        raise InputError("give --taps for a new pair, as in --taps 16,28, or --improve DESIGN to better one")
    edges = {"passband": passband, "stopband": stopband}
    options: dict[str, Any] = {name: numbers(f"--{name}", text) for name, text in edges.items() if text is not None}
    if stopband_weight is not None:
        options["stopband_weight"] = stopband_weight
    with designing_for(output) as progress:
        bank = design.two_band(whole_numbers("--taps", taps), **options, progress=progress)
    save_and_show(bank, output, as_json)


def tree(
    pair: Annotated[str, typer.Option("--from", metavar="DESIGN", help="The two-band bank that every level uses.")],
    levels: Annotated[int, typer.Option(metavar="N", help="The number of splits, for N + 1 bands.")],
    output: OutputOption,
    as_json: JsonOption = False,
) -> None:
    """Octave bands, from splitting a pair's low band again and again.

    Example: rtfb design tree --from two-band-16-28 --levels 4 -o octaves.json
    """
    save_and_show(design.tree(load(pair), levels), output, as_json)


def _refuse(options: dict[str, Any], reason: str) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"--{name} {reason}")


def _bounds(settings: list[str]) -> dict[str, float]:
    bounds = {}
    for setting in settings:
        name, _, share = (part.strip() for part in setting.partition("="))
        if name in bounds:
            raise InputError(f"{name} is bounded twice; keep one")
        try:
            bounds[name] = float(share)
        except ValueError:
            raise InputError(f"--bound takes NAME=SHARE, such as passband-ripple=0.9, not {setting!r:.60}") from None
    return bounds


def _improve(
    start: str, bounds: dict[str, float], solving: dict[str, Any], closest: bool, output: Path, as_json: bool
) -> None:
    from rtfb.design._two_band.improve import closest_pair  # scipy is slow to import, and --help has no need of it

    with designing_for(output) as progress:
        outcome = closest_pair(load(start), bounds, **solving, progress=progress)
    saving = closest or not outcome.unmet
    if saving:
        outcome.bank.save(output)
    fields = design_fields(outcome.bank)
    if as_json:
        rows = [{**verdict._asdict(), "met": verdict.met} for verdict in outcome.verdicts]
        print_json({**fields, "met": not outcome.unmet, "bounds": rows})
    if outcome.unmet:
        stderr.print(_table(outcome.verdicts))
        remedy = f"it is saved to {output}" if saving else "loosen a bound, or add --closest to save that pair"
        raise RunError(f"{outcome.shortfall}; {remedy}")
    if not as_json:
        stdout.print(_table(outcome.verdicts))
        stdout.print(f"\nEvery bound is met, with an SNR of {decibels(fields['snr_db'])}.")
        wrote(output)


def _table(verdicts: "list[Verdict]") -> Table:
    figures = (Column(title, justify="right") for title in ("bound", "reached", "of start"))
    table = Table("filter", "quantity", *figures, "", box=None, pad_edge=False)
    for verdict in verdicts:
        table.add_row(
            verdict.filter,
            verdict.quantity.replace("_", "-"),
            f"{verdict.bound:.3e}" if math.isfinite(verdict.bound) else "none",
            f"{verdict.value:.3e}",
            f"{verdict.value / verdict.start:#.4g}" if verdict.start else "",
            "met" if verdict.met else Text(f"over by {verdict.miss}", style="red"),
        )
    return table
