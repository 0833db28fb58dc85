import direct_form
import numpy as np
import pytest

import rtfb


def response_db(bank, gains):
    """T_0 at 48 kHz, at every hertz, from the sum of each band's two filters in cascade."""
    t = np.arange(2 * len(bank.prototype) - 1) - bank.delay
    carriers = 2 * np.cos(np.pi / bank.bands * np.outer(t, np.arange(bank.bands) + 0.5))
    return 20 * np.log10(
        abs(np.fft.rfft(np.convolve(bank.prototype, bank.prototype) * (carriers @ gains), 48000)) + 1e-30
    )


def step(bank):
    """The width in Hz and the overshoot in dB of a step of 20 dB."""
    db = response_db(bank, np.where(np.arange(bank.bands) < bank.bands // 4, 1, 0.1))
    return np.flatnonzero(abs(db + 20) > 1)[-1] - np.flatnonzero(abs(db) > 1)[0], db.max()


def assert_fit_for_processing(bank):
    figures, (width, overshoot) = rtfb.measure(bank), step(bank)
    assert figures.snr_db > 98
    assert figures.uneven_alias_db < -94
    assert width * bank.bands < 215 * 64
    assert overshoot < 0.2


@pytest.mark.parametrize("bands", [32, 64, 128, 256, 512])
def test_the_catalogue(bands):
    bank = rtfb.load(f"wola-{bands}")
    assert (bank.bands, bank.hop, bank.delay) == (bands, bands // 2, bands * 15 // 4 - 1)
    assert_fit_for_processing(bank)
    for zone in np.arange(bands) < 8, np.arange(bands) >= 8:
        assert response_db(bank, zone)[round(24000 * 8 / bands)] == pytest.approx(-6, abs=1)


@pytest.mark.parametrize("bands", [20, 150])
def test_unlisted_sizes_are_as_good(bands):
    assert_fit_for_processing(rtfb.design.wola(bands))


@pytest.mark.parametrize("delay", [61, 63, 67, 71, 79])
def test_a_little_more_delay_does_not_spoil_the_step(delay):
    bank = rtfb.design.wola(16, 8, delay)
    assert step(bank)[0] * 16 < 220 * 64
    assert rtfb.measure(bank).uneven_alias_db < -90


@pytest.mark.parametrize(("bands", "hop", "delay"), [(2, 1, 7), (7, 1, 26), (9, 3, 33), (12, 6, 44)])
def test_the_defaults_give_the_signal_back(bands, hop, delay):
    bank, audio = rtfb.design.wola(bands), np.random.default_rng(0).normal(size=500)
    assert (bank.hop, bank.delay) == (hop, delay)
    np.testing.assert_allclose(direct_form.round_trip(bank, audio)[delay:][:500], audio, atol=2e-4)


def test_a_longer_delay_buys_steeper_bands_and_less_aliasing():
    banks = [rtfb.design.wola(8, 4, delay) for delay in (15, 29, 63)]
    widths, overshoots = np.transpose([step(bank) for bank in banks])
    assert widths[2] < 0.7 * widths[:2].min()
    assert (np.diff([rtfb.measure(bank).uneven_alias_db for bank in banks]) < -10).all()
    assert overshoots.max() < 0.5


def test_a_delay_out_of_reach_is_refused_with_what_would_work():
    with pytest.raises(rtfb.InputError, match=r"from 23 to 511, or for 4 bands with a hop of 2\."):
        rtfb.design.wola(16, 8, 20)
    with pytest.warns(rtfb.RtfbWarning, match="aliases"):
        assert rtfb.measure(rtfb.design.wola(16, 8, 23)).snr_db > 60
    assert rtfb.measure(rtfb.design.wola(4, 2, 20)).uneven_alias_db < -90
    with pytest.raises(rtfb.InputError, match="use 1, 2, 4, 8 or 16"):
        rtfb.design.wola(16, 6)
