import io
import re
import time
from types import SimpleNamespace

import numpy as np
import pytest
from rich.cells import cell_len
from rich.console import Console

import rtfb
from rtfb.cli.live_display import Status, panel
from rtfb.cli.live_keys import Controls, key_names
from rtfb.cli.live_xruns import XrunAdvice
from rtfb.kernels import callback_layout as at
from rtfb.live.live import LiveSummary
from rtfb.live.portaudio import JACK


def controls_for(bands):
    return Controls(rtfb.Gain(np.zeros(bands)))


def screen(
    bank,
    controls,
    size=(80, 24),
    encoding="utf-8",
    route="in -> out",
    card_latency=None,
    processed=False,
    cure="",
    **figures,
):
    figures = {
        "snr_db": 107.25, "alias_db": -112.0, "distortion_db": -109.0, "estimated": False, "skipped": 0,
        "output_alias_db": -101.5, "gains_db": (0.0,) * bank.bands,
        "levels_db": tuple(np.linspace(10, -120, bank.bands)), "frames": 48000 * 3723, "channels": 2,
        "samplerate": 48000, "delay": bank.delay, "clipped": 0, "xruns": 0, **figures,
    }  # fmt: skip
    summary, file = LiveSummary(**figures), io.TextIOWrapper(io.BytesIO(), encoding)
    console = Console(file=file, width=size[0], height=size[1])
    console.print(panel(Status(bank, route, summary, summary, 0.031, card_latency, cure), controls, console))
    file.seek(0)
    return file.read()


def uniform(bands):
    return SimpleNamespace(
        bands=bands,
        delay=480,
        edges=np.linspace(0, 1, bands + 1),
        _structure=SimpleNamespace(snr_db=100, is_complex=False),
    )


@pytest.mark.parametrize("bands", [2, 3, 17, 32, 71, 72, 256, 1000, 4096])
@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_every_figure_fits_80_by_24_at_any_band_count(bands, encoding):
    controls = controls_for(bands)
    for key in ("end", "down", "down"):
        controls.press(key)
    figures = {"gains_db": tuple(controls.gain.db), "estimated": True}
    text = screen(
        uniform(bands), controls, encoding=encoding, **figures, xruns=123456, clipped=7654321, route="long " * 40
    )
    assert len(text.splitlines()) < 24
    assert {cell_len(line) for line in text.splitlines()} == {80}
    for part in ("107.2 dB", "-112.0 dB", "-101.5 dB", "10.0 ms + card", "3.1%", "123456", "7654321", "1:02:03"):
        assert part in text
    for part in (f"band {bands - 1} ", "to 24 kHz", "level -120.0 dB", "gain -2.0 dB", "q quit"):
        assert part in text


@pytest.mark.parametrize("size", [(8, 13), (40, 15), (200, 60)])
def test_other_terminals_are_not_overrun(size):
    lines = screen(uniform(64), controls_for(64), size).splitlines()
    assert len(lines) < size[1]
    assert max(map(cell_len, lines)) <= size[0]


def test_a_bar_is_as_high_as_its_loudest_band():
    levels = np.full(256, -np.inf)
    levels[[5, 255]] = -48, 0
    rows = [line[7:] for line in screen(uniform(256), controls_for(256), levels_db=tuple(levels)).splitlines()]
    assert [sum(row[column] == "█" for row in rows) for column in (0, 1, 2, 62, 63)] == [0, 6, 0, 0, 12]


def test_the_gains_of_any_processor_are_drawn_from_the_line_of_0_db():
    gains = np.zeros(512)
    gains[[0, 8, 17, 24, 511]] = 6, -3, -18, 0.2, -np.inf
    text = screen(uniform(512), controls_for(512), gains_db=tuple(gains))
    rows = {line[2:6].strip(): line[7:] for line in text.splitlines()}
    columns = ["".join(rows[label][column] for label in ("+12", "-12", "-24", "gain")) for column in (0, 1, 2, 3, 63)]
    assert columns == ["⣤  ▲", " ⠉ ▼", " ⣿⠛▼", "   ·", " ⣿⣿x"]
    assert "gain +6.0 dB" in text


def test_the_figures_lead_with_aliasing_once_anything_is_processing():
    bank, controls = uniform(4), controls_for(4)
    assert re.search(r"│ SNR +aliasing +distortion .*\n│ 107.2 dB +-112.0 dB +-109.0 dB ", screen(bank, controls))
    text = screen(bank, controls, gains_db=(0, 3, 0, 0))
    assert re.search(r"│ aliasing +of output +distance .*\n│ -112.0 dB +-101.5 dB +107.2 dB", text)


def test_with_crossovers_the_keys_take_a_zone():
    bank, crossovers = rtfb.load("cosine-32"), [3000, 9000]
    controls = Controls(rtfb.Gain([0, 0, 0], crossovers=crossovers), bank.zones(crossovers, 48000))
    for key in ("right", "up"):
        controls.press(key)
    assert (controls.gain.db.tolist(), controls.bands) == ([0, 1, 0], range(4, 12))
    text = screen(bank, controls, gains_db=(-5.0,) * 32)
    assert re.search(r"zone 1  3 kHz to 9 kHz .* gain -5.0 dB \(\+1.0 set\)", text)


@pytest.mark.parametrize(
    ("host_api", "load", "starved", "cure"),
    [
        ("ALSA", 0.1, 0, "try --card-latency 80."),
        ("ALSA", 0.9, 0, "smaller --design"),
        ("ALSA", 0.1, 9, "the played audio is late"),
        (JACK, 0.1, 0, "raise JACK's period"),
    ],
)
def test_xruns_that_keep_coming_get_the_cure_for_their_cause(monkeypatch, host_api, load, starved, cure):
    counts, settings = {at.STARVED: starved, at.XRUNS: 5}, SimpleNamespace(host_api=host_api)
    advice = XrunAdvice(SimpleNamespace(load=load, _buffering=0.04, _callback=counts, _settings=settings))
    assert [advice.check(xruns) for xruns in (0, 50, 50, 51)] == [""] * 4
    assert cure in advice.check(52)
    later = time.monotonic() + 31
    monkeypatch.setattr(time, "monotonic", lambda: later)
    assert advice.check(52) == ""


def test_the_notice_says_what_matters_most():
    bank, controls = rtfb.load("cosine-32"), controls_for(32)
    assert "--oversampled" not in screen(bank, controls)
    assert "add --oversampled" in screen(bank, controls, output_alias_db=-12.0)
    assert "--oversampled" not in screen(bank.oversampled(), controls, output_alias_db=-12.0)
    assert "~-112.0 dB" in screen(bank, controls, estimated=True)
    assert "silent" in screen(bank, controls, snr_db=None, alias_db=None, distortion_db=None)
    assert "more buffering" in screen(bank, controls, output_alias_db=-12.0, cure="more buffering")
    controls.press("b")
    assert "BYPASS" in screen(bank, controls, output_alias_db=-12.0)


def test_a_known_card_latency_is_added_and_names_stay_text():
    text = screen(uniform(4), controls_for(4), card_latency=0.02, route="[red]a\x1b[2J\n音.wav")
    assert "30.0 ms " in text
    assert "+ card" not in text
    assert "[red]a\\x1b[2J\\n音.wav" in text


def test_keys_select_a_band_and_change_its_gain():
    controls = controls_for(16)

    def type_in(typed):
        for key in key_names(typed):
            controls.press(key)
        return controls.selected, controls.gain.db[controls.selected]

    assert type_in("\x1b[D\x1b[C\x1bOC\x1b[A\x1b[A+\x1b[B") == (2, 2)
    assert type_in("m") == (2, -np.inf)
    assert type_in("M") == (2, 2)
    assert type_in("m-") == (2, 1)
    assert type_in("\x1b[5~" + "+" * 99) == (4, 24)
    assert type_in("0\x1b[F\x1b[C\x1b[24~\x1b") == (15, 0)
    assert np.flatnonzero(controls.gain.db).tolist() == [2]
    assert (controls.bypass, controls.quit) == (False, False)
    type_in("bq")
    assert (controls.bypass, controls.quit) == (True, True)
