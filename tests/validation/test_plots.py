import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from samples import KINDS, good_bank, quietly, random_bank, sine_window

import rtfb
from rtfb.plots import curves
from rtfb.plots import design as plots


def panel(figure, title):
    return next(axes for axes in figure.axes if axes.get_title("left") == title)


@pytest.mark.parametrize("kind", KINDS)
def test_a_band_response_is_the_power_that_a_tone_leaves_there(kind):
    bank = good_bank(kind)
    powers = np.array(list(curves.band_powers(bank)))
    for share in (0.0313, 0.2377, 0.509, 0.9):
        point = round(share * (powers.shape[1] - 1))
        angle = np.pi * point / (powers.shape[1] - 1) * np.arange(8192)
        subbands = bank.analyze(np.column_stack([np.cos(angle), np.sin(angle)]))
        heard = [np.mean(np.abs(band[len(band) // 3 : len(band) // 2]) ** 2) for band in subbands]
        full = 1 if kind == "oversampled" else 0.5  # the mean square of an envelope, or of a tone
        np.testing.assert_allclose(np.sqrt(powers[:, point]), np.sqrt(np.divide(heard, full)), rtol=0.01, atol=4e-5)


def test_band_responses_hold_for_any_taps():
    bank = random_bank("cosine")
    impulses = np.eye(bank.bands)[::-1]  # one at each phase of the decimation
    for power, band in zip(curves.band_powers(bank), bank.analyze(impulses), strict=True):
        np.testing.assert_allclose(power, np.abs(np.fft.rfft(band.ravel(), 2 * len(power) - 2)) ** 2, atol=1e-12)


@pytest.mark.parametrize("bank", [random_bank("cosine"), rtfb.load("low-delay-32")], ids=repr)
def test_a_uniform_round_trip_is_that_of_impulses(bank):
    trip, span = curves.round_trip_curves(bank)
    size = round(2 * (len(trip.distortion) - 1) / span.stop)
    impulses = np.pad(np.eye(bank.bands), ((0, 2 * len(bank.prototype)), (0, 0)))
    responses = np.fft.rfft(bank.stream(bank.bands, "float64").process(impulses), size, axis=0)[: len(trip.distortion)]
    undelayed = responses * np.exp(2j * np.pi / size * np.outer(np.arange(len(responses)), np.arange(bank.bands)))
    terms = np.abs(np.fft.fft(undelayed, norm="forward"))
    np.testing.assert_allclose(trip.distortion, terms[:, 0] - 1, atol=1e-11)
    np.testing.assert_allclose(np.sqrt(trip.alias_power), np.linalg.norm(terms[:, 1:], axis=1), atol=1e-11)
    np.testing.assert_allclose(np.sqrt(trip.worst_alias_power), terms[:, 1:].max(axis=1), atol=1e-11)


@pytest.mark.parametrize("span", [curves.Span(0, 1), curves.Span(0.001, 1), curves.Span(0, 0.5)])
def test_thinning_keeps_a_lone_peak_in_its_place(span):
    values = np.zeros(1_000_001)
    values[[123_457, 400_001]] = 5, -3
    thin = curves.envelope(values, 1, span)
    assert len(thin.frequencies) < 2000
    assert (thin.greatest.max(), thin.least.min()) == (5, -3)
    assert thin.frequencies[thin.greatest.argmax()] == pytest.approx(0.123457, abs=5e-4)


@pytest.mark.parametrize("kind", ["cosine", "nonuniform"])
def test_the_plot_peaks_at_the_measured_figures(kind):
    bank = good_bank(kind)
    figure, figures = bank.plot(), rtfb.measure(bank)
    distortion = panel(figure, "Distortion")
    assert "10⁻⁶" in distortion.get_ylabel()
    assert np.abs(distortion.lines[0].get_ydata()).max() == pytest.approx(1e6 * figures.peak_distortion, rel=0.02)
    assert panel(figure, "Aliasing").lines[1].get_ydata().max() == pytest.approx(figures.worst_alias_db, abs=0.2)
    assert len(panel(figure, "Band responses").collections[-1].get_segments()) == bank.bands


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "bank",
    [
        random_bank("nonuniform"),
        random_bank("tree"),
        rtfb.TwoBandBank([1, 1], [1, -1]),
        quietly(sine_window(4096).oversampled),
    ],
    ids=repr,
)
def test_any_bank_is_drawn_and_shown(bank):
    figure = bank.plot()
    assert isinstance(figure, Figure)
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert ("lowest 16 of 4096" in panel(figure, "Band responses").get_title("right")) == (bank.bands == 4096)
    text = "".join(ElementTree.fromstring(bank._repr_html_()).itertext())
    assert f"{abs(rtfb.measure(bank).snr_db):.1f} dB" in text


def test_a_design_files_text_stays_text_in_a_notebook():
    bank = rtfb.CosineBank(rtfb.load("cosine-4").prototype, 4, origin={"method": "<script>&"})
    assert "<script>&" in ElementTree.fromstring(bank._repr_html_()).itertext()


def test_plotting_leaves_matplotlib_alone_until_the_figure_is_shown():
    script = """
import sys, matplotlib, rtfb
matplotlib.use("template")
settings = dict(matplotlib.rcParams)
figure = rtfb.load("cosine-2").plot()
assert "matplotlib.pyplot" not in sys.modules and dict(matplotlib.rcParams) == settings
figure.show()
assert sys.modules["matplotlib.pyplot"].gcf() is figure and matplotlib.get_backend() == "template"
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_saving_takes_the_format_from_the_name_and_harms_no_earlier_file(tmp_path, monkeypatch):
    bank, path = rtfb.load("cosine-2"), tmp_path / "plot.SVG"
    plots.save_design_plot(bank, path)
    with pytest.raises(rtfb.InputError, match=r"\.png"):
        plots.save_design_plot(bank, tmp_path / "plot.wav")

    def interrupted(_, target, **options):
        target.write_text("half")
        raise KeyboardInterrupt

    monkeypatch.setattr(Figure, "savefig", interrupted)
    with pytest.raises(KeyboardInterrupt):
        plots.save_design_plot(bank, path)
    assert ElementTree.parse(path).getroot().tag.endswith("svg")
    assert list(tmp_path.iterdir()) == [path]
