"""The three papers on uniform cosine banks. The best is `optimal` at the same length and no worse a stopband."""

import math
import warnings

import rtfb
from rtfb import design
from rtfb.banks import CosineBank
from rtfb.design._cosine.kaiser import CutoffSearch
from rtfb.design._cosine.pocs import equiripple_start
from rtfb.design._cosine.spec import Shape
from rtfb.errors import RtfbWarning
from rtfb.figures.cosine import CosineFigures, measure_prototype
from tools.papers.table import Row, Section

# Bands, taps (None for the length of equation (9)), and the printed amplitude distortion and aliasing error.
_KAISER_TABLES: dict[str, list[tuple[int, int | None, str, str]]] = {
    "Table 2": [
        (64, 439, "2.4429e-4", "8.994e-8"),
        (32, 439, "1.0954e-4", "3.041e-8"),
        (16, 439, "1.1051e-4", "2.164e-7"),
        (8, 439, "1.0126e-4", "2.128e-7"),
    ],
    "Table 3": [
        (64, None, "1.2106e-4", "5.11e-8"),
        (32, None, "1.2106e-4", "1.45e-7"),
        (16, None, "1.2108e-4", "3.92e-7"),
        (8, None, "1.1747e-4", "1.20e-6"),
    ],
}
_PRINTED_LENGTHS = {64: 819, 32: 409, 16: 205, 8: 101}
_PRINTED_WALKS = {50: 6, 100: 11, 200: 19}  # steps to a transition's width, and iterations

_RIPPLE_SCALE = (
    "The tables seem to carry a factor of 1/32, whatever the band count: the rerun is about 32 times theirs."
)
_ALIAS_SCALE = (
    "The paper's equation (12) has a factor of 1/M that unit gain lacks. That brings Table 3 within a factor of 2; "
    "the rest of the gap in Table 2 is unexplained."
)
_TOO_SHORT = "439 taps are too few for 64 bands and a window of 100 dB: the transition reaches far past 1/M."
_WEIGHTS = (
    "The rerun weighs the two bands equally, which comes closest to the printed figures. The paper weighs the passband "
    "5 times, but in scipy's `remez` that worsens both. `optimal` reaches both at once."
)
_START_STOPBAND = (
    "scipy's `remez` gives 83.3 dB at the paper's own weight too; the printed figure is twice that ripple, for no "
    "reason that the paper gives. The projections clip the stopband at their start's level, so the rerun ends higher."
)
_START_DISTORTION = (
    "The paper measures its start as it comes, with a mean gain of 0.997; that way the rerun of its weight gives "
    "-39.8 dB. The rerun here is at unit gain, with the weight searched afresh."
)
_STOPPING = "The paper stops at the first iteration that worsens the stopband; the rerun keeps the best iterate."


def sections() -> list[Section]:
    return [prema_dasgupta(), creusere_mitra(), jayasimha()]


def prema_dasgupta() -> Section:
    rows = []
    for table, examples in _KAISER_TABLES.items():
        for bands, taps, ripple, alias in examples:
            with warnings.catch_warnings(action="ignore", category=RtfbWarning):
                bank = design.kaiser(bands, taps)
                ours = _figures(bank)
                best = _figures(design.optimal(bands, ours.taps, max(ours.stopband_db, 20)))
            case = f"{table}: {bands} bands, {ours.taps} taps"
            too_short = _TOO_SHORT if ours.snr_db < 40 else ""
            if taps is None:
                rows.append(Row(case, "taps", str(_PRINTED_LENGTHS[bands]), str(ours.taps), ""))
            aliases = (_scientific(10 ** (figures.worst_alias_db / 20)) for figures in (ours, best))
            rows += [
                Row(
                    case,
                    "ripple",
                    ripple,
                    _scientific(ours.ripple),
                    _scientific(best.ripple),
                    too_short or _RIPPLE_SCALE,
                ),
                Row(case, "worst alias", alias, next(aliases), next(aliases), too_short or _ALIAS_SCALE),
                Row(case, "iterations", "", str(bank.origin["iterations"]), ""),
            ]
    for steps, printed in _PRINTED_WALKS.items():
        search = CutoffSearch(32, 439, 100)
        search.walk(search.start, search.transition / steps)
        case = f"Figure 2: steps of {_scientific(math.pi * search.transition / steps)} rad"
        rows.append(Row(case, "iterations", str(printed), str(search.iterations), ""))
    notes = (
        "The iterations of Figure 2 are one walk from pi/2M at a fixed step, for 32 bands and 439 taps. Those of the "
        "tables are `kaiser`'s whole search, which halves the step until the gain at pi/2M is within 1e-6 of half "
        "power. Table 3's lengths follow from equation (9) with a transition of pi/M, twice what equation (8) gives. "
        f"At those lengths the stopband has not begun at pi/M: it has {_figures(design.kaiser(32)).stopband_db:.1f} dB "
        "there for 32 bands. The best is `optimal` with the rerun's stopband at pi/M, or 20 dB if that is more."
    )
    title = "An Iterative Design with Variable Step Prototype Filter for Cosine Modulated Filter Bank"
    return Section("Prema and Dasgupta", title, rows, notes)


def creusere_mitra() -> Section:
    rows = []
    for bands, taps, stopband, distortion in ((8, 128, 116, "0.008"), (32, 512, 118, "0.007")):
        ours, best = _figures(design.equiripple(bands, taps)), _figures(design.optimal(bands, taps, stopband))
        case = f"{bands} bands, {taps} taps"
        flatness = (f"{20 * math.log10(1 + figures.peak_distortion):.4f} dB" for figures in (ours, best))
        rows += [
            Row(case, "stopband", f"{stopband} dB", _db(ours.stopband_db), _db(best.stopband_db), _WEIGHTS),
            Row(case, "peak distortion", f"{distortion} dB", next(flatness), next(flatness), _WEIGHTS),
        ]
    notes = "The paper gives the peak distortion as 20 log10(1 + peak distortion), to one digit."
    title = "A Simple Method for Designing High-Quality Prototype Filters for M-Band Pseudo QMF Banks"
    return Section("Creusere and Mitra", title, rows, notes)


def jayasimha() -> Section:
    bands, taps, edge = 32, 511, 7 / 256
    start = measure_prototype(equiripple_start(Shape.symmetric(bands, taps, edge))[0], bands, taps - 1, edge)
    ours = _figures(design.pocs(bands, taps, stopband_edge=edge))
    best = _figures(design.optimal(bands, taps, 79, stopband_edge=edge))
    first, last = "The equiripple start", "32 bands, 511 taps, stopband from 7/256"
    rows = [
        Row(first, "stopband", "77.15 dB", _db(start.stopband_db), "", _START_STOPBAND),
        Row(first, "peak distortion", "-39.9 dB", _distortion_db(start), "", _START_DISTORTION),
        Row(last, "stopband", "74.87 dB", _db(ours.stopband_db), _db(best.stopband_db), _START_STOPBAND),
        Row(last, "peak distortion", "-67.45 dB", _distortion_db(ours), _distortion_db(best), _STOPPING),
    ]
    title = "Projection on convex sets approach to design of near-equiripple NPR banks"
    return Section("Jayasimha", title, rows)


def _figures(bank: CosineBank) -> CosineFigures:
    figures = rtfb.measure(bank)
    assert isinstance(figures, CosineFigures)
    return figures


def _db(figure: float) -> str:
    return f"{figure:.1f} dB"


def _distortion_db(figures: CosineFigures) -> str:
    return _db(20 * math.log10(figures.peak_distortion))


def _scientific(value: float) -> str:
    return f"{value:.2e}".replace("e-0", "e-")
