import direct_form
import numpy as np
import pytest
from scipy import signal

import rtfb
from rtfb.banks import aliasing

pytestmark = pytest.mark.filterwarnings("ignore::rtfb.errors.RtfbWarning")


def rough(bands, taps=None):
    """No symmetry, so that no index error can hide."""
    taps = taps or 6 * bands + 1
    return signal.firwin(taps, 0.6 / bands) + 0.02 / bands * np.random.default_rng(taps).normal(size=taps)


def merged(*groups):
    def cosine(bands):
        return rtfb.CosineBank(rough(bands), bands)

    return rtfb.NonuniformBank(cosine(sum(groups)), groups, {size: cosine(size) for size in groups if size > 1})


BANKS = {
    "even": lambda: rtfb.CosineBank(rough(4), 4),
    "odd, with a short delay": lambda: rtfb.CosineBank(rough(5), 5, 21),
    "twin": lambda: rtfb.CosineBank(rough(5), 5, 26).oversampled(),
    "deep twin": lambda: rtfb.OversampledBank(signal.firwin(200, 0.14, window=("kaiser", 19)), 4),
    "hop": lambda: rtfb.OversampledBank(rough(6), 6, 31, hop=3),
    "even hop": lambda: rtfb.OversampledBank(rough(12), 12, hop=4),
    "merged": lambda: merged(1, 2, 2, 3, 2),
    "pair": lambda: rtfb.TwoBandBank([-1.2, 2, 6.5, 2, -1.2], [-1, 2.3, -1]),
    "tree": lambda: rtfb.TreeBank(rtfb.TwoBandBank([-1.2, 2, 6.5, 2, -1.2], [-1, 2.3, -1]), 3),
}


def alias_db(bank, gains):
    """White noise holds an impulse at every phase, and what their responses do not share is aliasing."""
    phases = range(max(rate.denominator for rate in bank.rates))
    responses = [direct_form.round_trip(bank, direct_form.late([1.0], at), gains)[at:] for at in phases]
    return 10 * np.log10(np.var([direct_form.fit(each, 2000) for each in responses], axis=0).sum())


@pytest.mark.parametrize("name", BANKS)
def test_it_is_the_direct_forms(name):
    bank = BANKS[name]()
    expected = alias_db(bank, np.resize([1, 0.25], bank.bands))
    assert rtfb.measure(bank).uneven_alias_db == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("name", ["twin", "hop"])
def test_the_shortcut_for_long_hops_gives_the_same(name, monkeypatch):
    bank = BANKS[name]()
    expected = rtfb.measure(bank).uneven_alias_db
    monkeypatch.setattr(aliasing, "_MOST_TERMS", 0)
    assert rtfb.measure(bank).uneven_alias_db == pytest.approx(expected, abs=1e-6)


def test_a_cosine_bank_has_its_twins_figure_too():
    bank = BANKS["even"]()
    assert rtfb.measure(bank).twin_uneven_alias_db == rtfb.measure(bank.oversampled()).uneven_alias_db


def test_a_hop_of_one_cannot_alias():
    figures = rtfb.measure(rtfb.OversampledBank(rough(4), 4, hop=1))
    assert max(figures.uneven_alias_db, figures.worst_alias_db) < -300


def test_a_hops_round_trip_is_the_direct_forms():
    bank = BANKS["hop"]()
    responses = [direct_form.round_trip(bank, direct_form.late([1.0], at))[at:] for at in range(bank.hop)]
    errors = np.array([direct_form.fit(each, 4096) for each in responses]) - np.eye(1, 4096, bank.delay)
    figures = rtfb.measure(bank)
    assert figures.snr_db == pytest.approx(-10 * np.log10(np.sum(errors**2) / bank.hop))
    assert figures.worst_alias_db == pytest.approx(20 * np.log10(abs(np.fft.fft2(errors)[1:]).max() / 3), abs=0.01)
