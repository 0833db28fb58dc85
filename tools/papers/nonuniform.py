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
_SINGLE_TAPS = (
    "Exact reconstruction with three bands forces two polyphase components of the merger to be single taps, which "
    "spoils its stopband. 50 dB is within reach at these lengths only if reconstruction is nearly exact."
)
_FACTOR = (
    "The paper puts the stopband edge at epsilon times pi/2m, which is the half-power point; the rerun reads it as "
    "epsilon times pi/m."
)
_NOTES = """
The rerun is `rtfb design nonuniform --groups 3,1 --overlap 5 --method hybrid`, and likewise for `2,1,1`. The best exact
bank comes from `--exact`, and the best of all are the catalogue's `shi-jiao-3-1` and `shi-jiao-2-1-1`. The paper prints
no spurs. [Nonuniform banks](nonuniform.md) shows how far longer prototypes lower them.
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


def sections() -> list[Section]:
    case = "{3/4, 1/4}, 40 and 30 taps"
    rerun, exact, best = (f"{equivalent_stopband_db(bank):.1f} dB" for bank in example(3, 1))
    rows = [
        Row(case, "equivalent filters' stopband", "over 50 dB", rerun, f"{best}; exact, {exact}", _SINGLE_TAPS),
        *_rows(case, (3, 1), "1.00750", f"{_FACTOR} The single taps then move the optimum."),
        *_rows("{2/4, 1/4, 1/4}, 40 and 20 taps", (2, 1, 1), "1.00064", _FACTOR),
    ]
    return [Section("Shi and Jiao", "Design of perfect reconstruction rational sampling filter banks", rows, _NOTES)]


def _rows(case: str, groups: tuple[int, ...], printed_factor: str, reason: str) -> list[Row]:
    banks = example(*groups)
    rerun, exact, best = map(measure_nonuniform, banks)
    factor = banks.rerun.origin["edge_factors"][str(groups[0])]
    return [
        Row(case, "merger's edge factor, epsilon", printed_factor, f"{factor:.3f}", "", reason),
        Row(case, "spurs", "", f"{rerun.spur_db:.1f} dB", f"{best.spur_db:.1f} dB; exact, {exact.spur_db:.1f} dB"),
        Row(case, "SNR", "exact", f"{rerun.snr_db:.0f} dB", f"{best.snr_db:.1f} dB; exact, {exact.snr_db:.0f} dB"),
    ]
