import direct_form
import numpy as np
import pytest
from samples import TOLERANCE, assert_close, noise, quietly, random_bank, random_cosine, ratio_db, sine_window
from scipy.signal import firwin, upfirdn

import rtfb

VOCODER_PROTOTYPE = firwin(63, 0.142, window=("kaiser", 9))


def measured_snr(bank):
    audio = noise(100_000)
    return -ratio_db(bank.synthesize(bank.analyze(audio)) - audio, audio)


def assert_matches_upfirdn(bank, dtype, frames, bands):
    """Analysis of those bands, and synthesis from them alone."""
    audio = noise(frames, dtype=dtype)
    subbands = bank.analyze(audio)
    expected = [upfirdn(h.real, audio.astype(float), down=bank.bands) for h in direct_form.carriers(bank, 1, bands)]
    assert_close(np.asarray(subbands)[bands], np.array(expected), TOLERANCE[dtype])
    subbands[:] = 0
    np.asarray(subbands)[bands] = expected
    parts = zip(direct_form.carriers(bank, -1, bands), expected, strict=True)
    rebuilt = bank.bands * sum(upfirdn(f.real, band, up=bank.bands) for f, band in parts)
    assert_close(bank.synthesize(subbands), direct_form.fit(rebuilt[bank.delay :], frames), TOLERANCE[dtype])


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize("bands", [2, 3, 4, 7, 8, 14, 16, 17, 24, 31, 32, 45, 64])
@pytest.mark.parametrize("parity", [0, 1])
def test_random_taps_match_upfirdn(bands, parity, dtype):
    taps = 9 * bands + 3
    assert_matches_upfirdn(random_cosine(bands, taps, taps - parity), dtype, 5000, list(range(bands)))


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize(("bands", "delay"), [(254, 999), (1009, 3000), (1024, 3001), (1155, 3000), (4096, 9000)])
def test_many_bands_match_upfirdn(bands, delay, dtype):
    some = [0, 1, 2, bands // 3, bands // 2, bands - 2, bands - 1]
    assert_matches_upfirdn(random_cosine(bands, delay + 5, delay), dtype, 20 * bands, some)


@pytest.mark.parametrize(("taps", "delay"), [(1, 0), (2, 1), (5, 4), (40, 0), (40, 78), (3000, 17)])
def test_any_length_and_delay_matches_upfirdn(taps, delay):
    assert_matches_upfirdn(random_cosine(8, taps, delay), "float64", 700, list(range(8)))


def test_the_round_trip_has_unit_gain_at_any_scale():
    for scale in (1e-9, 1.0, 32768.0):
        bank = rtfb.CosineBank(scale * VOCODER_PROTOTYPE, 4)
        assert direct_form.time_invariant_taps(bank)[bank.delay] == pytest.approx(1, abs=1e-14)
    np.testing.assert_array_equal(rtfb.CosineBank(bank.prototype, 4).prototype, bank.prototype)


@pytest.mark.parametrize(("before", "after"), [(0, 0), (1, 0), (0, 1), (3, 8)])
def test_the_centre_is_found_from_the_taps(before, after):
    bank = rtfb.CosineBank(np.pad(VOCODER_PROTOTYPE, (before, after)), 4)
    assert bank.delay == 62 + 2 * before
    assert measured_snr(bank) == pytest.approx(64.1, abs=0.2)


def test_the_delay_of_an_asymmetric_prototype_is_found():
    assert rtfb.CosineBank(rtfb.load("low-delay-32").prototype, 32).delay == 255


@pytest.mark.parametrize(
    ("table", "bands", "snr_db"), [("mpeg1_prototype_512", 32, 84.4), ("sbc8_prototype_80", 8, 66.0)]
)
def test_published_tables_give_their_figures(material, table, bands, snr_db):
    bank = rtfb.CosineBank(np.loadtxt(material / "filters" / f"{table}.txt"), bands)
    assert measured_snr(bank) == pytest.approx(snr_db, abs=0.2)


def test_a_prototype_for_other_bands_draws_a_warning_with_its_snr():
    with pytest.warns(rtfb.RtfbWarning, match=r"SNR is 12\.4 dB with 8 bands; the prototype fits 4 bands") as caught:
        bank = rtfb.CosineBank(VOCODER_PROTOTYPE, 8)
    assert caught[0].filename == __file__
    assert measured_snr(bank) == pytest.approx(12.4, abs=0.2)


def test_a_wrong_delay_draws_a_warning_with_the_right_one():
    with pytest.warns(rtfb.RtfbWarning, match="at delay 61; the prototype fits delay 62"):
        rtfb.CosineBank(VOCODER_PROTOTYPE, 4, delay=61)


def test_a_bank_keeps_its_own_read_only_taps():
    taps = sine_window(4).prototype.copy()
    bank = rtfb.CosineBank(taps, 4)
    taps[:] = 0
    assert bank == sine_window(4)
    with pytest.raises(ValueError, match="read-only"):
        bank.prototype[0] = 1


def test_the_oversampled_twin_has_the_same_real_part_and_true_envelopes():
    bank = rtfb.load("cosine-32")
    twin, tone = bank.oversampled(), 0.3 * np.cos(np.pi * 5.45 / 32 * np.arange(8000))
    assert twin.delay == bank.delay
    np.testing.assert_array_equal(twin.prototype, bank.prototype)
    assert_close(np.asarray(twin.analyze(tone)).real, np.asarray(bank.analyze(tone)), 1e-14)
    np.testing.assert_allclose(np.abs(twin.analyze(tone)[5][20:-20]), 0.3, rtol=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 1], 1), "bands must be a whole number from 2 to 4096, not 1"),
        (([1, 1], 4097), "bands must be a whole number from 2 to 4096"),
        (([1, 1], 2.5), "bands must be a whole number"),
        (([], 2), "must have from 1 to"),
        ((np.ones(2**18 + 1), 2), "must have from 1 to 262144 taps"),
        (([[1, 1]], 2), "one dimension"),
        (([1, np.nan], 2), "tap 1 of the prototype is not a finite number"),
        (([0, 0], 2), "no usable taps"),
        (([1j, 1], 2), "real numbers"),
        (("abc", 2), "real numbers"),
        (([1, 1], 2, 3), "delay must be a whole number from 0 to 2"),
        (([0, 1, 1], 2, 0), "passes no signal at delay 0"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(rtfb.InputError, match=cause):
        quietly(rtfb.CosineBank, *arguments)


@pytest.mark.parametrize("kind", ["cosine", "oversampled", "two-band"])
def test_the_filters_give_the_subbands_and_the_output(kind):
    bank, audio = random_bank(kind), noise(500)
    bands = [upfirdn(h, audio, down=bank.bands) for h in bank.analysis_filters]
    for band, found in zip(bands, bank.analyze(audio), strict=True):
        assert_close(found, band, 1e-12)
    output = sum(upfirdn(f, band, up=bank.bands) for f, band in zip(bank.synthesis_filters, bands, strict=True)).real
    scale = {"cosine": bank.bands, "oversampled": bank.bands / 2, "two-band": 1}[kind]
    assert_close(bank.synthesize(bank.analyze(audio)), scale * output[bank.delay :][:500], 1e-12)
