"""The two papers that start from Parks-McClellan. The best is `optimal`, at the same length and no worse a stopband."""

import math
from itertools import islice, pairwise

import numpy as np
from scipy import signal

import rtfb
from rtfb import design
from rtfb.arrays import Floats
from rtfb.design._cosine.pocs import projections
from rtfb.design._cosine.spec import Shape
from rtfb.figures.cosine import round_trip_gain
from tools.papers.table import Row, Section

_CREUSERE_MITRA = (
    "C. D. Creusere and S. K. Mitra, *A Simple Method for Designing High-Quality Prototype Filters for M-Band Pseudo "
    "QMF Banks*, IEEE Transactions on Signal Processing 43(4), 1005-1007, 1995."
)
_CREUSERE_MITRA_NOTES = """
The rerun, `equiripple`, weighs both bands equally. Their 8-band filter weighs the passband 5 times, but in scipy's
`remez` that worsens both figures. At 48 taps, `optimal` does no better than their method.
"""
_JAYASIMHA = (
    "S. Jayasimha, *Projection on convex sets approach to design of near-equiripple NPR banks*, Signion Systems, "
    "Hyderabad."
)
_JAYASIMHA_NOTES = """
His listing's stopband starts one bin of 16,384 early, inside the transition, which costs the start 6 dB. The first two
reruns do the same, leave the gain unscaled, and stop as he does: at the first worse stopband after 20 iterations. The
last is `pocs`, which uses the stated edge and keeps the best iterate.
"""
_POCS_SHAPE = Shape.symmetric(32, 511, 7 / 256)
_HIS_WEIGHT, _HIS_BINS, _HIS_FIRST_BIN = 12.6624e-4, 16384, 223


def creusere_mitra() -> Section:
    def cell(figures: rtfb.CosineFigures) -> str:
        return f"{figures.stopband_db:.1f}, {20 * math.log10(1 + figures.peak_distortion):.4f}"

    rows = []
    for bands, taps, stopband, distortion in ((8, 128, 116, 0.008), (32, 512, 118, 0.007), (8, 48, None, 0.11)):
        rerun = rtfb.measure(design.equiripple(bands, taps))
        optimal = rtfb.measure(design.optimal(bands, taps, stopband or rerun.stopband_db))
        best = min(optimal, rerun, key=lambda figures: figures.peak_distortion)
        rows.append(Row(f"{bands} bands, {taps} taps", f"{stopband or 'none'}, {distortion}", cell(rerun), cell(best)))
    legend = "Cells hold the stopband and 20 log10(1 + peak distortion), in dB."
    return Section("Creusere and Mitra", _CREUSERE_MITRA, legend, rows, _CREUSERE_MITRA_NOTES)


def jayasimha() -> Section:
    def cell(bank: rtfb.CosineBank) -> str:
        figures = rtfb.measure(bank)
        return f"{figures.stopband_db:.2f}, {20 * math.log10(figures.peak_distortion):.2f}"

    shape = _POCS_SHAPE
    start = signal.remez(shape.taps, [0, 1 / 256, 7 / 256, 1], [1, 0], weight=[1, _HIS_WEIGHT], fs=2, maxiter=100)
    late_steps = pairwise(islice(projections(start, shape, overlap=1), 18, None))
    result = next(after for before, after in late_steps if _his_stopband_db(after) < _his_stopband_db(before))
    ours = design.pocs(shape.bands, shape.taps, stopband_edge=shape.stopband_edge)
    best = design.optimal(shape.bands, shape.taps, 79, stopband_edge=shape.stopband_edge)
    rows = [
        Row("The equiripple start", "77.15, -39.90", _his_cell(start)),
        Row("After the projections", "74.87, -67.45", _his_cell(result)),
        Row("From the stated edge, 7/256", "", cell(ours), cell(best)),
    ]
    legend = "Cells hold the stopband and the peak distortion, in dB, for 32 bands and 511 taps."
    return Section("Jayasimha", _JAYASIMHA, legend, rows, _JAYASIMHA_NOTES)


def _his_stopband_db(prototype: Floats) -> float:
    return -20 * math.log10(np.abs(np.fft.rfft(prototype, _HIS_BINS)[_HIS_FIRST_BIN:]).max())


def _his_cell(prototype: Floats) -> str:
    mean_gain = 2 * _POCS_SHAPE.bands * prototype @ prototype
    gain = mean_gain * round_trip_gain(prototype, _POCS_SHAPE.bands, _POCS_SHAPE.delay)
    return f"{_his_stopband_db(prototype):.2f}, {20 * math.log10(np.abs(gain - 1).max()):.2f}"
