import re

import numpy as np
import pytest
from pair_reference import alternated, grid_figures, noise_snr_db
from scipy import optimize, signal

import rtfb
from rtfb import design


@pytest.mark.parametrize("taps", [(16, 28), (28, 16), (9, 7), (7, 9), (23, 25), (11, 29), 22, 32, (63, 65)])
def test_pairs_are_exact_with_linear_phase_and_gains_near_one(taps):
    pair = design.two_band(taps, 0.35, 0.65)
    assert [len(pair.lowpass), len(pair.highpass)] == list(np.broadcast_to(taps, 2))
    assert noise_snr_db(pair) > 250
    for lowpass in (pair.lowpass, alternated(pair.highpass)):
        assert np.array_equal(lowpass, lowpass[::-1])
        assert lowpass.sum() == pytest.approx(1, abs=0.15)


def test_the_papers_specification_gives_the_catalogues_baseline():
    pair, baseline = design.two_band((16, 28), (0.44, 0.4), (0.6, 0.6)), rtfb.load("two-band-16-28")
    assert pair.lowpass == pytest.approx(baseline.lowpass, abs=1e-7)
    assert pair.highpass == pytest.approx(baseline.highpass, abs=1e-7)
    assert pair.origin == baseline.origin
    figures = grid_figures(pair.lowpass), grid_figures(alternated(pair.highpass))
    edges = [each[name] for each in figures for name in ("passband_edge", "stopband_edge")]
    assert edges == pytest.approx([0.417, 0.622, 0.464, 0.614], abs=5e-4)


def test_a_general_solver_finds_the_same_least_squares_pair():
    def filters(halves):
        return np.r_[halves[:5], halves[3::-1]], np.r_[halves[5:], halves[7:4:-1]]

    def error(halves):
        bands = np.r_[np.linspace(0, 0.3, 200), np.linspace(0.7, 1, 200)]
        gains = np.abs([signal.freqz(taps, worN=bands, fs=2)[1] for taps in filters(halves)])
        return np.sum((gains[:, :200] - 1) ** 2) + 2 * np.sum(gains[:, 200:] ** 2)

    exact = {"type": "eq", "fun": lambda halves: np.convolve(*filters(halves))[1:8:2] - [0, 0, 0, 0.5]}
    start = np.r_[signal.firwin(9, 0.5)[:5], signal.firwin(7, 0.5)[:4]]
    lowpass, mirror = filters(optimize.minimize(error, start, constraints=exact, tol=1e-12).x)
    pair = design.two_band((9, 7), 0.3, 0.7, stopband_weight=2)
    assert pair.lowpass == pytest.approx(lowpass, abs=1e-5)
    assert pair.highpass == pytest.approx(alternated(mirror), abs=1e-5)


@pytest.mark.parametrize(("taps", "passband", "stopband"), [(64, 0.43, 0.57), ((40, 60), 0.2, 0.8)])
def test_long_filters_do_not_bulge_between_their_bands(taps, passband, stopband):
    pair = design.two_band(taps, passband, stopband)
    assert max(np.abs(np.fft.rfft(each, 4096)).max() for each in (pair.lowpass, pair.highpass)) < 1.03
    assert rtfb.measure(pair).stopband_db > 40


def test_filters_too_short_for_their_edges_draw_a_warning():
    with pytest.warns(rtfb.RtfbWarning, match="use more taps"):
        haar = design.two_band(2)
    assert haar.lowpass == pytest.approx([0.5, 0.5])


def test_progress_is_reported():
    reports = []
    design.two_band((16, 28), progress=lambda *report: reports.append(report))
    assert len(reports) > 1
    assert all(0 <= fraction <= 1 for _, fraction in reports)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"taps": (16, 27)}, "both be even or both be odd, which rules out 16,27; try 16,24 or 16,28"),
        ({"taps": (16, 26)}, "add up to a multiple of 4, which rules out 16,26; try 16,24 or 16,28"),
        ({"taps": 9}, "try 9,7 or 9,11"),
        ({"taps": (16, 28, 4)}, "two values"),
        ({"taps": 10**9}, "from 2 to 256"),
        ({"taps": "16,28"}, "whole number"),
        ({"passband": 0.7}, "must be below its stopband edge"),
        ({"passband": (0.4, 0.6), "stopband": (0.6, 0.4)}, "down from Nyquist, as 0.4 and 0.6"),
        ({"passband": 0.2, "stopband": 0.3}, "above 0.5"),
        ({"passband": 0.6, "stopband": 0.7}, "below 0.5"),
        ({"stopband": 8000}, "fraction of Nyquist"),
        ({"passband": float("nan")}, "fraction of Nyquist"),
        ({"stopband_weight": 0}, "stopband weight"),
    ],
)
def test_a_specification_that_cannot_work_is_refused_by_its_rule(arguments, message):
    with pytest.raises(rtfb.InputError, match=re.escape(message)):
        design.two_band(**{"taps": (16, 28), **arguments})


def test_a_tree_splits_into_octaves_and_reconstructs():
    tree = design.tree(design.two_band((9, 7), 0.3, 0.7), levels=3)
    assert tree.edges == (0, 0.125, 0.25, 0.5, 1)
    assert tree.origin == {"method": "tree", "parameters": {"levels": 3}}
    assert rtfb.measure(tree).snr_db > 250


@pytest.mark.parametrize(
    ("name", "levels", "message"),
    [("cosine-2", 3, "not from a cosine bank"), ("two-band-16-28", 0, "levels"), ("two-band-16-28", 2.5, "levels")],
)
def test_a_tree_that_cannot_work_is_refused(name, levels, message):
    with pytest.raises(rtfb.InputError, match=message):
        design.tree(rtfb.load(name), levels)
