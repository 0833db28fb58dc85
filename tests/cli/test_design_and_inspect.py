import json

import pytest

import rtfb
from rtfb.formats import catalogue


@pytest.mark.parametrize(
    ("method", "options", "arguments"),
    [
        ("optimal", "--taps 48 --attenuation 50 --delay 31", {"taps": 48, "attenuation": 50, "delay": 31}),
        ("pr", "--taps 24 --no-level-peaks", {"taps": 24, "level_peaks": False}),
        ("kaiser", "--taps 63 --attenuation 80", {"taps": 63, "attenuation": 80}),
        ("equiripple", "--attenuation 70 --stopband-edge 0.24", {"attenuation": 70, "stopband_edge": 0.24}),
        ("pocs", "--taps 63 --stopband-edge 7/32", {"taps": 63, "stopband_edge": 7 / 32}),
    ],
)
def test_design_saves_what_python_returns_and_prints_what_inspect_does(cli, tmp_path, method, options, arguments):
    path = tmp_path / "mine.json"
    result = cli("design", method, "--bands", 4, *options.split(), "-o", path, "--json")
    assert (result.returncode, result.stderr) == (0, "")
    assert rtfb.load(path) == getattr(rtfb.design, method)(4, **arguments)
    assert json.loads(result.stdout) == json.loads(cli("inspect", path, "--json").stdout)
    assert f"Example: rtfb design {method}" in cli("design", method, "--help").stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [("--bands 32 --taps 64 --attenuation 120", "704 taps"), ("--bands 4 --stopband-edge 1/0", "fraction of Nyquist")],
)
def test_a_refused_design_leaves_an_earlier_file_alone(cli, tmp_path, options, message):
    path = tmp_path / "mine.json"
    path.write_text("earlier")
    result = cli("design", "optimal", *options.split(), "-o", path)
    assert (result.returncode, result.stdout, path.read_text()) == (2, "", "earlier")
    assert message in result.stderr


@pytest.mark.parametrize(
    ("name", "words"), [("cosine-32", "511 frames"), ("shi-jiao-3-1", "spurs"), ("tree-5", "passband ripple")]
)
def test_inspect_shows_every_kind(cli, name, words):
    figures = rtfb.measure(rtfb.load(name))
    text = cli("inspect", name).stdout
    assert words in text
    assert f"{figures.snr_db:.1f} dB" in text
    assert figures.as_dict().items() <= json.loads(cli("inspect", name, "--json").stdout).items()


def test_inspect_shows_a_files_words_as_text(cli, tmp_path):
    path = tmp_path / "odd.json"
    rtfb.CosineBank(rtfb.load("cosine-4").prototype, 4, origin={"method": "[/red]\x1b[2J"}).save(path)
    assert r"[/red]\x1b[2J" in cli("inspect", path).stdout


def test_inspect_draws(cli, tmp_path):
    assert cli("inspect", "cosine-4", "--plot", tmp_path / "plot.png").returncode == 0
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_designs_lists_the_catalogue(cli):
    assert [row["name"] for row in json.loads(cli("designs", "--json").stdout)["designs"]] == catalogue.names()
    lines = cli("designs").stdout.splitlines()[1:]
    assert [line.split()[0] for line in lines] == catalogue.names()
    assert lines[catalogue.names().index("cosine-32")].split()[2:7] == ["32", "511", "95.5", "dB", "108.4"]
