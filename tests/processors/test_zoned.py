"""The gain and the compressor with crossovers."""

import gc
import pickle

import direct_form
import numpy as np
import pytest
import soundfile
from samples import KINDS, TOLERANCE, assert_close, good_bank, noise, random_bank, random_blocks, ratio_db

import rtfb

RATE = 48000
CROSSOVERS = [3000, 12000]


def tone(hertz, db, frames=RATE // 2):
    return np.sqrt(2) * 10 ** (db / 20) * np.sin(2 * np.pi * hertz / RATE * np.arange(frames))


def change_db(bank, audio, processor):
    """Once the processor has settled."""
    output = bank.stream(audio[0].size, float, processor, samplerate=RATE).process(audio)
    return ratio_db(output[len(audio) // 2 :], audio[len(audio) // 2 :])


def crossovers_for(kind):
    return [12000] if kind == "two-band" else CROSSOVERS


@pytest.mark.parametrize("layout", ["as analysed", "frames", "rows"])
@pytest.mark.parametrize("kind", KINDS)
def test_each_band_gets_its_zones_weighted_gains(kind, layout):
    bank, audio, crossovers = good_bank(kind), noise(3000), crossovers_for(kind)
    db = np.array([3, -np.inf, -2])[: len(crossovers) + 1]
    before = {"as analysed": [], "frames": [rtfb.Compressor(ratio=1)], "rows": [lambda _: None]}[layout]
    stream = bank.stream(1, float, [*before, rtfb.Gain(db, crossovers=crossovers)], samplerate=RATE)
    expected = direct_form.round_trip(bank, audio, 10 ** (db / 20) @ bank.zones(crossovers, RATE).weights)
    assert_close(stream.process(audio), expected[:3000], TOLERANCE["float64"])


@pytest.mark.parametrize("kind", KINDS)
def test_a_ramp_is_the_same_on_frames_and_on_rows(kind):
    def ramped(before):
        gain, audio = rtfb.Gain(-6), noise(3000, 2)
        stream = good_bank(kind).stream(2, float, [before, gain])
        stream.process(audio)
        gain.db = np.linspace(-20, 6, stream.bank.bands)
        stream.process(audio[:300])
        gain.db = 3
        return stream.process(audio)

    assert_close(ramped(rtfb.Compressor(ratio=1)), ramped(lambda _: None), 1e-12)


@pytest.mark.parametrize("design", ["wola-32", "wola-256", "cosine-32", "octave-32", "tree-5"])
def test_a_threshold_means_the_same_on_any_bank(design):
    bank, compressor = rtfb.load(design), rtfb.Compressor([-30, -40, 0], 2, attack=0.1, crossovers=CROSSOVERS)
    hiss = rtfb.split(noise(2 * RATE), [4000, 9000], RATE)[1]
    hiss *= 0.1 / hiss.std()
    assert change_db(bank, hiss, compressor) == pytest.approx(-10, abs=0.4)
    assert change_db(bank, tone(1100, -10, 2 * RATE), compressor) == pytest.approx(-10, abs=0.4)
    assert change_db(bank, tone(19000, -10), compressor) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("kind", ["cosine", "oversampled", "nonuniform", "tree"])
def test_a_compressor_below_its_threshold_is_a_gain_of_its_makeup(kind):
    def output(processor):
        return random_bank(kind).stream(2, float, processor, samplerate=RATE).process(noise(500, 2))

    compressor = rtfb.Compressor(100, makeup_db=[3, -9], crossovers=[7000])
    assert_close(output(compressor), output(rtfb.Gain([3, -9], crossovers=[7000])), 1e-12)


@pytest.mark.filterwarnings("ignore::rtfb.RtfbWarning")
@pytest.mark.parametrize("bad", [np.nan, 3e20])
def test_zones_recover_from_a_bad_sample(bad):
    compressor, audio = rtfb.Compressor(-40, release=0.01, crossovers=[1000]), noise(RATE, dtype="float32")
    spoiled, clean = (good_bank("oversampled").stream(processor=compressor, samplerate=RATE) for _ in range(2))
    spoiled.process(np.r_[audio[:32] * np.float32(bad), audio[32:]])
    clean.process(audio)
    assert_close(spoiled.process(audio)[-999:], clean.process(audio)[-999:], 1e-4)


def test_a_zone_has_one_gain_and_leaves_the_others_alone():
    loud, beside, elsewhere = tone(1500, -10), tone(4000, -60), tone(9000, -60)
    stream = rtfb.load("wola-64").stream(1, float, rtfb.Compressor(-30, crossovers=[1000, 6000]), samplerate=RATE)
    output = np.r_[stream.process(loud + beside + elsewhere), stream.flush()][stream.bank.delay :]
    gains = [np.sum((output * each)[9600:19200]) / np.sum(each[9600:19200] ** 2) for each in (loud, beside, elsewhere)]
    assert 20 * np.log10(gains) == pytest.approx([-15, -15, 0], abs=0.4)


@pytest.mark.parametrize(
    ("design", "compressor", "tones", "bound"),
    [
        ("wola-256", rtfb.Compressor(-30, 4, crossovers=[120, 1000, 6000]), [55, 62.2, 65, 93, 120, 165, 1000], -70),
        ("wola-64", rtfb.Compressor(-40, 3, crossovers="bark"), [250, 300, 400, 1270, 5000], -65),
    ],
)
def test_a_steady_tone_gains_no_spurs(design, compressor, tones, bound):
    from tools.processors.compressor import compressing, worst_spur_db

    assert worst_spur_db(compressing(rtfb.load(design), compressor), tones) < bound


@pytest.mark.parametrize("crossovers", [None, "octave"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_split_gives_the_same_bits(kind, crossovers):
    audio = noise(6000, 2, dtype="float32") * np.float32([1, 0.1])

    def output(cut):
        gain, compressor = rtfb.Gain(crossovers=crossovers), rtfb.Compressor(-40, crossovers=crossovers)
        stream = good_bank(kind).stream(2, "float32", [gain, compressor, gain], samplerate=RATE)
        first = [stream.process(block) for block in cut(audio)]
        gain.db, compressor.linked = -7, False
        return np.concatenate(first + [stream.process(block) for block in cut(audio)])

    assert np.array_equal(output(random_blocks), output(lambda whole: [whole]))


def test_a_slow_release_does_not_stall_in_float32():
    audio = np.r_[noise(2000), np.full(30 * RATE, 1e-4)].astype("float32")
    output = rtfb.load("cosine-2").stream(processor=rtfb.Compressor(attack=0, release=3)).process(audio)
    assert output[-100:].mean() == pytest.approx(1e-4, rel=2e-4)


def test_crossovers_move_while_audio_runs_but_their_number_stays():
    bank, compressor = good_bank("oversampled"), rtfb.Compressor([0, -30], release=0.01, crossovers=[2000])
    stream, audio = bank.stream(1, float, compressor, samplerate=RATE), tone(4000, -10)
    assert ratio_db(stream.process(audio)[12000:], audio[12000:]) == pytest.approx(-15, abs=0.1)
    compressor.crossovers = [8000]
    assert ratio_db(stream.process(audio)[12000:], audio[12000:]) == pytest.approx(0, abs=0.1)
    for crossovers, count in [(None, 0), ([2000, 8000], 3)]:
        with pytest.raises(rtfb.InputError, match=f"from 2 zones to {count}; make a new stream"):
            compressor.crossovers = crossovers
    assert repr(pickle.loads(pickle.dumps(compressor))).endswith("crossovers=(8000.0,))")


@pytest.mark.parametrize("make", [rtfb.Gain, rtfb.Compressor])
def test_a_wrong_number_of_values_is_told_the_zones(make):
    with pytest.raises(rtfb.InputError, match=r"3 zones, with edges at 0, 3000, 12000, 24000 Hz.* or 3 for .*, not 2"):
        good_bank("cosine").stream(processor=make([-1, -2], crossovers=CROSSOVERS), samplerate=RATE)


def test_a_dead_stream_has_no_say_in_the_band_count(tmp_path):
    soundfile.write(tmp_path / "in.wav", noise(2000), RATE)
    gain = rtfb.Gain(np.zeros(32))
    gc.disable()
    try:
        rtfb.run_file(good_bank("cosine"), tmp_path / "in.wav", processor=[lambda _: None, gain])
        gain.db = np.ones(4)
    finally:
        gc.enable()
    assert list(gain.db) == [1] * 4
