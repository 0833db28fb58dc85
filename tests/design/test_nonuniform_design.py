import json
from fractions import Fraction

import direct_form
import numpy as np
import pytest

import rtfb
from rtfb.design import nonuniform
from rtfb.errors import InputError, RtfbWarning

GROUPINGS = [(3, 1), (2, 1, 1), (1, 3), (1, 2, 5), (1, 1, 2, 4, 8, 16)]


def snr_of_real_noise(bank):
    noise = np.random.default_rng(0).normal(size=4000)
    error = direct_form.round_trip(bank, noise)[bank.delay :][: len(noise)] - noise
    return 10 * np.log10(np.sum(noise**2) / np.sum(error**2))


@pytest.mark.parametrize("groups", GROUPINGS, ids=str)
@pytest.mark.parametrize(("overlap", "snr_db", "spur_db"), [(8, 102, -101), (10, 117, -118)])
def test_matched_banks_have_low_error_and_spurs(groups, overlap, snr_db, spur_db):
    bank = nonuniform(groups, overlap)
    figures = rtfb.measure(bank)
    assert figures.snr_db > snr_db
    assert figures.spur_db < spur_db
    assert figures.stopband_db > -spur_db - 12
    assert bank.rates == tuple(Fraction(size, sum(groups)) for size in groups)
    assert bank.delay == (4 * overlap - 1) * sum(groups) - 1
    assert all(len(part.prototype) == 2 * overlap * part.bands for part in (bank.source, *bank.mergers.values()))


@pytest.mark.parametrize("groups", [(2, 1), (5,), (3, 3, 2), (1, 17, 18)], ids=str)
def test_unlisted_groupings_are_as_good(groups):
    bank = nonuniform(groups)
    assert snr_of_real_noise(bank) > 101
    assert rtfb.measure(bank).spur_db < -99


def test_groups_of_one_leave_a_uniform_bank():
    bank = nonuniform([1, 1, 1])
    assert (bank.delay, dict(bank.mergers)) == (47, {})
    assert snr_of_real_noise(bank) > 105


@pytest.mark.parametrize("overlap", [1, 2])
def test_short_prototypes_warn_of_their_spurs_and_still_reconstruct(overlap):
    with pytest.warns(RtfbWarning, match=r"spurs of -\d\d\.\d dB; a longer overlap"):
        bank = nonuniform([3, 1], overlap)
    assert snr_of_real_noise(bank) > 65


@pytest.mark.parametrize(
    ("groups", "overlap", "spur_db"),
    [
        ((3, 1), 5, -44),
        ((2, 1, 1), 5, -64),
        ((6, 2), 5, -62),
        ((1, 2, 2), 4, -42),
        ((2, 1, 1), 8, -84),
        ((1, 3), 10, -65),  # a single tap in the middle phase would leave 15 dB more
        ((2, 34, 30), 5, -42),
    ],
    ids=str,
)
def test_exact_banks(groups, overlap, spur_db):
    bank = nonuniform(groups, overlap, exact=True)
    figures = rtfb.measure(bank)
    assert min(figures.snr_db, snr_of_real_noise(bank)) > 255
    assert figures.spur_db < spur_db


@pytest.mark.parametrize(("groups", "overlap"), [((3, 2), 1), ((3, 40, 42), 4)], ids=str)
def test_poor_exact_banks_with_odd_groups_suggest_doubling(groups, overlap):
    with pytest.warns(RtfbWarning, match="doubling every group"):
        bank = nonuniform(groups, overlap, exact=True)
    assert snr_of_real_noise(bank) > 255


def test_a_design_repeats_and_says_how_it_was_made():
    steps = []
    bank = nonuniform(np.array([1, 3]), 4, progress=lambda stage, fraction: steps.append(fraction))
    assert bank == nonuniform(**bank.origin["parameters"])
    assert steps == sorted(steps)
    assert 0 <= steps[0] < steps[-1] <= 1


@pytest.mark.parametrize(
    ("arguments", "rule"),
    [
        ({"groups": []}, "add up to between 2 and 1024 channels, not to 0"),
        ({"groups": [1]}, "add up to between 2 and 1024 channels, not to 1"),
        ({"groups": [1000, 25]}, "add up to between 2 and 1024 channels, not to 1025"),
        ({"groups": [3, 0]}, "group 2 must be a whole number from 1"),
        ({"groups": [-1, 5]}, "group 1 must be a whole number from 1"),
        ({"groups": [0.75, 0.25]}, "group 1 must be a whole number"),
        ({"groups": "3,1"}, "a list of channel counts"),
        ({"groups": {3, 1}}, "a list of channel counts in order"),
        ({"groups": 4}, "a list of channel counts"),
        ({"overlap": 0}, "overlap must be a whole number from 1 to 16"),
        ({"overlap": 17}, "overlap must be a whole number from 1 to 16"),
        ({"method": "best"}, 'method must be "matched" or "hybrid"'),
        ({"seed": -1}, "seed must be a whole number"),
        ({"groups": [33, 32], "method": "hybrid"}, "at most 64, not to 65"),
    ],
)
def test_errors_name_the_broken_rule(arguments, rule):
    with pytest.raises(InputError, match=rule):
        nonuniform(**{"groups": [3, 1], **arguments})


@pytest.mark.parametrize(
    ("name", "snr_db", "spur_db"),
    [("octave-32", 103, -102), ("bark-64", 103, -101), ("shi-jiao-3-1", 75, -77), ("shi-jiao-2-1-1", 77, -76)],
)
def test_catalogue_figures(name, snr_db, spur_db):
    figures = rtfb.measure(rtfb.load(name))
    assert figures.snr_db > snr_db
    assert figures.spur_db < spur_db


def test_bark_bands_are_about_one_bark_wide_wherever_a_channel_is_narrower():
    hertz = 24_000 * np.array(rtfb.load("bark-64").edges)
    bark = 13 * np.arctan(0.00076 * hertz) + 3.5 * np.arctan((hertz / 7500) ** 2)
    assert np.diff(bark)[hertz[:-1] > 1800] == pytest.approx(1, abs=0.3)


def test_the_command_saves_the_bank_that_it_reports(cli, tmp_path):
    path = tmp_path / "mine.json"
    result = cli("design", "nonuniform", "--groups", "3,1", "--overlap", 5, "--exact", "-o", path, "--json")
    printed, bank = json.loads(result.stdout), rtfb.load(path)
    assert (result.returncode, bank.groups, len(bank.source.prototype)) == (0, (3, 1), 40)
    assert printed["spur_db"] == rtfb.measure(bank).spur_db
    assert printed["snr_db"] > 250


def test_the_command_passes_the_method_and_the_seed(cli, tmp_path):
    path = tmp_path / "mine.json"
    result = cli("design", "nonuniform", "--groups=1,2", "--overlap=2", "--method=hybrid", "--seed=7", "-o", path)
    assert result.returncode == 0
    assert rtfb.load(path).origin["parameters"].items() >= {"method": "hybrid", "seed": 7}.items()


@pytest.mark.parametrize(("groups", "rule"), [("3/4,1/4", "whole numbers"), ("3,0", "group 2"), ("1", "add up")])
def test_the_command_refuses_bad_groups(cli, tmp_path, groups, rule):
    result = cli("design", "nonuniform", "--groups", groups, "-o", tmp_path / "mine.json")
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert rule in result.stderr
