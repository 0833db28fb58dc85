import json

import pytest

import rtfb
from rtfb.formats import catalogue


@pytest.mark.parametrize(
    ("method", "options", "arguments"),
    [
        ("optimal", "--taps 48 --attenuation 50 --delay 31", {"taps": 48, "attenuation": 50, "delay": 31}),
        ("pr", "--taps 24 --no-level-peaks", {"taps": 24, "level_peaks": False}),
        ("wola", "--hop 1 --delay 12", {"hop": 1, "delay": 12}),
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
    _, *groups = cli("designs").stdout.split("\n\n")
    rows = [[line.split() for line in group.splitlines()[1:] if not line.startswith("    ")] for group in groups]
    assert sorted(row[0] for group in rows for row in group) == sorted(catalogue.names())
    assert rows[0][0][0] == "wola-32"
    assert "cosine-32 32 511 95.5 dB 108.4 dB -14.6 dB -101.5 dB" in map(" ".join, rows[1])
    assert groups[-1].startswith("The papers' examples")
    assert (groups[-1].count("neither exact"), groups[-1].count("misses")) == (2, 2)


def test_inspect_speaks_hz_and_milliseconds_at_a_rate(cli):
    text = " ".join(cli("inspect", "octave-32", "--samplerate", "48k").stdout.split())
    assert "991 frames (20.65 ms)" in text
    assert "edges 0 750 1500 3000 6000 12000 24000 Hz" in text
    fields = json.loads(cli("inspect", "cosine-4", "--samplerate", 8000, "--json").stdout)
    assert (fields["delay_ms"], fields["edges_hz"]) == (63 / 8, [0, 1000, 2000, 3000, 4000])
    assert cli("inspect", "--samplerate", 0).returncode == 2


def test_inspect_rounds_the_taps(cli):
    fields = json.loads(cli("inspect", "COSINE-32", "--bits", 12, "--json").stdout)
    assert fields["snr_db"] == rtfb.measure(rtfb.load("cosine-32").rounded(12)).snr_db < 80
