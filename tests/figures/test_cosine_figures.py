import json
import warnings

import direct_form
import numpy as np
import pytest
from scipy import signal

import rtfb
from rtfb.errors import InputError
from rtfb.figures.response import stopband_db


def random_bank(bands, taps, delay):
    """Random taps and a poor bank, since symmetry and near-perfection hide index errors."""
    with warnings.catch_warnings(action="ignore"):
        return rtfb.CosineBank(1 + np.random.default_rng(taps).normal(size=taps) / 2, bands, delay)


def transfers_by_definition(bank, size):
    """abs(T_l) from the responses to an impulse at each phase."""
    responses = [
        direct_form.fit(direct_form.round_trip(bank, direct_form.late([1.0], phase))[phase:], size)
        for phase in range(bank.bands)
    ]
    return np.abs(np.fft.fft2(responses)) / bank.bands


@pytest.mark.parametrize("twin", [False, True])
@pytest.mark.parametrize(
    ("bands", "taps", "delay"), [(2, 9, 8), (3, 20, 19), (4, 33, 17), (5, 31, 40), (8, 5, 4), (7, 50, 3)]
)
def test_figures_match_the_direct_form(bands, taps, delay, twin):
    bank = random_bank(bands, taps, delay)
    bank = bank.oversampled() if twin else bank
    gains = transfers_by_definition(bank, 1 << 14)
    figures = rtfb.measure(bank)

    assert (figures.bands, figures.delay, figures.taps) == (bands, delay, taps)
    assert figures.peak_distortion == pytest.approx(np.abs(gains[0] - 1).max(), rel=1e-3, abs=1e-12)
    assert figures.ripple == pytest.approx(np.ptp(gains[0]), rel=1e-3, abs=1e-12)
    assert 10 ** (figures.worst_alias_db / 20) == pytest.approx(gains[1:].max(), rel=2e-3, abs=1e-12)
    # At unit gain, the output's power is the input's plus the error's.
    assert figures.snr_db == pytest.approx(-10 * np.log10(np.mean(gains**2, axis=1).sum() - 1), abs=1e-6)


@pytest.mark.parametrize("taps", [63, 200, 1001])
def test_stopband_is_found_at_the_true_peaks(taps):
    window = signal.windows.chebwin(taps, 87.5)
    first_null = 2 / np.pi * np.arccos(np.cos(np.pi / (2 * taps - 2)) / np.cosh(np.arccosh(10**4.375) / (taps - 1)))
    assert stopband_db(-3 * window, first_null) == pytest.approx(87.5, abs=1e-4)


def test_a_narrow_lobe_beside_the_edge_is_measured_at_its_top():
    taps = signal.firwin(1024, 0.1, window=("kaiser", 14))
    gain = np.abs(np.fft.rfft(taps, 1 << 21))
    cutoff = round(0.1 * (1 << 20))
    first_null = cutoff + np.argmax(np.diff(gain[cutoff:]) > 0)
    assert stopband_db(taps, first_null / (1 << 20)) == pytest.approx(-20 * np.log10(gain[first_null:].max()), abs=5e-4)


def test_stopband_counts_the_edge_itself():
    assert stopband_db(np.ones(2), 0.5) == pytest.approx(10 * np.log10(2))


def test_an_exact_bank_has_finite_figures():
    figures = rtfb.measure(rtfb.CosineBank(np.sin(np.pi * (np.arange(16) + 0.5) / 16), 8))
    assert 290 < figures.snr_db < 314
    assert json.loads(json.dumps(figures.as_dict(), allow_nan=False))["worst_alias_db"] < -290


@pytest.mark.parametrize(
    ("table", "bands", "snr", "stopband"), [("mpeg1_prototype_512", 32, 84.4, 95.5), ("sbc8_prototype_80", 8, 66, 63.6)]
)
def test_published_tables_give_their_figures(material, table, bands, snr, stopband):
    figures = rtfb.measure(rtfb.CosineBank(np.loadtxt(material / "filters" / f"{table}.txt"), bands))
    assert (figures.snr_db, figures.stopband_db) == pytest.approx((snr, stopband), abs=0.1)
    if bands == 32:
        assert (figures.ripple, figures.worst_alias_db) == pytest.approx((1.8e-4, -104.5), rel=2e-3)


def test_measure_refuses_what_is_not_a_bank():
    with pytest.raises(InputError, match=r"rtfb\.load"):
        rtfb.measure("cosine-32")
