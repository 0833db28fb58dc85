"""The denoiser, judged by what comes out."""

import pickle

import numpy as np
import pytest
from samples import KINDS, assert_close, good_bank, noise, random_blocks, ratio_db

import rtfb
from tools.processors.denoiser import RATE, denoised, mixtures, snr_db, speech

BANK = rtfb.load("wola-64")


def through(audio, processor=None, bank=BANK):
    stream = bank.stream(audio[0].size, audio.dtype, processor or rtfb.Denoiser(), samplerate=RATE)
    return np.concatenate([stream.process(audio), stream.flush()])[bank.delay :]


def hiss(seconds, *channels):
    return noise(round(seconds * RATE), *channels, dtype="float32") / 10


def syllables(seconds):
    """A gliding voice that starts at once, with pauses."""
    time = np.arange(seconds * RATE) / RATE
    turns = np.cumsum(180 + 40 * np.sin(2 * np.pi * 0.7 * time)) / RATE
    voice = sum(np.sin(2 * np.pi * harmonic * turns) / harmonic for harmonic in range(1, 15))
    return 0.1 * voice * np.maximum(np.sin(2 * np.pi * 2.5 * time), 0)


def change_db(output, audio, start, stop):
    span = slice(round(start * RATE), round(stop * RATE))
    return ratio_db(output[span], audio[span])


@pytest.mark.parametrize("design", ["wola-32", "wola-64", "wola-128", "wola-256"])
def test_real_speech_gains_snr_and_loses_no_intelligibility(material, design):
    stoi, clean = pytest.importorskip("pystoi").stoi, speech(material)
    for (_, noisy), least_db in zip(mixtures(clean), (14.5, 11, 20), strict=True):
        output = denoised(noisy, rtfb.load(design))
        assert snr_db(output, clean) >= least_db
        assert stoi(clean, output, RATE) >= stoi(clean, noisy, RATE)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_bank_gains_on_a_voice_in_noise_and_spares_a_clean_one(kind):
    clean = syllables(5)
    for _, noisy in mixtures(clean):
        assert snr_db(denoised(noisy, good_bank(kind)), clean) > snr_db(noisy, clean) + 1
    assert snr_db(denoised(clean, good_bank(kind)), clean) > 30


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("reduction_db", "within"), [(0, 0.01), (6, 0.3), (20, 3)])
def test_steady_noise_falls_by_the_reduction(kind, reduction_db, within):
    audio = hiss(4)
    output = through(audio, rtfb.Denoiser(reduction_db), good_bank(kind))
    assert change_db(output, audio, 2, 4) == pytest.approx(-reduction_db, abs=within)


def test_it_starts_by_changing_nothing():
    audio = hiss(1)
    assert ratio_db((through(audio) - audio)[:400], audio[:400]) < -20


@pytest.mark.parametrize("step_db", [-40, 20, 60])
def test_it_catches_up_with_a_step_in_the_noise(step_db):
    audio = hiss(6)
    audio[: 2 * RATE] *= 10 ** (-step_db / 20)
    assert change_db(through(audio), audio, 4.7, 6) < -17


def test_it_keeps_what_it_knows_through_digital_silence():
    audio = hiss(8)
    audio[:RATE] = audio[3 * RATE : 7 * RATE] = 0
    output = through(audio)
    assert change_db(output, audio, 2.5, 2.9) < -17
    assert change_db(output, audio, 7, 7.3) < -17
    assert not output[4 * RATE : 6 * RATE].any()


def test_rumble_goes_from_under_a_voice_in_the_same_band():
    clean = syllables(4)
    noisy = clean + 0.1 * np.sin(2 * np.pi * 3 * np.arange(len(clean)) / RATE)
    assert snr_db(denoised(noisy, good_bank("oversampled")), clean) > snr_db(noisy, clean) + 10


@pytest.mark.parametrize("scale", [1e-4, 1e6])
def test_the_level_does_not_matter(scale):
    audio = (syllables(2) + hiss(2)).astype("float32")
    assert_close(through(audio * np.float32(scale)) / scale, through(audio), 1e-3)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("kind", ["oversampled", "nonuniform"])
def test_any_split_a_copy_and_a_reset_give_the_same_bits(kind, dtype):
    audio = (syllables(2)[:, None] + hiss(2, 2)).astype(dtype)
    audio[9000:12000, 0] = 0
    stream = good_bank(kind).stream(2, dtype, rtfb.Denoiser(), samplerate=RATE)
    whole = stream.process(audio)
    stream.reset()
    start = [stream.process(block) for block in random_blocks(audio[:20000])]
    assert np.array_equal(np.concatenate([*start, pickle.loads(pickle.dumps(stream)).process(audio[20000:])]), whole)


def test_channels_are_treated_alone_and_a_nan_is_forgotten():
    audio = hiss(3, 2) * np.float32([1, 0.01])
    audio[2 * RATE, 0] = np.nan
    with pytest.warns(rtfb.RtfbWarning, match="NaN"):
        output = through(audio)
    assert_close(output[:, 1], through(audio[:, 1].copy()), 1e-4)
    assert change_db(output[:, 0], audio[:, 0], 2.1, 2.5) < -17


def test_the_reduction_changes_while_audio_runs_and_may_differ_by_band():
    denoiser, audio = rtfb.Denoiser(), hiss(2)
    stream = BANK.stream(1, "float32", denoiser, samplerate=RATE)
    stream.process(audio)
    denoiser.reduction_db = np.repeat([0, 12], 32)
    low, _, _, high = abs(np.fft.rfft([stream.process(audio), audio])[:, 1:]).reshape(2, 4, -1).swapaxes(0, 1)
    assert [ratio_db(*low), ratio_db(*high)] == pytest.approx([0, -12], abs=0.5)
    with pytest.raises(rtfb.InputError, match="reduction_db must be a number of dB from 0 up"):
        denoiser.reduction_db = -6
