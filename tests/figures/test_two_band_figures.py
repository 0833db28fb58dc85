import json
import warnings
from dataclasses import asdict

import direct_form
import numpy as np
import pytest
from pair_reference import alternated, grid_figures
from scipy import signal

import rtfb

LEGALL = np.array([-1, 2, 6, 2, -1]) / 8, np.array([-1, 2, -1]) / 2


def unchecked_pair(lowpass, highpass):
    with warnings.catch_warnings(action="ignore", category=rtfb.RtfbWarning):
        return rtfb.TwoBandBank(lowpass, highpass)


@pytest.fixture(scope="module")
def baseline():
    return rtfb.load("two-band-16-28")


@pytest.mark.parametrize("taps", [(16, 28), (9, 7), (23, 25), (32, 32)])
def test_quantities_match_a_dense_grid(taps):
    pair = rtfb.design.two_band(taps, 0.35, 0.65)
    figures = rtfb.measure(pair)
    assert asdict(figures.lowpass) == pytest.approx(grid_figures(pair.lowpass), rel=1e-3)
    assert asdict(figures.highpass) == pytest.approx(grid_figures(alternated(pair.highpass)), rel=1e-3)


def test_edges_lie_on_the_ripples_levels_to_rounding(baseline):
    figures = rtfb.measure(baseline).lowpass
    _, gains = signal.freqz(baseline.lowpass, worN=[figures.passband_edge, figures.stopband_edge], fs=2)
    assert np.abs(gains) == pytest.approx([1 - figures.passband_ripple, figures.stopband_ripple], abs=1e-13)


def test_the_5_3_pair_matches_its_closed_form():
    # The lowpass is 1 + c/2 - c**2/2 in c = cos(pi f): it peaks at 9/8, and falls through 7/8 at c = (1 - sqrt 2)/2.
    figures = rtfb.measure(rtfb.TwoBandBank(*LEGALL))
    assert figures.lowpass.passband_ripple == pytest.approx(1 / 8, abs=1e-14)
    assert figures.lowpass.passband_edge == pytest.approx(np.arccos((1 - np.sqrt(2)) / 2) / np.pi, abs=1e-13)
    assert figures.snr_db > 300


def test_a_response_without_ripple_is_all_transition():
    figures = rtfb.measure(rtfb.TwoBandBank([1, 1], [1, -1]))
    assert figures.stopband_db is None
    assert figures.lowpass == figures.highpass
    assert (figures.lowpass.passband_ripple, figures.lowpass.stopband_ripple) == (0, 0)
    assert figures.lowpass.transition_width == 1


def test_a_given_stopband_edge_sets_where_the_attenuation_is_measured():
    haar = rtfb.TwoBandBank([1, 1], [1, -1], stopband_edge=0.9)
    assert rtfb.measure(haar).stopband_db == pytest.approx(-20 * np.log10(np.cos(0.45 * np.pi)))


@pytest.mark.parametrize("edge", [None, 0.65])
@pytest.mark.parametrize("betas", [(3, 6), (6, 3)])
def test_the_attenuation_is_the_worse_filters(betas, edge):
    lowpass, mirror = (signal.firwin(32, 0.5, window=("kaiser", beta)) for beta in betas)
    with warnings.catch_warnings(action="ignore", category=rtfb.RtfbWarning):
        pair = rtfb.TwoBandBank(lowpass, alternated(mirror), stopband_edge=edge)
    worse = signal.firwin(32, 0.5, window=("kaiser", 3))
    _, gains = signal.freqz(worse, worN=np.linspace(edge or grid_figures(worse)["stopband_edge"], 1, 4000), fs=2)
    assert rtfb.measure(pair).stopband_db == pytest.approx(-20 * np.log10(np.abs(gains).max()), abs=0.01)


def test_an_equiripple_filter_gives_back_its_edges():
    taps = signal.remez(200, [0, 0.47, 0.53, 1], [1, 0], fs=2, grid_density=64)
    figures = rtfb.measure(unchecked_pair(taps, alternated(taps)))
    assert figures.highpass.stopband_edge == pytest.approx(0.53, abs=1e-4)
    assert figures.stopband_db == pytest.approx(-20 * np.log10(grid_figures(taps)["stopband_ripple"]), abs=0.01)


@pytest.mark.parametrize("scales", [(2**0.5, 2**0.5), (1, -2), (8192, 8192), (0.5, 2), (1e-60, 1e60)])
def test_a_pair_at_another_scale_is_measured_against_its_dc_gains(baseline, scales):
    figures = rtfb.measure(rtfb.TwoBandBank(scales[0] * baseline.lowpass, scales[1] * baseline.highpass))
    assert asdict(figures.lowpass) == pytest.approx(grid_figures(baseline.lowpass / baseline.lowpass.sum()), rel=1e-3)
    assert figures.stopband_db == pytest.approx(rtfb.measure(baseline).stopband_db)


def test_the_highpass_sign_is_no_part_of_its_scale(baseline):
    assert rtfb.measure(rtfb.TwoBandBank(baseline.lowpass, -baseline.highpass)) == rtfb.measure(baseline)


def test_any_linear_phase_pair_has_finite_figures():
    generator = np.random.default_rng(1)
    pairs = [LEGALL[::-1], ([1], [-1, 2, -1])]
    for lengths in [(2, 6), (3, 5), (8, 8), (21, 11), (40, 64)] * 10:
        lowpass, mirror = (taps + taps[::-1] for taps in map(generator.standard_normal, lengths))
        pairs.append((lowpass, alternated(mirror)))
    for pair in pairs:
        figures = rtfb.measure(unchecked_pair(*pair))
        json.dumps(figures.as_dict(), allow_nan=False)
        assert 0 <= figures.lowpass.passband_edge <= figures.lowpass.stopband_edge <= 1


def test_a_tree_carries_its_pairs_filters(baseline):
    tree, pair = rtfb.measure(rtfb.load("tree-5")), rtfb.measure(baseline)
    assert (tree.levels, tree.bands, tree.delay) == (5, 6, 651)
    assert (tree.lowpass, tree.highpass, tree.stopband_db) == (pair.lowpass, pair.highpass, pair.stopband_db)
    assert tree.snr_db > 250


def test_a_trees_round_trip_is_the_whole_trees(baseline):
    tree = rtfb.TreeBank(rtfb.TwoBandBank(baseline.lowpass.round(3), baseline.highpass.round(3)), 3)
    noise = np.random.default_rng(0).standard_normal(1 << 15)
    error = direct_form.round_trip(tree, noise)[tree.delay :][: len(noise)] - noise
    assert rtfb.measure(tree).snr_db == pytest.approx(10 * np.log10(np.sum(noise**2) / np.sum(error**2)), abs=0.3)


@pytest.mark.parametrize(
    ("lowpass", "highpass", "delay", "least_snr"),
    [("cdf97_h0_9", "cdf97_h1_7", 7, 240), ("legall53_h0_5", "legall53_h1_3", 3, 300)],
)
def test_published_wavelets_give_their_listed_figures(material, lowpass, highpass, delay, least_snr):
    taps = (np.loadtxt(material / "filters" / f"{name}.txt") for name in (lowpass, highpass))
    figures = rtfb.measure(rtfb.TwoBandBank(*taps))
    assert figures.delay == delay
    assert figures.snr_db >= least_snr
    assert figures.stopband_db is None


@pytest.mark.parametrize("name", ["g722_qmf_24", "g722_qmf_24_int"])
def test_g722_gives_its_listed_figures(material, name):
    taps = np.loadtxt(material / "filters" / f"{name}.txt")
    figures = rtfb.measure(rtfb.TwoBandBank(taps, alternated(taps), stopband_edge=0.75))
    assert figures.snr_db == pytest.approx(64.0, abs=0.2)
    assert figures.stopband_db == pytest.approx(66.0, abs=0.1)
    assert asdict(figures.lowpass) == pytest.approx(grid_figures(taps / taps.sum()), rel=1e-3)
