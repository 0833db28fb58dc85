"""Prema and Dasgupta's paper."""

import math
from itertools import count

import numpy as np

from rtfb.arrays import Floats
from rtfb.design._cosine.kaiser import CutoffSearch
from rtfb.design._cosine.model import CosineModel
from rtfb.design._cosine.newton import least_capped
from rtfb.design._cosine.spec import Shape
from rtfb.design._threads import on_one_thread
from rtfb.figures.cosine import measure_prototype
from rtfb.figures.response import stopband_db
from tools.papers.table import Row, Section

# Each table's bands and taps, with the printed amplitude distortion and aliasing error.
PRINTED = {
    (2, 64, 439): "2.4429e-4, 8.994e-8",
    (2, 32, 439): "1.0954e-4, 3.041e-8",
    (2, 16, 439): "1.1051e-4, 2.164e-7",
    (2, 8, 439): "1.0126e-4, 2.128e-7",
    (3, 64, 819): "1.2106e-4, 5.11e-8",
    (3, 32, 409): "1.2106e-4, 1.45e-7",
    (3, 16, 205): "1.2108e-4, 3.92e-7",
    (3, 8, 101): "1.1747e-4, 1.20e-6",
}

_ATTENUATION = 100
_STEPS_A_TRANSITION = 50  # Figure 2's coarsest, and how many more each finer step has
_THRESHOLD = 1e-4
_BETWEEN_GRID_POINTS_DB = 0.3

_CITATION = (
    "S. Chris Prema and S. K. Dasgupta, *An Iterative Design with Variable Step Prototype Filter for Cosine Modulated "
    "Filter Bank*, Indian Institute of Space Science and Technology, 2015."
)
_LEGEND = "Cells hold the ripple and the worst alias."
_NOTES = """
- The rerun follows their stopping rule: finer steps until the error rises. They give no threshold or increment, so it
  takes 1e-4, and steps of 1/50, 1/100, 1/150... of the transition. `kaiser` searches on, to half power within 1e-6.
- Their ripples seem to carry a factor of 1/32, whatever the band count, and their equation (12) scales aliasing by 1/M.
  That leaves Table 2's 32-band aliasing unexplained, and its 64 bands, for which 439 taps are too few.
- Table 3's lengths follow from equation (9) with twice the transition of equation (8). For 32 bands the stopband has
  {near:.0f} dB at pi/M, and {far:.0f} dB from 1.25 pi/M. The best is the least round-trip error under the envelope
  of the rerun's whole stopband.
- Their Figure 2 lists its steps from fine to coarse; the iterations fit the reverse.
"""


def section() -> Section:
    prototype = by_their_rule(32, 409)
    notes = _NOTES.format(near=stopband_db(prototype, 1 / 32), far=stopband_db(prototype, 1.25 / 32))
    return Section("Prema and Dasgupta", _CITATION, _LEGEND, [*(row(*case) for case in PRINTED), walks()], notes)


def row(table: int, bands: int, taps: int) -> Row:
    rerun = by_their_rule(bands, taps)
    cells = (_cell(prototype, bands) for prototype in (rerun, under_its_envelope(rerun, bands)))
    return Row(f"Table {table}: {bands} bands, {taps} taps", PRINTED[table, bands, taps], *cells)


def walks() -> Row:
    searches = {steps: CutoffSearch(32, 439, _ATTENUATION) for steps in (50, 100, 200)}
    for steps, search in searches.items():
        search.walk(search.start, search.transition / steps)
    return Row("Figure 2: iterations", "6, 11, 19", ", ".join(str(search.iterations) for search in searches.values()))


def by_their_rule(bands: int, taps: int) -> Floats:
    """Walk from pi/2M at ever finer steps; of the walks that reach the threshold, keep the last before one is worse."""
    search = CutoffSearch(bands, taps, _ATTENUATION)
    best, least = search.prototype(search.start), math.inf
    for steps in count(_STEPS_A_TRANSITION, _STEPS_A_TRANSITION):
        cutoff, miss = search.walk(search.start, search.transition / steps)
        if miss <= _THRESHOLD:
            prototype = search.prototype(cutoff)
            if (ripple := measure_prototype(prototype, bands, taps - 1, 1 / bands).ripple) >= least:
                break
            best, least = prototype, ripple
    return best


@on_one_thread
def under_its_envelope(prototype: Floats, bands: int) -> Floats:
    """The prototype of least round-trip error that has at least this one's attenuation from every edge above 1/M."""
    model = CosineModel(Shape.symmetric(bands, len(prototype), 1 / bands), len(prototype))
    rows, weights = model.response(model.grid), model.weights(prototype)
    envelope = np.maximum.accumulate(np.abs(rows[0] @ weights)[::-1])[::-1]
    caps = rows / envelope[:, None] * 10 ** (_BETWEEN_GRID_POINTS_DB / 20)
    return model.taps(least_capped(model, weights, caps, 150))


def _cell(prototype: Floats, bands: int) -> str:
    figures = measure_prototype(prototype, bands, len(prototype) - 1, 1 / bands)
    return f"{figures.ripple:.1e}, {10 ** (figures.worst_alias_db / 20):.1e}".replace("e-0", "e-")
