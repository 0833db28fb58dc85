import os
from pathlib import Path

import numpy as np
import pytest
import soundfile
from samples import noise
from validation.chromium import find_browser, new_tab

import rtfb

MARKUP = "<img src=x onerror=\"document.title='run'\"> {{ 7 * 7 }} &amp; $x_{$ 漢字"
PLAY_ALL = """Promise.all([...document.querySelectorAll("audio")].map(async each => {
    await each.play(); each.pause(); return each.duration;
}))"""


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    if not find_browser():
        pytest.skip("Chromium is not on PATH")
    with new_tab(find_browser(), tmp_path_factory.mktemp("profile")) as tab:
        yield tab


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    """Two designs, of which one fails, with markup and undecodable bytes wherever a user chooses the words."""
    folder = tmp_path_factory.mktemp("comparison")
    soundfile.write(folder / f"{MARKUP}.wav", noise(24_000, 2), 48_000)
    for name in (f"broken {MARKUP} {'w' * 120}.wav", os.fsdecode(b"caf\xe9 \xe2\x80\xae.wav")):
        (folder / name).write_text("not audio")
    designs = {f"design {MARKUP}": "cosine-8", "pair": "two-band-16-28"}
    with pytest.warns(rtfb.RtfbWarning):
        validation = rtfb.validate(designs, folder, min_snr=120, report=folder / "report.html")
    return folder / "report.html", validation


def texts(tab, selector):
    return tab.evaluate(f"[...document.querySelectorAll({selector!r})].map(each => each.textContent.trim())")


def test_the_page_opens_with_the_verdict_and_the_designs(tab, comparison):
    path, validation = comparison
    tab.open(path, width=1200)
    assert texts(tab, "h1") == ["Failed"]
    assert texts(tab, ".sentence") == [
        "1 of 2 designs falls below an SNR of 120 dB, on 1 of 1 input. 2 inputs could not be measured."
    ]
    assert texts(tab, ".designs .badge") == ["fail", "pass"]
    assert texts(tab, ".snr_db td") == [f"{design.snr_db:.1f} dB" for design in validation.designs]
    assert tab.evaluate("document.querySelector('.snr_db').getBoundingClientRect().bottom < innerHeight")
    charts = tab.evaluate("[...document.images].map(each => [each.closest('section').id, each.naturalWidth])")
    # The pair is exact, so it has a remark in place of the round trip's charts.
    topics = ["responses"] * 4 + ["round-trip"] * 2 + ["time"] * 4 + ["sweep"] * 4
    assert charts == [["responses", 1920]] + [[topic, 960] for topic in topics]


def test_the_page_needs_nothing_else_and_its_players_play(tab, comparison):
    tab.open(comparison[0], width=1200)
    assert tab.evaluate(PLAY_ALL) == [0.5] * 6
    requested = {event["request"]["url"] for event in tab.seen("Network.requestWillBeSent")}
    assert {url for url in requested if not url.startswith("data:")} == {comparison[0].as_uri()}
    assert tab.seen("Log.entryAdded") == []
    assert tab.evaluate("[...document.links].every(link => document.querySelector(link.hash))")


def test_names_stay_text(tab, comparison):
    tab.open(comparison[0], width=1200)
    assert texts(tab, ".inputs .name") == [f"design {MARKUP}", "pair", str(comparison[0].parent / f"{MARKUP}.wav")]
    broken, undecodable = texts(tab, ".errors li")
    assert f"broken {MARKUP}" in broken
    assert "caf\\udce9 \\u202e.wav" in undecodable
    assert texts(tab, "script, [onerror], .name *") == []


@pytest.mark.parametrize("width", [320, 768, 1400])
def test_the_page_fits_the_screen(tab, comparison, width):
    tab.open(comparison[0], width)
    assert tab.evaluate("document.documentElement.scrollWidth") <= width


def test_a_thousand_files_stay_small_and_readable(cli, tab, tmp_path):
    for number in range(1000):
        soundfile.write(tmp_path / f"{number:03}.wav", np.sin(np.arange(1, 200) * (number + 1) / 400) / 2, 8000)
    done = cli("validate", "cosine-4", "--audio", tmp_path, "--min-snr", 90, "--report", page := tmp_path / "r.html")
    assert done.returncode == 0
    assert len(done.stdout.splitlines()) < 25
    assert page.stat().st_size < 800_000
    tab.open(page, width=1200)
    snrs = [float(cell.split()[0]) for cell in texts(tab, ".inputs td")]
    assert len(snrs) == 1000
    assert snrs == sorted(snrs)
    assert tab.evaluate("document.documentElement.scrollHeight") < 5000


@pytest.mark.filterwarnings("error")
def test_one_frame_at_an_odd_rate_still_plays(tab, tmp_path):
    soundfile.write(tmp_path / "odd.wav", [0.5], 1234, "FLOAT")
    rtfb.validate(rtfb.TwoBandBank([1, 1], [1, -1]), tmp_path, report=tmp_path / "report.html")
    tab.open(tmp_path / "report.html", width=1200)
    assert tab.evaluate(PLAY_ALL) == pytest.approx([1 / 1234] * 3, abs=2e-4)


def test_a_report_with_nothing_to_hear_says_so(cli, library):
    assert cli("validate", "two-band-16-28", "--audio", library / "silent.wav", "--report", "r.html").returncode == 0
    page = Path("r.html").read_text(encoding="utf-8")
    assert "No input has an SNR to show" in page
    assert "<audio" not in page


def test_a_file_that_changes_under_the_report_is_not_shown(library):
    def shorten(stage, fraction):
        if stage != "measuring":
            soundfile.write(library / "a.wav", noise(10), 8000)

    assert rtfb.validate("two-band-16-28", library / "a.wav", report="r.html", progress=shorten)
    assert "changed while it was being validated" in Path("r.html").read_text(encoding="utf-8")


def test_an_interrupted_run_keeps_the_earlier_report(tmp_path):
    def interrupt(stage, fraction):
        if stage != "measuring":
            raise KeyboardInterrupt

    (page := tmp_path / "report.html").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        rtfb.validate("cosine-2", report=page, progress=interrupt)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
