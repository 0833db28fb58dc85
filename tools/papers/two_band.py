"""Wang and Wah's paper. The rerun is the local search alone; the best is the catalogue's, from the global search."""

import rtfb
from rtfb import design
from rtfb.arrays import Floats
from rtfb.banks import Bank, TwoBandBank
from rtfb.banks.two_band import mirrored
from rtfb.design._two_band.bounds import quantities
from rtfb.design._two_band.improve import closest_pair
from rtfb.figures.two_band import QUANTITIES, measure_two_band
from tools.catalogue.two_band import BASELINE, TABLE_BOUNDS
from tools.papers.table import Row, Section

_PRINTED_EDGES = {"passband_edge": "0.419, 0.465", "stopband_edge": "0.623, 0.620"}
_PRINTED_SHARES = {
    1: {"passband_ripple": "0.95, 0.95"},
    2: {"passband_ripple": "0.90, 0.90"},
    3: {"stopband_ripple": "0.90, 0.90", "passband_energy": "1.05, 1.04"},
    4: {"transition_width": "0.95, 0.94", "passband_energy": "1.74, 1.69"},
}
_OTHER_WEIGHTS = (1, 8)

_OTHER_BASELINE = (
    "The paper does not give its baseline's taps or weights. `two-band-16-28` stands in: least squares at the stated "
    "edges, with the stopband weighted 4 times."
)
_MINIMAX = (
    "The paper stops once its bounds are met. rtfb minimises the largest ratio to a bound, which leaves some "
    "quantities well inside theirs."
)
_NO_ROOM = (
    "The bounds are shares of a baseline that is not the paper's. This one's passbands are nearly equiripple already, "
    "which leaves less to trade. See "
    "[Two-band banks](two-band.md#wang-and-wahs-tables) for the search that found nothing closer."
)


def sections() -> list[Section]:
    baseline = _pair(rtfb.load(BASELINE))
    figures = measure_two_band(baseline)
    rows = []
    for name, printed in _PRINTED_EDGES.items():
        edges = _both(getattr(figures.lowpass, name), getattr(figures.highpass, name))
        rows.append(Row("Baseline: 16 and 28 taps", name.replace("_", " "), printed, edges, "", _OTHER_BASELINE))
    for number in TABLE_BOUNDS:
        rows += _table_rows(number, baseline)
    notes = (
        "Two values are the lowpass's and the highpass's. A table's bounds are met if the largest ratio is at most 1. "
        "How much room there is depends on the baseline. " + " ".join(map(_from_another_baseline, _OTHER_WEIGHTS))
    )
    title = "Performance measures and Lagrange multiplier methods to two-band PR LP filter bank design"
    return [Section("Wang and Wah", title, rows, notes)]


def _table_rows(number: int, baseline: TwoBandBank) -> list[Row]:
    bounds = TABLE_BOUNDS[number]
    pairs = closest_pair(baseline, bounds, restarts=0).bank, _pair(rtfb.load(f"wang-wah-table-{number}"))
    shares = [_quantities(pair) / _quantities(baseline) for pair in pairs]
    rerun, best = ((share / [bounds.get(name, 1) for name in QUANTITIES]).max() for share in shares)
    case, reason = f"Table {number}", _NO_ROOM if rerun > 1 else _MINIMAX
    rows = []
    for name, printed in _PRINTED_SHARES[number].items():
        rerun_shares, best_shares = (_both(*share[:, QUANTITIES.index(name)]) for share in shares)
        figure = f"{name.replace('_', ' ')}, over the baseline's"
        rows.append(Row(case, figure, printed, rerun_shares, best_shares, reason))
    return [*rows, Row(case, "largest of the ten ratios to a bound", "1.00", f"{rerun:.4f}", f"{best:.4f}", reason)]


def _from_another_baseline(stopband_weight: float) -> str:
    start = design.two_band((16, 28), (0.44, 0.4), 0.6, stopband_weight=stopband_weight)
    outcomes = (closest_pair(start, bounds, restarts=0) for bounds in TABLE_BOUNDS.values())
    ratios = ", ".join(f"{1 + max(verdict.excess for verdict in outcome.verdicts):.4f}" for outcome in outcomes)
    return f"From one with a stopband weight of {stopband_weight}, the reruns of the four tables give {ratios}."


def _pair(bank: Bank) -> TwoBandBank:
    assert isinstance(bank, TwoBandBank)
    return bank


def _quantities(pair: TwoBandBank) -> Floats:
    return quantities(pair.lowpass, mirrored(pair.highpass))


def _both(lowpass: float, highpass: float) -> str:
    return f"{lowpass:.3f}, {highpass:.3f}"
