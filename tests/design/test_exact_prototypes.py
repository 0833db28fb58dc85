import direct_form
import numpy as np
import pytest

import rtfb
from rtfb import design
from rtfb.design._cosine import pr
from rtfb.errors import InputError, RtfbWarning, RunError

pytestmark = pytest.mark.filterwarnings("error")


def direct_snr(bank):
    x = np.random.default_rng(0).normal(size=2000)
    error = direct_form.round_trip(bank, x)[bank.delay :][: len(x)] - x
    return 10 * np.log10(np.sum(x**2) / np.sum(error**2))


def stopband_energy(bank):
    power = np.abs(np.fft.rfft(bank.prototype, 1 << 16)) ** 2
    return power[(1 << 15) // bank.bands :].sum()


@pytest.mark.parametrize(("bands", "taps", "stopband"), [(4, 40, 50.5), (2, 16, 40), (8, 128, 73), (100, 600, 36)])
def test_it_is_exact_and_selective(bands, taps, stopband):
    bank = design.pr(bands, taps)
    assert len(bank.prototype) == taps
    assert direct_snr(bank) > 280
    assert rtfb.measure(bank).stopband_db >= stopband


def test_the_largest_example_is_reached_afresh():
    figures = rtfb.measure(design.pr(32, 512))
    assert figures.snr_db > 280
    assert figures.stopband_db > 74


def test_levelling_trades_energy_for_attenuation():
    levelled, plain = design.pr(4, 40), design.pr(4, 40, level_peaks=False)
    assert direct_snr(plain) > 280
    assert 1 < stopband_energy(levelled) / stopband_energy(plain) < 3
    assert rtfb.measure(levelled).stopband_db > rtfb.measure(plain).stopband_db + 9


def test_an_odd_band_count_is_exact_but_says_what_it_costs():
    with pytest.warns(RtfbWarning, match="even band count"):
        bank = design.pr(3, 30)
    assert direct_snr(bank) > 280
    assert rtfb.measure(bank).stopband_db > 30


def test_a_long_odd_prototype_is_no_worse_than_a_short_one():
    with pytest.warns(RtfbWarning, match="even band count"):
        short, long = (rtfb.measure(design.pr(5, taps)) for taps in (40, 80))
    assert long.stopband_db > short.stopband_db - 0.01
    assert long.taps == 80
    assert long.snr_db > 280


def test_a_prototype_that_is_only_nearly_exact_is_never_returned(monkeypatch):
    made_exact = pr.made_exact
    monkeypatch.setattr(pr, "made_exact", lambda *arguments: made_exact(*arguments).round(12))
    with pytest.raises(RunError, match="no exact prototype"):
        design.pr(4, 24, level_peaks=False)


def test_the_length_follows_from_the_attenuation():
    assert 55 <= rtfb.measure(design.pr(4, attenuation=55)).stopband_db < 65


@pytest.mark.parametrize(
    ("arguments", "message"), [((4, 44), "40 or 48 taps"), ((4, 24, 80), "more taps"), ((4, 256), "from 8 to 128")]
)
def test_what_cannot_be_exact_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        design.pr(*arguments)
