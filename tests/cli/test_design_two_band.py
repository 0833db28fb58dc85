import json
import re

import pytest
from pair_reference import largest_ratio

import rtfb

IMPROVE = "design", "two-band", "--improve", "two-band-16-28"
TOO_TIGHT = "--bound", "passband-ripple=0.9", "--restarts", 0


@pytest.fixture
def output(tmp_path):
    return tmp_path / "out.json"


def test_a_pair_and_then_its_tree(cli, output, tmp_path):
    edges = "--passband", "0.3,0.35", "--stopband", 0.7, "--stopband-weight", 2
    made = cli("design", "two-band", "--taps", "9,11", *edges, "-o", output, "--json")
    assert made.returncode == 0
    assert json.loads(made.stdout)["snr_db"] > 250
    parameters = {"taps": [9, 11], "passband": [0.3, 0.35], "stopband": [0.7, 0.7], "stopband_weight": 2}
    assert rtfb.load(output).origin["parameters"] == parameters

    tree = cli("design", "tree", "--from", output, "--levels", 3, "-o", tmp_path / "tree.json")
    assert tree.returncode == 0
    assert "63 frames" in tree.stdout
    assert rtfb.load(tmp_path / "tree.json").bands == 4


def test_met_bounds_are_saved(cli, output):
    result = cli(*IMPROVE, "--bound", "stopband-ripple=0.9", "--bound", "passband-energy=inf", "-o", output)
    assert result.returncode == 0
    assert "Every bound is met" in result.stdout
    shares = {"stopband_ripple": 0.9, "passband_energy": float("inf")}
    assert largest_ratio(rtfb.load(output), rtfb.load("two-band-16-28"), shares) < 1


def test_unmet_bounds_give_status_1_and_a_table_and_harm_no_file(cli, output):
    output.write_text("earlier")
    result = cli(*IMPROVE, *TOO_TIGHT, "-o", output)
    assert result.returncode == 1
    assert re.search(r"lowpass +passband-ripple .* over by 0\.5\d*%", result.stderr)
    assert re.search(r"lowpass +passband-energy .* met", result.stderr)
    assert "--closest" in result.stderr
    assert output.read_text() == "earlier"


def test_closest_saves_the_nearest_pair_and_still_fails(cli, output):
    result = cli(*IMPROVE, *TOO_TIGHT, "--closest", "-o", output, "--json")
    fields = json.loads(result.stdout)
    assert (result.returncode, fields["met"], len(fields["bounds"])) == (1, False, 10)
    assert all(row["met"] == (row["value"] <= row["bound"]) for row in fields["bounds"])
    assert fields["bounds"][0]["value"] == rtfb.measure(rtfb.load(output)).lowpass.passband_ripple


def test_an_output_that_cannot_be_written_is_refused_before_the_search(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(rtfb.design, "two_band", lambda *_, **__: pytest.fail("the search began"))
    result = cli("design", "two-band", "--taps", "16,28", "-o", tmp_path / "missing" / "out.json")
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "there is no folder" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("two-band", "give --taps"),
        ("two-band --taps 16,26", "multiple of 4"),
        ("two-band --taps 16,x", "--taps takes whole numbers"),
        ("two-band --taps 16,28 --bound passband-ripple=0.9", "--bound needs --improve"),
        ("two-band --improve two-band-16-28 --taps 16,28", "--taps describes a new pair"),
        ("two-band --improve two-band-16-28 --bound passband-ripple", "NAME=SHARE"),
        ("two-band --improve two-band-16-28 --bound ripple=0.9", "choose from passband-ripple"),
        ("two-band --improve two-band-16-28 --bound passband-ripple=1 --bound passband-ripple=2", "twice"),
        ("two-band --improve tree-5", "this is a tree bank"),
        ("tree --from cosine-2 --levels 2", "two-band bank"),
        ("tree --from two-band-16-28 --levels 99", "levels"),
    ],
)
def test_mistakes_give_status_2(cli, output, arguments, message):
    result = cli("design", *arguments.split(), "-o", output)
    assert result.returncode == 2
    assert message in result.stderr
    assert not output.exists()
