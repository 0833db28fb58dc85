"""Pairs without linear phase, and every one of PyWavelets' discrete wavelets."""

import json
import pickle

import direct_form
import numpy as np
import pytest
import pywt
from samples import assert_close, noise, random_blocks
from scipy import signal

import rtfb

pytestmark = pytest.mark.filterwarnings("error")

NAMES = pywt.wavelist(kind="discrete")
DB4 = pywt.Wavelet("db4")


def pair_of(name):
    wavelet = pywt.Wavelet(name)
    return rtfb.TwoBandBank(wavelet.dec_lo, wavelet.dec_hi)


def low_delay_pair():
    """Haar's pair after a lifting step that adds only later taps, so it stays exact at delay 1."""
    lowpass = np.r_[1, 1, np.zeros(10)] + np.convolve([1, -1], np.kron([0, *noise(5)], [1, 0])[:-1])
    return rtfb.TwoBandBank(lowpass, [1, -1])


@pytest.mark.parametrize("name", NAMES)
def test_every_wavelet_reconstructs(name):
    bank, audio = pair_of(name), noise(300)
    output = direct_form.round_trip(bank, audio)[bank.delay :][:300]
    assert_close(output, audio, 1e-2 if name == "dmey" else 1e-9)  # dmey only approximates Meyer's wavelet
    figures = rtfb.measure(bank)
    assert figures.snr_db > (50 if name == "dmey" else 200)
    assert (figures.lowpass is None) == (name not in ("haar", "db1") and name[:4] not in ("bior", "rbio"))
    json.dumps(figures.as_dict(), allow_nan=False)


@pytest.mark.parametrize("name", NAMES)
def test_the_subbands_line_up_with_pywt_as_the_manual_says(name):
    bank, wavelet, audio = pair_of(name), pywt.Wavelet(name), noise(301)
    filters = (wavelet.dec_lo, bank.lowpass), (wavelet.dec_hi, bank.highpass)
    for k, ((given, kept), expected) in enumerate(zip(filters, pywt.dwt(audio, name, "zero"), strict=True)):
        dropped = np.flatnonzero(given)[0] - np.flatnonzero(kept)[0]
        assert dropped == 0 or (name[:4] in ("bior", "rbio") and name[4] in "2456")
        band = direct_form.analyze(bank, audio)[k] if dropped % 2 else direct_form.analyze(bank, np.r_[0, audio])[k]
        band = np.r_[np.zeros(dropped // 2), band, np.zeros(len(expected))][1 - dropped % 2 :]
        assert_close(band[: len(expected)], expected, 1e-14)


@pytest.mark.parametrize("name", ["db4", "coif3", "dmey"])
def test_a_tree_gives_pywts_decomposition(name):
    audio = noise(1000)
    subbands = rtfb.TreeBank(pair_of(name), 3).analyze(np.r_[0, audio])
    for band, expected in zip(subbands, pywt.wavedec(audio, name, "zero", 3), strict=True):
        assert_close(band[1:], np.pad(expected, (0, len(band) - 1 - len(expected))), 1e-13)


@pytest.mark.parametrize("levels", [1, 4])
@pytest.mark.parametrize("make", [lambda: pair_of("db4"), low_delay_pair], ids=["db4", "low delay"])
def test_a_tree_without_linear_phase_streams_and_meters(make, levels):
    bank, audio = rtfb.TreeBank(make(), levels), noise(3000)
    assert_close(bank.synthesize(bank.analyze(audio)), audio, 1e-12)
    stream = bank.stream(1, float, meter=True)
    output = np.concatenate([stream.process(block) for block in random_blocks(audio)])
    assert_close(output[bank.delay :], audio[: -bank.delay], 1e-12)
    assert stream.meter.read().alias_db < -200
    assert rtfb.measure(bank).snr_db > 250


def test_the_delay_is_found_from_the_taps():
    assert (pair_of("db4").delay, low_delay_pair().delay) == (7, 1)


@pytest.mark.parametrize(
    ("lowpass", "highpass", "delay"),
    [((0, 3), (0, 0), 7), ((1, 1), (1, 0), 9), ((2, 0), (0, 0), 9), ((1, 0), (0, 2), 7)],
)
def test_any_padding_is_taken(lowpass, highpass, delay):
    bank = rtfb.TwoBandBank(np.pad(DB4.dec_lo, lowpass), np.pad(DB4.dec_hi, highpass))
    assert bank.delay == delay
    assert rtfb.measure(bank).snr_db > 250


def test_a_wavelet_is_stored_whole(tmp_path):
    bank = rtfb.TreeBank(pair_of("dmey"), 2)
    bank.save(tmp_path / "a.json")
    assert rtfb.load(tmp_path / "a.json") == pickle.loads(pickle.dumps(bank)) == bank


def test_swapped_or_unrelated_filters_are_refused():
    with pytest.raises(rtfb.InputError, match="swapped"):
        rtfb.TwoBandBank(DB4.dec_hi, DB4.dec_lo)
    with pytest.raises(rtfb.InputError, match="does not reconstruct"):
        rtfb.TwoBandBank(DB4.dec_lo, DB4.rec_hi)


def test_without_linear_phase_a_stopband_needs_its_edge():
    assert rtfb.measure(pair_of("db4").rounded(12)).stopband_db is None  # rounding leaves a lobe that means nothing
    _, gain = signal.freqz(DB4.dec_lo, worN=[0, 0.8], fs=2)
    figures = rtfb.measure(rtfb.TwoBandBank(DB4.dec_lo, DB4.dec_hi, stopband_edge=0.8))
    assert figures.stopband_db == pytest.approx(20 * np.log10(abs(gain[0] / gain[1])))


def test_the_commands_take_db4(cli, tmp_path):
    pair_of("db4").save(design := tmp_path / "db4.json")
    assert json.loads(cli("inspect", design, "--json").stdout)["lowpass"] is None
    done = cli("inspect", design, "--plot", tmp_path / "db4.png")
    assert (done.returncode, "None" in done.stdout) == (0, False)
