import direct_form
import numpy as np
import pytest
from scipy import signal

import rtfb
from rtfb.figures.periodic import round_trip, round_trip_figures
from rtfb.figures.response import peak

pytestmark = pytest.mark.filterwarnings("ignore::rtfb.errors.RtfbWarning")


def rough_cosine(bands, taps, delay=None):
    """No symmetry, so that no index error can hide."""
    prototype = signal.firwin(taps, 0.6 / bands)
    return rtfb.CosineBank(prototype + 0.02 / bands * np.random.default_rng(taps).normal(size=taps), bands, delay)


def sine_window(bands):
    return rtfb.CosineBank(np.sin(np.pi * (np.arange(2 * bands) + 0.5) / (2 * bands)), bands)


def merged(groups, cosine):
    return rtfb.NonuniformBank(cosine(sum(groups)), groups, {size: cosine(size) for size in groups if size > 1})


def rough_pair():
    return rtfb.TwoBandBank([-1.2, 2, 6.5, 2, -1.2], [-1, 2.3, -1])


BANKS = {
    "pair": rough_pair,
    "tree": lambda: rtfb.TreeBank(rough_pair(), 4),
    "even tree": lambda: rtfb.TreeBank(rtfb.TwoBandBank([0.1, 1, 1, 0.1], [0.2, -1, 1, -0.2]), 3),
    "odd starts": lambda: merged((1, 2, 4), lambda bands: rough_cosine(bands, 6 * bands)),
    "even starts": lambda: merged((2, 3, 1), lambda bands: rough_cosine(bands, 4 * bands + 3, 3 * bands)),
    "unmerged": lambda: merged((1, 1, 1), lambda bands: rough_cosine(bands, 20)),
}


def transfer_terms(bank, size):
    """T_l by its definition, from the direct form's response to an impulse at each phase: (period, frequencies)."""
    responses = [
        direct_form.round_trip(bank, direct_form.late([1.0], at))[at:]
        for at in range(max(rate.denominator for rate in bank.rates))
    ]
    terms = np.fft.ifft([np.fft.fft(response, size) for response in responses], axis=0)
    return terms[:, : size // 2 + 1] * np.exp(2j * np.pi * np.arange(size // 2 + 1) / size * bank.delay)


@pytest.mark.parametrize("name", BANKS)
def test_curves_match_the_direct_form(name):
    bank = BANKS[name]()
    curves = round_trip(bank)
    terms = transfer_terms(bank, 2 * (len(curves.frequencies) - 1))
    aliases = np.abs(terms[1:]) ** 2
    assert curves.distortion == pytest.approx(np.abs(terms[0]) - 1, abs=1e-11)
    assert curves.alias_power == pytest.approx(aliases.sum(axis=0), abs=1e-12)
    assert curves.worst_alias_power == pytest.approx(aliases.max(axis=0), abs=1e-12)
    assert curves.error_power == pytest.approx(np.abs(terms[0] - 1) ** 2 + aliases.sum(axis=0), abs=1e-11)


@pytest.mark.parametrize("name", ["tree", "odd starts", "even starts"])
def test_figures_match_a_much_finer_grid(name):
    bank = BANKS[name]()
    figures, terms = round_trip_figures(bank), transfer_terms(bank, 1 << 16)
    gain = np.abs(terms[0])
    assert figures["peak_distortion"] == pytest.approx(np.abs(gain - 1).max(), rel=1e-3)
    assert figures["ripple"] == pytest.approx(np.ptp(gain), rel=1e-3)
    assert figures["worst_alias_db"] == pytest.approx(20 * np.log10(np.abs(terms[1:]).max()), abs=0.01)
    terms[0] -= 1
    assert figures["snr_db"] == pytest.approx(-10 * np.log10(np.mean(np.abs(terms) ** 2) * len(terms)), abs=0.01)


@pytest.mark.parametrize(
    "build",
    [
        lambda: rtfb.TreeBank(rtfb.TwoBandBank([-1, 2, 6, 2, -1], [-1, 2, -1]), 10),
        lambda: merged((1, 2, 5, 24, 32), sine_window),
    ],
)
def test_exact_banks_measure_far_beyond_250_db(build):
    figures = round_trip_figures(build())
    assert figures["snr_db"] > 285
    assert figures["worst_alias_db"] < -280
    assert figures["peak_distortion"] < 2e-14


def test_a_sample_of_a_large_sources_tones_gives_the_figures_of_all(monkeypatch):
    bank = merged((3, 64, 93), lambda bands: rtfb.CosineBank(signal.firwin(6 * bands, 0.6 / bands), bands))
    sampled = round_trip_figures(bank)
    monkeypatch.setattr("rtfb.figures.periodic._WHOLE_CHANNELS", 160)
    assert sampled == pytest.approx(round_trip_figures(bank), rel=1e-3)


def test_a_peak_is_found_between_samples_and_at_an_end():
    assert peak(np.cos(0.4 * (np.arange(9) - 3.5))) == pytest.approx(1, abs=1e-3)
    assert peak(np.array([3.0, 1.0, 2.0])) == 3
