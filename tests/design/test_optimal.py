import re

import numpy as np
import pytest

import rtfb
from rtfb import design
from rtfb.banks.prototype import white_noise_snr_db
from rtfb.design._cosine.model import CosineModel
from rtfb.design._cosine.spec import Shape
from rtfb.errors import InputError, RtfbWarning

pytestmark = pytest.mark.filterwarnings("error")


def densely_sampled_stopband(bank):
    gain = np.abs(np.fft.rfft(bank.prototype, 1 << 21))
    return 20 * np.log10(gain[0] / gain[int(np.ceil(bank.stopband_edge * (1 << 20))) :].max())


@pytest.mark.parametrize(
    ("bands", "taps", "attenuation", "options", "snr", "distortion"),
    [
        (32, 512, 95.5, {}, 108, 6e-6),
        (4, 64, 91.7, {}, 112, 4e-6),
        (16, 384, 110, {}, 170, 1e-8),
        (8, 128, 116, {}, 71, 4.6e-4),
        (32, 512, 118, {}, 66, 7.8e-4),
        (32, 511, 79, {"stopband_edge": 7 / 256}, 71, 4e-4),
        (32, 512, 72, {"delay": 255}, 105, 6e-6),
        (256, 4096, 95.5, {}, 108, 6e-6),
    ],
)
def test_targets(bands, taps, attenuation, options, snr, distortion):
    bank = design.optimal(bands, taps, attenuation, **options)
    figures = rtfb.measure(bank)
    assert (figures.taps, figures.delay) == (taps, options.get("delay", taps - 1))
    assert densely_sampled_stopband(bank) >= attenuation
    assert figures.snr_db >= snr
    assert figures.peak_distortion <= distortion


@pytest.mark.parametrize("bands", [2, 3, 5, 7, 31, 100, 1021, 4096])
def test_the_band_count_alone_gives_an_excellent_bank(bands):
    bank = design.optimal(bands=bands)
    figures = rtfb.measure(bank)
    assert figures.taps == 16 * bands
    assert figures.stopband_db >= 95.5
    assert figures.snr_db >= 107
    np.testing.assert_array_equal(bank.prototype, bank.prototype[::-1])


@pytest.mark.parametrize(("bands", "shorter", "taps", "attenuation"), [(5, 70, 75, 88), (24, 288, 300, 74)])
def test_an_unlisted_size_lies_between_its_neighbours(bands, shorter, taps, attenuation):
    lengths = shorter, taps, shorter + 2 * bands
    snrs = [rtfb.measure(design.optimal(bands, length, attenuation)).snr_db for length in lengths]
    assert snrs == sorted(snrs)


@pytest.mark.parametrize("attenuation", [40, 70, 120])
def test_the_length_follows_from_the_attenuation(attenuation):
    figures = rtfb.measure(design.optimal(6, attenuation=attenuation))
    assert figures.stopband_db >= attenuation
    assert figures.snr_db >= attenuation
    assert figures.taps <= 6 * (attenuation / 5.9 + 2)


def test_a_short_delay_does_not_swell_the_passband():
    bank = design.optimal(4, 64, delay=7)
    gain = np.abs(np.fft.rfft(bank.prototype, 4096))
    assert 20 * np.log10(gain.max() / gain[0]) < 3.02


def test_it_is_deterministic_and_reports_progress():
    fractions = []
    bank = design.optimal(6, 70, 65, progress=lambda stage, fraction: fractions.append(fraction))
    assert bank == design.optimal(**bank.origin["parameters"])
    assert fractions == sorted(fractions)
    assert 0 <= fractions[0] < fractions[-1] <= 1


@pytest.mark.parametrize(("bands", "taps", "attenuation"), [(32, 64, 120), (4, 32, 120)])
def test_an_impossible_specification_says_what_would_work(bands, taps, attenuation):
    with pytest.raises(InputError, match="out of reach") as refusal:
        design.optimal(bands, taps, attenuation)
    advice = str(refusal.value).split("Ask for")[1]
    assert rtfb.measure(design.optimal(bands, int(re.search(r"(\d+) taps", advice)[1]), attenuation)).snr_db > 100
    for lower in re.findall(r"([\d.]+) dB", advice):
        assert rtfb.measure(design.optimal(bands, taps, float(lower))).snr_db > 60


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"taps": 64, "attenuation": 135}, "SNR"),
        ({"taps": 8}, "stopband of only .* more taps"),
        ({"taps": 9, "delay": 7}, "stopband of only .* a longer delay"),
    ],
)
def test_a_poor_bank_draws_a_warning(arguments, complaint):
    with pytest.warns(RtfbWarning, match=complaint):
        design.optimal(4, **arguments)


@pytest.mark.parametrize("delay", [2, 64, 10.5])
def test_a_bad_delay_is_refused(delay):
    with pytest.raises(InputError, match="delay"):
        design.optimal(4, 64, delay=delay)


@pytest.mark.parametrize("shape", [Shape(4, 30, 0.25, 29), Shape(5, 41, 0.2, 40), Shape(3, 26, 0.3, 14)], ids=str)
def test_the_model_agrees_with_the_taps_and_with_its_own_differences(shape):
    model = CosineModel(shape, shape.taps)
    first = model.first_guess()
    weights, nudge = first + np.random.default_rng(1).normal(size=(2, len(first))) * [[0.01], [1e-4]]
    nudge -= first
    taps = model.taps(weights)

    response = np.exp(-1j * np.pi * np.outer(model.grid, np.arange(shape.taps))) @ taps
    np.testing.assert_allclose(np.linalg.norm(model.response(model.grid) @ weights, axis=0), abs(response), atol=1e-12)
    gain = 2 * shape.bands * np.convolve(taps, taps)[shape.delay]
    error = np.linalg.norm(model.residuals(weights)) / gain
    assert -20 * np.log10(error) == pytest.approx(white_noise_snr_db(taps, shape.bands, shape.delay))

    model.press_peaks(weights, 1)
    behind, here, ahead = (model.residuals(weights + sign * nudge) for sign in (-1, 0, 1))
    np.testing.assert_allclose(model.jacobian(weights) @ nudge, (ahead - behind) / 2, atol=1e-13)
    assert nudge @ model.curvature(here) @ nudge == pytest.approx(here @ (ahead + behind - 2 * here), rel=1e-5, abs=0)
