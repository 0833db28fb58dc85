"""Wang and Wah's own solver."""

import itertools
import json
from types import SimpleNamespace

import numpy as np
import pytest
from pair_reference import largest_ratio, noise_snr_db
from papers_page import numbers, written

import rtfb
from rtfb import design
from rtfb.design._two_band import lagrangian
from rtfb.figures.amplitude import half_of, unfolded


def test_it_meets_table_1_and_reports_its_progress():
    start, bounds, fractions = rtfb.load("two-band-16-28"), {"passband_ripple": 0.95}, []
    pair = design.improve(
        start, bounds, method="lagrangian", seconds=900, progress=lambda _, fraction: fractions.append(fraction)
    )
    ratio = largest_ratio(pair, start, bounds)
    assert ratio < 1.0002  # on a grid
    assert ratio == pytest.approx(numbers(written("Table 1 from A: passband ripple").rerun)[-1], abs=1e-3)
    assert noise_snr_db(pair) > 250
    assert 0 <= fractions[0] < 0.5 < fractions[-1] <= 1
    assert fractions == sorted(fractions)


def test_it_stops_when_its_time_is_up_with_an_exact_pair(monkeypatch):
    clock = itertools.count()
    monkeypatch.setattr(lagrangian, "time", SimpleNamespace(monotonic=clock.__next__))
    start, bounds = rtfb.load("two-band-16-28"), {"passband_ripple": 0.9}
    with pytest.warns(rtfb.RtfbWarning, match="misses"), pytest.warns(rtfb.RtfbWarning, match="after 200 s"):
        pair = design.improve(start, bounds, method="lagrangian", seconds=200, closest=True)
    assert next(clock) < 500  # it reads the clock thousands of times before it settles
    assert largest_ratio(pair, start, bounds) < 1 / 0.9 - 0.005
    assert noise_snr_db(pair) > 250


def test_odd_lengths_and_a_lifted_bound_on_the_command_line(cli, tmp_path):
    start, output = design.two_band((9, 11), 0.3, 0.7), tmp_path / "out.json"
    start.save(tmp_path / "start.json")
    shares = {"stopband_ripple": 0.8, "transition_width": 1.2, "passband_energy": np.inf}
    bounds = [f"--bound={name}={share}" for name, share in shares.items()]
    solver = "--method", "lagrangian", "--seconds", 500
    done = cli("design", "two-band", "--improve", tmp_path / "start.json", *bounds, *solver, "-o", output, "--json")
    assert done.returncode == 0
    assert json.loads(done.stdout)["origin"]["parameters"]["method"] == "lagrangian"
    assert largest_ratio(rtfb.load(output), start, shares) < 1.0002


def test_the_rounded_quantities_gradients_match_finite_differences():
    taps = rtfb.load("wang-wah-table-1").lowpass  # its passband's peaks are level
    half = half_of(taps)

    def values(at):
        return lagrangian.rounded_quantities(unfolded(at, len(taps))).values

    differences = [(values(half + step) - values(half - step)) / 2e-8 for step in 1e-8 * np.eye(len(half))]
    assert lagrangian.rounded_quantities(taps).gradients == pytest.approx(np.transpose(differences), rel=1e-3, abs=1e-6)
