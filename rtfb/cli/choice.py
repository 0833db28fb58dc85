"""Choosing a bank for the user: one that is fine enough for the crossovers, and quick enough."""

import math
from typing import Annotated

import typer

from rtfb.cli.values import numbers
from rtfb.errors import InputError
from rtfb.formats.catalogue import load
from rtfb.streaming.zones import WOLA_BANDS, Crossovers, checked_crossovers, listed, placed_edges, remedy, wanted_edges

_SMEAR_MS = 30.0  # a slower bank blurs attacks, so it is chosen only for the zones that it brings

CrossoversOption = Annotated[
    str | None,
    typer.Option("--crossovers", metavar="HZ,HZ,...", help="Where zones meet; or octave, third-octave or bark."),
]
LatencyOption = Annotated[
    float | None,
    typer.Option("--latency", metavar="MS", help="With no --design: the most delay that the bank may have."),
]


def parsed_crossovers(text: str) -> str | tuple[float, ...]:
    return checked_crossovers(text if text.strip()[:1].isalpha() else numbers("--crossovers", text, "Hz"))


def choose_design(
    crossovers: Crossovers | None, samplerate: float, latency_ms: float | None = None, usual_ms: float | None = None
) -> str:
    """The name of the catalogue's best bank for processing. It keeps within `latency_ms`.

    Without that, it keeps within `usual_ms`, unless listed crossovers need more or no bank is that quick.
    """
    if latency_ms is not None and not latency_ms > 0:
        raise InputError(f"--latency must be a number of milliseconds above 0, not {latency_ms:g}")
    checked = checked_crossovers(() if crossovers is None else crossovers)
    wanted = wanted_edges(checked, samplerate / 2)
    zones = {bands: len(placed_edges(wanted, bands)) - 1 for bands in WOLA_BANDS}
    able = [bands for bands in WOLA_BANDS if isinstance(checked, str) or zones[bands] == len(wanted) - 1]
    if not able:
        raise InputError(
            f"no bank in the catalogue can place crossovers at {listed(wanted[1:-1])} Hz; {remedy(wanted)}"
        )

    delay_ms = {bands: 1000 * load(f"wola-{bands}").delay / samplerate for bands in able}
    if latency_ms is not None and delay_ms[able[0]] > latency_ms:
        need = "these crossovers need" if able[0] > WOLA_BANDS[0] else "the quickest bank takes"
        raise InputError(
            f"--latency {latency_ms:g} cannot be met at a sample rate of {samplerate:g} Hz: "
            f"{need} {math.ceil(10 * delay_ms[able[0]]) / 10:g} ms, with wola-{able[0]}"
        )
    quick = [bands for bands in able if delay_ms[bands] <= (latency_ms or usual_ms or math.inf)] or able[:1]
    best = max(quick, key=lambda bands: (zones[bands], bands if delay_ms[bands] <= _SMEAR_MS else -bands))
    return f"wola-{best}"
