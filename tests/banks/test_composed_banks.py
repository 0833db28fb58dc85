"""What is special to two-band, tree and nonuniform banks; test_contract.py has what they share."""

import direct_form
import numpy as np
import pytest
from samples import TOLERANCE, assert_close, noise, random_blocks, random_pair, ratio_db, sine_window

import rtfb

LEGALL = np.array([-1, 2, 6, 2, -1]), np.array([-1, 2, -1])


def assert_exact(bank):
    audio = noise(5000)
    assert_close(bank.synthesize(bank.analyze(audio)), audio, 1e-13)


@pytest.mark.parametrize("scales", [(1, 1), (1 / 8, 1 / 4), (1e-6, -300)])
def test_a_pair_reconstructs_at_any_scale(scales):
    bank = rtfb.TwoBandBank(scales[0] * LEGALL[0], scales[1] * LEGALL[1])
    assert bank.delay == 3
    assert_exact(bank)


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize(("lengths", "channels"), [((9, 7), 1), ((3, 5), 2), ((17, 7), 1), ((1, 3), 1), ((35, 41), 2)])
def test_odd_pairs_match_the_direct_form_in_any_blocks(lengths, channels, dtype):
    bank, audio = random_pair(*lengths), noise(5000, channels, dtype=dtype)
    stream = bank.stream(channels, dtype, rtfb.Gain([0, -20]))
    output = np.concatenate([stream.process(block) for block in random_blocks(audio)])
    assert_close(
        output[:, -1], direct_form.round_trip(bank, audio[:, -1].astype(float), [1, 0.1])[:5000], TOLERANCE[dtype]
    )


def test_the_oldest_tap_is_remembered_when_the_others_fill_whole_vectors():
    bank, audio = random_pair(36, 36), noise(2000)
    stream = bank.stream(1, float)
    output = np.concatenate([stream.process(block) for block in random_blocks(audio)])
    assert_close(output, direct_form.round_trip(bank, audio)[:2000], 1e-12)


def test_the_synthesis_filters_are_the_papers():
    bank = rtfb.TwoBandBank(LEGALL[0] / 8, LEGALL[1] / -4)
    np.testing.assert_array_equal(bank.synthesis_lowpass, np.array([1, 2, 1]) / 2)
    np.testing.assert_array_equal(bank.synthesis_highpass, np.array([1, 2, -6, 2, 1]) / 4)


def test_padding_zeros_are_dropped():
    assert rtfb.TwoBandBank(np.pad(LEGALL[0], (1, 0)), np.pad(LEGALL[1], (1, 2))) == rtfb.TwoBandBank(*LEGALL)


def test_published_pairs_give_their_figures(material):
    low, high, g722 = (
        np.loadtxt(material / "filters" / f"{n}.txt") for n in ("cdf97_h0_9", "cdf97_h1_7", "g722_qmf_24")
    )
    audio = noise(200_000)
    snr = [
        -ratio_db(bank.synthesize(bank.analyze(audio)) - audio, audio)
        for bank in (rtfb.TwoBandBank(low, high), rtfb.TwoBandBank(g722, g722 * (-1) ** np.arange(24)))
    ]
    assert snr[0] > 240
    assert snr[1] == pytest.approx(64.0, abs=0.2)


@pytest.mark.parametrize(
    ("lowpass", "highpass", "rule"),
    [
        ([1, 2, 3], [1, -2, 1], "does not reconstruct"),
        ([1, 2, 1], [1, -1], "both be even or both be odd"),
        ([1, 2, 1], [1, -2, 1], "add up to a multiple of 4"),
        ([1, -1], [1, 1], "are the two filters swapped"),
        ([1, 1], [1, 1], "even length must be antisymmetric"),
        ([1, 2, 6, 2, 1], [1, 0, -1], "odd length must be symmetric"),
    ],
)
def test_a_pair_that_cannot_work_is_told_which_rule_it_breaks(lowpass, highpass, rule):
    with pytest.raises(rtfb.InputError, match=rule):
        rtfb.TwoBandBank(lowpass, highpass)


def test_a_pair_that_reconstructs_badly_draws_a_warning():
    with pytest.warns(rtfb.RtfbWarning, match="reconstructs badly"):
        rtfb.TwoBandBank([1, 2, 6, 2, 1], [-1, 2, -1])


@pytest.mark.parametrize("levels", [1, 2, 7, 12])
def test_a_tree_is_as_exact_as_its_pair(levels):
    bank = rtfb.TreeBank(rtfb.TwoBandBank(*LEGALL), levels)
    assert bank.edges == (0, *(2.0**-level for level in range(levels, -1, -1)))
    assert_exact(bank)


@pytest.mark.parametrize("groups", [(3, 1), (1, 3), (1, 2, 5), (2, 2, 2), (1, 1), (4,)])
def test_any_grouping_of_exact_parts_is_exact(groups):
    assert_exact(rtfb.NonuniformBank(sine_window(sum(groups)), groups, {m: sine_window(m) for m in groups if m > 1}))


def test_a_tone_comes_out_of_its_merged_band_as_one_tone():
    bank = rtfb.load("shi-jiao-3-1")
    bank = rtfb.NonuniformBank(bank.source, (1, 3), bank.mergers)  # from an odd channel
    frequency = 0.52  # where two of its channels overlap
    band = bank.analyze(np.cos(np.pi * frequency * np.arange(8000)))[1][500:-500]
    phase = np.pi * (frequency - 1 / 4) * 4 / 3 * np.arange(len(band))
    tone = np.column_stack([np.cos(phase), np.sin(phase)])
    assert ratio_db(band - tone @ np.linalg.lstsq(tone, band)[0], band) < -60


def test_nonuniform_bands_are_aligned_in_time():
    bank, time = rtfb.load("octave-32"), np.arange(16000)
    middles = np.convolve(bank.edges, [0.5, 0.5], "valid")
    burst = np.exp(-(((time - 8000) / 900) ** 2)) * np.cos(np.pi * np.outer(middles, time)).sum(axis=0)
    centres = [
        np.average(np.arange(len(band)), weights=band**2) / rate
        for band, rate in zip(bank.analyze(burst), bank.rates, strict=True)
    ]
    assert np.ptp(centres) < 16  # half a sample of the slowest band


@pytest.mark.parametrize(
    ("make", "rule"),
    [
        (lambda: rtfb.NonuniformBank(sine_window(4), [2, 1], {2: sine_window(2)}), "add up to the source's 4 bands"),
        (lambda: rtfb.NonuniformBank(sine_window(4), [4, 0], {}), "a group's size must be a whole number from 1"),
        (lambda: rtfb.NonuniformBank(sine_window(4), [3, 1], {3: sine_window(2)}), "needs a CosineBank of 3 bands"),
        (lambda: rtfb.TreeBank(sine_window(2), 2), "from a two-band bank, not from a cosine bank"),
        (lambda: rtfb.TreeBank(rtfb.TwoBandBank(*LEGALL), 0), "levels must be a whole number from 1 to 12"),
        (lambda: rtfb.TwoBandBank(*LEGALL).oversampled(), "no oversampled twin"),
    ],
)
def test_parts_that_do_not_fit_are_refused(make, rule):
    with pytest.raises(rtfb.InputError, match=rule):
        make()
