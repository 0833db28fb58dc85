"""The compressor and the gate, against their formulas in plain numpy."""

import pickle
import warnings

import direct_form
import numpy as np
import pytest
import soundfile
from samples import KINDS, TOLERANCE, assert_close, good_bank, noise, random_bank, random_blocks, ratio_db

import rtfb

RATE = 8000
BANK = good_bank("cosine")


def pace(samples):
    return 1 - np.exp(-1 / samples)


def levels(band, rate):
    """The running mean power of a band of shape (samples, channels)."""
    powers = abs(band) ** 2 / (2 if np.iscomplexobj(band) else 1)
    level = 0
    return np.array([level := level + pace(max(0.005 * rate, 3.5)) * (power - level) for power in powers])


def smoothed(targets, gain, rising, falling):
    return np.array([gain := gain + np.where(goal > gain, rising, falling) * (goal - gain) for goal in targets])


def compressed(band, rate, threshold, linked):
    """At a ratio of 3, with a knee of 10 dB and 2 dB of make-up."""
    level = levels(band, rate).mean(axis=1, keepdims=True) if linked else levels(band, rate)
    over = 10 * np.log10(level + 1e-99) - threshold
    over = np.select([over < -5, over < 5], [0, (over + 5) ** 2 / 20], over)
    targets = 10 ** ((2 - over * (1 - 1 / 3)) / 20)
    return band * smoothed(targets, 10 ** (2 / 20), pace(0.03 * rate), pace(0.004 * rate))


def gated(band, rate, floor):
    """With the default settings."""
    targets = np.maximum(1 - 10 ** ((floor + 3) / 10) / (levels(band, rate) + 1e-99), 0.1)
    return band * smoothed(targets, 0.1, pace(0.0005 * rate), pace(0.02 * rate))


def bursts(frames=1500):
    """Stereo noise whose channels swell and fade at different times."""
    return noise(frames, 2) * 10 ** np.sin(np.arange(frames)[:, None] / [90, 140])


def direct_bands(bank, audio):
    return [np.column_stack(parts) for parts in zip(*(direct_form.analyze(bank, x) for x in audio.T), strict=True)]


def assert_stream_gives(bank, audio, dtype, processor, bands):
    stream = bank.stream(2, dtype, processor, samplerate=RATE)
    output = np.concatenate([stream.process(block) for block in random_blocks(audio.astype(dtype))])
    expected = [direct_form.synthesize(bank, [band[:, channel] for band in bands]) for channel in range(2)]
    assert_close(output, np.column_stack(expected)[: len(audio)], 3 * TOLERANCE[dtype])


def level_db(band):
    return 10 * np.log10(np.mean(abs(band) ** 2, axis=0))


def through(bank, audio, processor, samplerate=RATE):
    stream = bank.stream(audio[0].size, audio.dtype, processor, samplerate=samplerate)
    return np.concatenate([stream.process(audio), stream.flush()])[bank.delay :]


@pytest.mark.parametrize("linked", [True, False])
@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize("kind", KINDS)
def test_compressor_follows_its_formula(kind, dtype, linked):
    bank, audio = random_bank(kind), bursts()
    bands = direct_bands(bank, audio)
    thresholds = [level_db(band).mean() - 8 for band in bands]
    compressor = rtfb.Compressor(thresholds, 3, attack=0.004, release=0.03, knee_db=10, makeup_db=2, linked=linked)
    each = zip(bands, bank.rates, thresholds, strict=True)
    assert_stream_gives(bank, audio, dtype, compressor, [compressed(b, float(r * RATE), t, linked) for b, r, t in each])


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize("kind", KINDS)
def test_gate_follows_its_formula(kind, dtype):
    bank, audio = random_bank(kind), bursts()
    bands = direct_bands(bank, audio)
    floors = [level_db(band) - 15 for band in bands]
    each = zip(bands, bank.rates, floors, strict=True)
    assert_stream_gives(bank, audio, dtype, rtfb.Gate(floors), [gated(b, float(r * RATE), f) for b, r, f in each])


@pytest.mark.parametrize("kind", ["cosine", "oversampled", "nonuniform"])
@pytest.mark.parametrize(("ratio", "loud_db"), [(1, -10), (4, -25), (np.inf, -30)])
def test_compressor_turns_down_a_loud_tone_and_leaves_a_quiet_one(kind, ratio, loud_db):
    turns = 2 * np.pi * np.arange(48000) / 48000
    loud, quiet = np.sqrt(2) * np.sin(1125 * turns), np.sqrt(2) * np.sin(15375 * turns)
    output = through(good_bank(kind), 10**-0.5 * loud + 0.01 * quiet, rtfb.Compressor(-30, ratio), 48000)
    found = [20 * np.log10(np.mean((output * tone)[20000:40000])) for tone in (loud, quiet)]
    assert found == pytest.approx([loud_db, -40], abs=0.3)


def test_settings_change_while_audio_runs():
    compressor, audio = rtfb.Compressor(0, knee_db=0), noise(16000, 2)
    stream = BANK.stream(2, float, compressor, samplerate=RATE)
    assert_close(stream.process(audio)[BANK.delay :], audio[: -BANK.delay], 1e-4)
    compressor.threshold_db, compressor.linked = -50, False
    settled = BANK.stream(2, float, rtfb.Compressor(-50, knee_db=0, linked=False), samplerate=RATE)
    assert_close(stream.process(audio)[-1000:], settled.process(audio)[-1000:], 1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_a_floor_is_on_the_meters_scale(kind):
    bank, hiss = good_bank(kind), np.cumsum(noise(60000)) * 0.002 + noise(60000, seed=1)
    stream = bank.stream(1, float, meter=True)
    stream.process(hiss)
    assert rtfb.Gate.from_noise(bank, hiss).floor_db == pytest.approx(stream.meter.read().levels_db, abs=0.3)


@pytest.mark.parametrize("kind", KINDS)
def test_learning_in_the_stream_finds_the_same_floor(kind):
    bank, audio = good_bank(kind), noise(16000, 2) * [1, 0.1]
    audio[6000:] *= 2
    stream = bank.stream(2, float, rtfb.Gate(learn=0.5), samplerate=RATE)
    output = np.concatenate([stream.process(block) for block in random_blocks(audio)])
    taught = bank.stream(2, float, rtfb.Gate.from_noise(bank, audio[:4000]), samplerate=RATE).process(audio)
    assert_close(output[12000:], taught[12000:], 1e-9)
    assert ratio_db(output[bank.delay :][:2000], audio[:2000]) == pytest.approx(-20, abs=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_the_gate_learns_from_the_first_sound(kind):
    bank, audio = good_bank(kind), noise(12000, 2)
    late = np.pad(audio, [(8192, 0), (0, 0)])
    late[:, 1] = np.roll(late[:, 1], -8192)
    output, expected = (through(bank, each, rtfb.Gate())[-12000:] for each in (late, audio))
    assert_close(output[5000:, 0], expected[5000:, 0], 0.1)
    assert ratio_db(output[:3000, 1], late[8192:][:3000, 1]) < -10


def test_a_floor_learnt_from_digital_silence_cuts_nothing():
    audio = np.r_[np.zeros(6000), noise(4000)]
    assert_close(through(BANK, audio, rtfb.Gate.from_noise(BANK, audio[:4000], attack=0)), audio, 1e-4)


def test_a_gate_learns_anew_whenever_its_floor_is_taken_away():
    gate = rtfb.Gate(-60)
    stream = BANK.stream(1, float, gate, samplerate=RATE)
    for audio in (noise(RATE), 10 * noise(RATE)):
        gate.floor_db = -60
        assert ratio_db(stream.process(audio)[-2000:], audio[-2000:]) > -1
        gate.floor_db = None
        assert ratio_db(stream.process(audio)[-2000:], audio[-2000:]) < -11


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize("kind", ["cosine", "oversampled"])
def test_a_learning_gate_gives_the_same_bits_for_any_split(kind, dtype):
    audio = noise(8000, 2, dtype=dtype)
    whole, split = (good_bank(kind).stream(2, dtype, rtfb.Gate(), samplerate=RATE) for _ in range(2))
    assert np.array_equal(np.concatenate([split.process(each) for each in random_blocks(audio)]), whole.process(audio))


@pytest.mark.parametrize("kind", ["cosine", "oversampled", "nonuniform", "tree"])
def test_the_gate_warns_once_if_it_learnt_from_syllables_and_not_if_from_rumble(kind):
    bank, syllables = good_bank(kind), noise(16000, 2) * (1.1 + np.sin(np.arange(16000) / 300))[:, None]
    with pytest.warns(rtfb.RtfbWarning, match="--denoise") as caught:
        through(bank, syllables, rtfb.Gate())
    assert len(caught) == 1
    with pytest.warns(rtfb.RtfbWarning, match="--denoise"):
        rtfb.Gate.from_noise(bank, syllables[:4000])
    with warnings.catch_warnings(action="error"):
        through(bank, np.cumsum(noise(8000, 2), axis=0) / 100, rtfb.Gate())


def snr_gain(bank, clean, learn_in_stream, samplerate):
    hiss = noise(8000 + len(clean))
    hiss *= np.sqrt(np.mean(clean**2) / np.mean(hiss**2) / 10)
    gate = rtfb.Gate() if learn_in_stream else rtfb.Gate.from_noise(bank, hiss[:8000])
    output = through(bank, (np.pad(clean, (8000, 0)) + hiss).astype(np.float32), gate, samplerate)
    return ratio_db(hiss[8000:], output[8000:] - clean)


@pytest.mark.parametrize(("learn_in_stream", "samplerate"), [(True, 16000), (False, 16000), (False, None)])
@pytest.mark.parametrize("kind", ["cosine", "oversampled"])
def test_gate_raises_the_snr_of_speech_by_5_db(material, kind, learn_in_stream, samplerate):
    speech, _ = soundfile.read(material / "audio" / "speech_female_16k.ogg")
    assert snr_gain(good_bank(kind), speech, learn_in_stream, samplerate) >= 5


@pytest.mark.parametrize("kind", KINDS)
def test_gate_raises_the_snr_of_notes(kind):
    time = np.arange(32000) / 16000
    notes = np.sin(2 * np.pi * 440 * time) * np.maximum(np.sin(2 * np.pi * 2 * time), 0)
    assert snr_gain(good_bank(kind), notes, True, 16000) >= 5


PROCESSORS = [rtfb.Compressor(-40, release=0.02), rtfb.Gate(-40), rtfb.Gate()]


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("processor", PROCESSORS, ids=repr)
@pytest.mark.parametrize("kind", ["oversampled", "tree"])
def test_recovers_after_a_bad_sample(kind, processor, bad):
    audio = noise(16000, 2) * np.r_[np.ones(5000), np.full(11000, 9)][:, None]
    spoiled = audio.copy()
    spoiled[2000, 0] = bad
    with pytest.warns(rtfb.RtfbWarning, match="NaN"):
        output = through(good_bank(kind), spoiled, processor)
    assert np.isfinite(output[:, 1]).all()
    assert_close(output[12000:], through(good_bank(kind), audio, processor)[12000:], 0.01)


@pytest.mark.filterwarnings("ignore:the gate learnt")
@pytest.mark.parametrize("processor", PROCESSORS, ids=repr)
def test_state_is_copied_and_reset_and_silence_stays_silent(processor):
    audio = bursts(9000) * [1, 0]
    stream = good_bank("nonuniform").stream(2, float, processor, samplerate=RATE)
    start = stream.process(audio[:3000])
    twin = pickle.loads(pickle.dumps(stream))
    rest = stream.process(audio[3000:])
    assert np.array_equal(twin.process(audio[3000:]), rest)
    assert not rest[:, 1].any()
    stream.reset()
    assert np.array_equal(stream.process(audio[:3000]), start)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rtfb.Compressor(ratio=0.5), "ratio must be a number from 1 up, not 0.5"),
        (lambda: rtfb.Compressor(attack=-1), "attack must be a number of seconds"),
        (lambda: rtfb.Compressor(np.nan), "threshold_db .* not nan"),
        (lambda: rtfb.Compressor("loud"), "threshold_db must be a number of dB, not 'loud'"),
        (lambda: rtfb.Compressor([[1]]), "one number, or one a band"),
        (lambda: rtfb.Compressor([-20, -30]), "32 bands, so it needs one value or 32 for threshold_db, not 2"),
        (lambda: rtfb.Gate(reduction_db=-20), "reduction_db must be a number of dB from 0 up"),
        (lambda: rtfb.Gate(learn=0.01), "needs learn=0.064 seconds or more"),
        (lambda: rtfb.Gate(noise(8000)), "Gate.from_noise"),
        (lambda: rtfb.Gate.from_noise(BANK, noise(100)), "needs 512 frames of noise"),
        (lambda: rtfb.Gate.from_noise(BANK, noise(999) * np.nan), "holds NaN"),
        (lambda: rtfb.Gate.from_noise(BANK, noise(999, 3)), "floor for 3 channels, and the stream has 2"),
    ],
)
def test_bad_settings(make, message):
    with pytest.raises(rtfb.InputError, match=message):
        BANK.stream(2, processor=make(), samplerate=RATE)
