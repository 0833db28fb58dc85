"""Shi and Jiao's two examples."""

from functools import cache
from typing import NamedTuple
from warnings import catch_warnings

import rtfb
from rtfb.design._nonuniform.hybrid import equivalent_stopband
from rtfb.errors import RtfbWarning
from rtfb.figures.nonuniform import measure_nonuniform
from rtfb.units import power_db
from tools.papers.table import Row, Section

_OVERLAP = 5
_CITATION = (
    "Shi Guangming and Jiao Licheng, *Design of perfect reconstruction rational sampling filter banks*, Xidian "
    "University, 2001."
)
_LEGEND = "The rerun is `nonuniform` with `--overlap 5 --method hybrid`. The best is with `--exact`, then without it."
_NOTES = """
- Perfect reconstruction with three bands forces two of the merger's polyphase components to be single taps, which
  spoils its stopband and moves epsilon. At these lengths, only near-perfect reconstruction reached 50 dB.
- The paper puts the stopband edge at epsilon times pi/2m, the half-power point. The rerun reads pi/m.
- The catalogue's `shi-jiao-3-1` and `shi-jiao-2-1-1` are the near-perfect banks: neither exact nor by their method.
"""


class Example(NamedTuple):
    rerun: rtfb.NonuniformBank
    exact: rtfb.NonuniformBank
    best: rtfb.NonuniformBank


@cache
def example(*groups: int) -> Example:
    """The banks of one grouping, at the paper's lengths."""
    best = rtfb.load("-".join(["shi-jiao", *map(str, groups)]))
    assert isinstance(best, rtfb.NonuniformBank)
    with catch_warnings(action="ignore", category=RtfbWarning):  # the poor spurs are the finding
        rerun = rtfb.design.nonuniform(groups, _OVERLAP, method="hybrid")
    return Example(rerun, rtfb.design.nonuniform(groups, _OVERLAP, exact=True), best)


def equivalent_stopband_db(bank: rtfb.NonuniformBank) -> float:
    """The least attenuation of the two equivalent filters of a {3/4, 1/4} bank."""
    merged = -power_db(float(equivalent_stopband(bank.source, bank.mergers[3], 0).max()))
    return min(merged, measure_nonuniform(bank).stopband_db)


def section() -> Section:
    rerun, *best = (f"{equivalent_stopband_db(bank):.1f} dB" for bank in example(3, 1))
    rows = [
        Row("{3/4, 1/4}: stopband", "over 50 dB", rerun, "; ".join(best)),
        *_rows("{3/4, 1/4}", (3, 1), "1.00750"),
        *_rows("{2/4, 1/4, 1/4}", (2, 1, 1), "1.00064"),
    ]
    return Section("Shi and Jiao", _CITATION, _LEGEND, rows, _NOTES)


def _rows(case: str, groups: tuple[int, ...], printed_factor: str) -> list[Row]:
    banks = example(*groups)
    rerun, *best = (f"{each.spur_db:.1f}, {each.snr_db:.0f} dB" for each in map(measure_nonuniform, banks))
    factor = banks.rerun.origin["edge_factors"][str(groups[0])]
    return [
        Row(f"{case}: epsilon", printed_factor, f"{factor:.3f}"),
        Row(f"{case}: spurs, SNR", "exact", rerun, "; ".join(best)),
    ]
