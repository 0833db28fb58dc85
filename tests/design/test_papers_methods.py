"""kaiser, equiripple and pocs, and the checks that all five cosine designers share."""

import numpy as np
import pytest
from scipy import signal

import rtfb
from rtfb import design
from rtfb.design._cosine import remez
from rtfb.design._cosine.spec import Shape
from rtfb.errors import InputError, RtfbWarning
from rtfb.progress import no_progress

pytestmark = pytest.mark.filterwarnings("error")
METHODS = ["optimal", "pr", "kaiser", "equiripple", "pocs"]


@pytest.mark.parametrize(("bands", "taps"), [(8, 101), (16, 205), (32, 409), (64, 819), (4096, 52511)])
def test_kaiser_is_a_windowed_sinc_of_the_papers_length_with_half_power_at_the_crossover(bands, taps):
    bank = design.kaiser(bands)
    prototype = bank.prototype / bank.prototype.sum()
    expected = signal.firwin(taps, bank.origin["cutoff"], window=("kaiser", signal.kaiser_beta(100)))
    np.testing.assert_allclose(prototype, expected, atol=1e-12)
    assert abs(signal.freqz(prototype, worN=[np.pi / 2 / bands])[1][0]) == pytest.approx(0.5**0.5, abs=2e-6)
    assert rtfb.measure(bank).ripple == pytest.approx(3.47e-3, rel=0.01)
    assert bank.origin["iterations"] < 50


def test_kaiser_says_which_length_reaches_the_attenuation():
    with pytest.warns(RtfbWarning, match=r"54\.6 dB.*491 taps"):
        design.kaiser(32, attenuation=100)
    assert rtfb.measure(design.kaiser(32, 491, 100)).stopband_db > 98


def test_kaiser_does_not_ask_for_the_length_that_it_has():
    with pytest.warns(RtfbWarning) as caught:
        design.kaiser(2, 5, 10)
    assert "Ask for more attenuation" in str(caught[0].message)


@pytest.mark.parametrize(("bands", "taps"), [(8, 128), (32, 512)])
def test_equiripple_reaches_its_figures(bands, taps):
    figures = rtfb.measure(design.equiripple(bands, taps))
    assert figures.stopband_db >= 113
    assert figures.peak_distortion <= 9.3e-4


def test_pocs_reaches_its_figures():
    figures = rtfb.measure(design.pocs(32, 511, stopband_edge=7 / 256))
    assert figures.stopband_db >= 76
    assert 20 * np.log10(figures.peak_distortion) <= -67


@pytest.mark.parametrize("method", ["equiripple", "pocs"])
@pytest.mark.parametrize("attenuation", [55, 70])
def test_the_length_follows_from_the_attenuation(method, attenuation):
    assert rtfb.measure(getattr(design, method)(8, attenuation=attenuation)).stopband_db >= attenuation


@pytest.mark.parametrize("method", ["equiripple", "pocs"])
def test_a_missed_attenuation_is_refused(method):
    with pytest.raises(InputError, match=r"stopband of only .* Ask for \d+ taps"):
        getattr(design, method)(8, 80, 80)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_is_deterministic_and_records_how_to_rerun_it(method):
    bank = getattr(design, method)(bands=4, taps=64)
    assert bank.origin["method"] == method
    assert getattr(design, method)(**bank.origin["parameters"]) == bank


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bands": 1}, "bands"),
        ({"bands": 4097}, "bands"),
        ({"bands": 4.5}, "bands"),
        ({"bands": 4, "taps": 7}, "taps"),
        ({"bands": 4, "taps": 10**9}, "taps"),
        ({"bands": 4, "attenuation": -60}, "positive"),
        ({"bands": 4, "attenuation": float("nan")}, "attenuation"),
        ({"bands": 4, "stopband_edge": 0.125}, "half-power"),
        ({"bands": 4, "stopband_edge": 6000}, "fraction of Nyquist"),
        ({"bands": 32, "taps": 64, "attenuation": 120}, "taps"),
    ],
    ids=str,
)
def test_a_bad_specification_is_refused_by_name(method, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(design, method)(**arguments)


@pytest.mark.parametrize("method", ["equiripple", "pocs"])
@pytest.mark.parametrize(("arguments", "message"), [((8, 1024), r"remez.*128 taps"), ((256,), "optimal")])
def test_what_remez_cannot_do_is_refused(method, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(design, method)(*arguments)


def test_pocs_needs_a_passband():
    with pytest.raises(InputError, match="no passband"):
        design.pocs(8, stopband_edge=1 / 8)


def test_junk_from_remez_is_never_used(monkeypatch):
    shape = Shape.symmetric(8, 128, 1 / 8)
    assert remez.equiripple_lowpass(Shape.symmetric(4, 256, 1 / 4), 1 / 16) is None
    monkeypatch.setattr(signal, "remez", lambda *_, **__: signal.firwin(128, 0.11))
    assert remez.equiripple_lowpass(shape, 0.02) is None


def test_a_band_narrower_than_the_grid_never_reaches_remez(monkeypatch):
    monkeypatch.setattr(signal, "remez", lambda *_, **__: pytest.fail("remez can crash on this"))
    assert remez.equiripple_lowpass(Shape.symmetric(8, 128, 1 / 8), 1e-5) is None


def test_the_search_steps_around_failures():
    shape, tried = Shape.symmetric(8, 128, 1 / 8), []

    def unreliable(passband_edge):
        tried.append(passband_edge)
        return None if len(tried) % 4 == 1 else remez.equiripple_lowpass(shape, passband_edge)

    _, passband_edge, _ = remez.flattest(shape, unreliable, 0.01, 0.004, no_progress)
    assert passband_edge == pytest.approx(design.equiripple(8).origin["passband_edge"], rel=2e-3)
