import math

import numpy as np
import pytest
from pair_reference import NAMES, alternated, grid_quantities, largest_ratio, noise_snr_db
from papers_page import numbers, written

import rtfb
from rtfb import design
from rtfb.design._two_band.bounds import Verdict
from rtfb.design._two_band.sqp import quantities_at
from rtfb.figures.amplitude import half_of, unfolded
from rtfb.figures.two_band import Lowpass
from tools.catalogue.two_band import TABLE_BOUNDS
from tools.papers.two_band import PRINTED_EDGES, edges_of, fitted_baseline

LARGEST_RATIOS = {1: 0.9991, 2: 1.0058, 3: 0.9979, 4: 1.0324}


@pytest.fixture(scope="module")
def baseline():
    return rtfb.load("two-band-16-28")


@pytest.mark.filterwarnings("ignore:the closest pair")
@pytest.mark.parametrize("number", TABLE_BOUNDS)
def test_the_papers_tables(baseline, number):
    rerun = design.improve(baseline, TABLE_BOUNDS[number], closest=True, restarts=0)
    for pair in (rerun, rtfb.load(f"wang-wah-table-{number}")):
        assert largest_ratio(pair, baseline, TABLE_BOUNDS[number]) == pytest.approx(LARGEST_RATIOS[number], abs=3e-4)
        assert noise_snr_db(pair) > 250


def test_the_papers_page_has_the_baselines_edges_and_the_best_ratios(baseline):
    fitted = edges_of(fitted_baseline())
    assert np.abs(fitted - PRINTED_EDGES).max() < 0.6 * np.abs(edges_of(baseline) - PRINTED_EDGES).max()
    for name, edges in (("A", edges_of(baseline)), ("B", fitted)):
        assert numbers(written(f"Edges of {name}").rerun) == pytest.approx(edges.ravel(), abs=1e-3)
    for number, bounds in TABLE_BOUNDS.items():
        row = written(f"Table {number} from A: {next(iter(bounds)).replace('_', ' ')}")
        assert numbers(row.best)[-1] == pytest.approx(LARGEST_RATIOS[number], abs=2e-4)


def test_restarts_meet_bounds_that_the_local_search_misses():
    start, bounds = design.two_band(32), {"stopband_ripple": 0.7}
    with pytest.raises(rtfb.RunError):
        design.improve(start, bounds, restarts=0)
    assert largest_ratio(design.improve(start, bounds, restarts=100), start, bounds) < 1


def test_the_search_is_repeatable(baseline):
    with pytest.warns(rtfb.RtfbWarning):
        first, second = (design.improve(baseline, TABLE_BOUNDS[2], closest=True, restarts=2) for _ in range(2))
    assert np.array_equal(first.highpass, second.highpass)


def test_odd_lengths():
    start, bounds = design.two_band((15, 17), 0.35, 0.65), {"stopband-ripple": 0.7, "transition-width": 1.15}
    pair = design.improve(start, bounds)
    assert largest_ratio(pair, start, {"stopband_ripple": 0.7, "transition_width": 1.15}) < 1
    assert noise_snr_db(pair) > 250


def test_each_filter_takes_absolute_bounds_of_its_own(baseline):
    lifted = {"passband_energy": math.inf, "stopband_ripple": 0.1, "transition_width": 1.2}
    pair = design.improve(baseline, lifted, lowpass={"stopband_ripple": 0.02}, highpass={"stopband_ripple": 0.012})
    after, before = grid_quantities(pair), grid_quantities(baseline)
    assert np.all(after[:, 1] <= [0.02, 0.012])
    assert np.all(after[:, [0, 3, 4]] <= before[:, [0, 3, 4]] * [1, 1, 1.2])
    assert pair.origin["parameters"]["bounds"]["passband_energy"] is None


def test_a_start_at_another_scale_comes_back_in_the_papers():
    start = design.two_band((9, 7), 0.3, 0.7)
    pair = design.improve(rtfb.TwoBandBank(100 * start.lowpass, -3 * start.highpass))
    assert [pair.lowpass.sum(), alternated(pair.highpass).sum()] == pytest.approx([1, 1], abs=0.1)
    assert noise_snr_db(pair) > 250


def test_a_start_that_is_not_exact_comes_back_exact(baseline):
    rounded = rtfb.TwoBandBank(baseline.lowpass.round(3), baseline.highpass.round(3))
    assert noise_snr_db(rounded) < 70
    assert noise_snr_db(design.improve(rounded, dict.fromkeys(NAMES, 1.1))) > 250


def test_a_pair_without_linear_phase_is_refused():
    daubechies = np.array([1, 3, 3, 1]) + np.sqrt(3) * np.array([1, 1, -1, -1])
    with pytest.raises(rtfb.InputError, match="only a pair with linear phase"):
        design.improve(rtfb.TwoBandBank(daubechies, alternated(daubechies[::-1])))


def test_a_quantity_that_starts_at_zero_has_no_share():
    legall = rtfb.TwoBandBank([-1, 2, 6, 2, -1], [-1, 2, -1])
    with pytest.raises(rtfb.InputError, match="lowpass has a stopband ripple of 0"):
        design.improve(legall, {"stopband_ripple": 0.5})
    assert rtfb.measure(design.improve(legall)).lowpass.passband_ripple <= 1 / 8


@pytest.mark.parametrize(("value", "met"), [(0.02, True), (0.02 * (1 + 1e-12), True), (0.02 * (1 + 1e-7), False)])
def test_a_bound_forgives_rounding_and_no_more(value, met):
    assert Verdict("lowpass", "stopband_ripple", start=0.03, bound=0.02, value=value).met == met


def test_unmet_bounds_raise_or_warn_with_a_list_of_them(baseline):
    line = r"lowpass +transition_width +0\.\d+ is over 0\.1026 by \d+"
    with pytest.raises(rtfb.RunError, match=line):
        design.improve(baseline, {"transition_width": 0.5}, restarts=0)
    with pytest.warns(rtfb.RtfbWarning, match=line):
        pair = design.improve(baseline, {"transition_width": 0.5}, restarts=0, closest=True)
    assert 1 < largest_ratio(pair, baseline, {"transition_width": 0.5}) < 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": {"ripple": 0.9}}, "choose from passband-ripple"),
        ({"lowpass": {"stopband_edge": 0.6}}, "choose from passband_ripple"),
        ({"bounds": {"passband_ripple": 0}}, "positive number"),
        ({"bounds": {"passband_ripple": math.nan}}, "positive number"),
        ({"highpass": {"passband_ripple": "0.1"}}, "positive number"),
        ({"bounds": {"passband_ripple": 1, "passband-ripple": 2}}, "twice"),
        ({"bounds": 0.9}, "must map quantities to numbers"),
        ({"bounds": dict.fromkeys(NAMES, math.inf)}, "nothing to improve"),
        ({"restarts": -1}, "restarts"),
        ({"method": "newton"}, '"sqp" or "lagrangian"'),
        ({"seconds": 5}, "method lagrangian"),
        ({"method": "lagrangian", "restarts": 3}, "method sqp"),
        ({"method": "lagrangian", "seconds": 0}, "positive number"),
        ({"start": "two-band-16-28"}, "this is a str"),
    ],
)
def test_bad_arguments_are_refused(baseline, arguments, message):
    with pytest.raises(rtfb.InputError, match=message):
        design.improve(**{"start": baseline, **arguments})


@pytest.mark.parametrize("taps", [(16, 28), (15, 17)])
def test_gradients_match_finite_differences(taps):
    lowpass = design.two_band(taps).lowpass
    point = np.append(half_of(lowpass), Lowpass(lowpass).ripples)

    def linearised(at):
        return quantities_at(Lowpass(unfolded(at[:-2], len(lowpass))), at[-2:])

    steps = 1e-6 * np.eye(len(point))
    differences = [(linearised(point + step).values - linearised(point - step).values) / 2e-6 for step in steps]
    assert linearised(point).gradients == pytest.approx(np.transpose(differences), rel=1e-5, abs=1e-8)
