"""Wang and Wah's paper, from two stand-ins for its baseline."""

import numpy as np
from scipy import optimize

import rtfb
from rtfb.arrays import Floats
from rtfb.banks.two_band import mirrored
from rtfb.design._two_band.fit import PairFit
from rtfb.design._two_band.halfband import Halfband
from rtfb.design._two_band.improve import Outcome, closest_pair
from rtfb.figures.two_band import Lowpass
from tools.catalogue.two_band import BASELINE, TABLE_BOUNDS
from tools.papers.table import Row, Section

STATED_EDGES = np.array([[0.44, 0.6], [0.4, 0.6]])
PRINTED_EDGES = np.array([[0.419, 0.623], [0.465, 0.620]])

_PRINTED_SHARES = {1: "0.95, 0.95", 2: "0.90, 0.90", 3: "0.90, 0.90", 4: "0.95, 0.94"}
_WIDEST_WEIGHTS = 100
_AMPLE_SECONDS = 1200  # so that the page does not depend on the machine's speed

_CITATION = (
    "T. Wang and B. W. Wah, *Performance measures and Lagrange multiplier methods to two-band PR LP filter bank "
    "design*, University of Illinois at Urbana-Champaign."
)
_LEGEND = """
Their baseline's taps are not given. A is `two-band-16-28`. B is least squares at the same edges, with its four weights
fitted to their measured edges (the lowpass's passband and stopband, then the highpass's).
A table's cells hold the tightened quantity of each filter as a share of the
baseline's, then the largest ratio of any quantity to its bound: at most 1 meets the table.
"""
_NOTES = """
- The rerun is `--method lagrangian`. The best is the better of that and `sqp`. It still misses
  {misses}.
  The catalogue's `wang-wah-table-1` to `-4` are the best from A.
- Where the bounds cannot be met, their flow spreads the miss by least squares, while `sqp` lowers the largest ratio.
- They print no Lagrangian. Ours is augmented, balances the reconstruction equations, rounds the corners at which
  LSODA stalls, and has closed-form gradients where they take finite differences.
"""


def section() -> Section:
    rows, misses = [], []
    for name, baseline in (("A", rtfb.load(BASELINE)), ("B", fitted_baseline())):
        assert isinstance(baseline, rtfb.TwoBandBank)
        rows.append(Row(f"Edges of {name}", _edges_cell(PRINTED_EDGES), _edges_cell(edges_of(baseline))))
        for number, bounds in TABLE_BOUNDS.items():
            rerun = closest_pair(baseline, bounds, method="lagrangian", seconds=_AMPLE_SECONDS)
            best = min(rerun, closest_pair(baseline, bounds), key=_largest_ratio)
            case = f"Table {number} from {name}: {next(iter(bounds)).replace('_', ' ')}"
            rows.append(Row(case, f"{_PRINTED_SHARES[number]}; 1.00", cell(rerun, number), cell(best, number)))
            if best.unmet:
                misses.append(f"Table {number} from {name} by {_largest_ratio(best) - 1:.2%}")
    return Section("Wang and Wah", _CITATION, _LEGEND, rows, _NOTES.format(misses=", ".join(misses)))


def fitted_baseline() -> rtfb.TwoBandBank:
    """The least-squares pair at the stated edges whose measured edges are nearest to those printed."""
    halfband = Halfband((16, 28))

    def pair(logs: Floats) -> rtfb.TwoBandBank:
        halves = PairFit(halfband, STATED_EDGES, np.exp(np.append(0, logs)).reshape(2, 2)).solve(window_shape=3)
        assert halves is not None
        return halfband.bank(halves, {})

    def misses(logs: Floats) -> Floats:
        return 1000 * (edges_of(pair(logs)) - PRINTED_EDGES).ravel()

    def slopes(logs: Floats) -> Floats:
        return optimize.approx_fprime(logs, misses, 1e-2)

    reach = np.log(_WIDEST_WEIGHTS)
    return pair(optimize.least_squares(misses, np.zeros(3), slopes, (-reach, reach), ftol=1e-4).x)


def edges_of(pair: rtfb.TwoBandBank) -> Floats:
    lowpasses = Lowpass(pair.lowpass), Lowpass(mirrored(pair.highpass))
    return np.array([lowpass.edges(*lowpass.ripples) for lowpass in lowpasses])


def cell(outcome: Outcome, table: int) -> str:
    tightened = next(iter(TABLE_BOUNDS[table]))
    shares = (f"{each.value / each.start:.3f}" for each in outcome.verdicts if each.quantity == tightened)
    return f"{', '.join(shares)}; {_largest_ratio(outcome):.4f}"


def _largest_ratio(outcome: Outcome) -> float:
    return 1 + max(verdict.excess for verdict in outcome.verdicts)


def _edges_cell(edges: Floats) -> str:
    return ", ".join(f"{edge:.3f}" for edge in edges.ravel())
