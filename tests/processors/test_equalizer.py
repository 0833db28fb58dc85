"""The equalizer, judged from outside: by what a stream does to impulses and tones."""

import copy
import threading
from functools import cache

import direct_form
import numpy as np
import pytest
from samples import KINDS, TOLERANCE, assert_close, good_bank, noise, quietly, random_blocks, ratio_db
from scipy.signal import fftconvolve, hilbert

import rtfb

RATE = 48000
TWIN = good_bank("oversampled")
THIRDS = 1000 * 2 ** (np.arange(-15, 13) / 3)
CURVES = {
    "shelves": {200: 3, 4000: -6},
    "octaves": dict(zip(1000 * 2.0 ** np.arange(-5, 5), [6, -6] * 5, strict=True)),
    "thirds": dict(zip(THIRDS, [6, -6] * 14, strict=True)),
    "rumble": {50: -24, 60: -24, 100: 0, 120: 4, 200: 0},
    "notch": {4950: 0, 5000: -20, 5050: 0},
}


@cache
def bank_named(name):
    if name == "short hop":  # so short that the filters skip samples
        return rtfb.OversampledBank(rtfb.load("cosine-16").prototype, 16, hop=2)
    return TWIN if name == "twin" else rtfb.load(name)


def impulse_responses(bank, processor, rate=RATE):
    """(frames, phases): one for each phase at which an impulse can come. Their mean is T_0, and the rest aliasing."""
    stream = bank.stream(bank.hop, float, processor, samplerate=rate)
    output = stream.process(np.eye(int(1.05 * rate) + bank.hop, bank.hop))
    return np.column_stack([output[phase : phase - bank.hop, phase] for phase in range(bank.hop)])


def tone(hz, frames):
    return np.sin(2 * np.pi * hz * np.arange(frames) / RATE)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("name", ["twin", "wola-64", "short hop"])
def test_an_oversampled_bank_follows_any_curve_without_aliasing(name, curve):
    bank, points, hz = bank_named(name), CURVES[curve], np.arange(20, 20001)
    equalizer = rtfb.Equalizer(points)
    responses = impulse_responses(bank, equalizer)[:RATE]
    steady = responses.mean(axis=1)
    given = 20 * np.log10(abs(np.fft.rfft(steady)[hz]))
    assert abs(given - np.interp(np.log(hz), np.log(list(points)), list(points.values()))).max() < 0.3
    assert 10 * np.log10(np.sum((responses - steady[:, None]) ** 2) / bank.hop) < -75
    assert abs(steady).argmax() == bank.delay
    assert ratio_db(steady[: bank.delay], steady) < -40
    np.testing.assert_allclose(equalizer.response(bank, RATE, hz), given, atol=0.03)


@pytest.mark.parametrize("dtype", TOLERANCE)
def test_every_split_gives_the_same_bits_even_when_curves_arrive_during_a_glide(dtype):
    audio, outputs = noise(12000, 3, dtype=dtype) * np.array([1, 0, 1], dtype), []
    for split in (lambda part: [part], random_blocks):
        equalizer = rtfb.Equalizer(CURVES["shelves"])
        stream, blocks = TWIN.stream(3, dtype, equalizer, samplerate=RATE), []
        for part, curve in zip(np.split(audio, [3001, 4000]), ["octaves", "notch", "shelves"], strict=True):
            blocks += [stream.process(block) for block in split(part)]
            equalizer.curve = CURVES[curve]
        outputs.append(np.concatenate(blocks))
    np.testing.assert_array_equal(*outputs)
    assert not outputs[0][:, 1].any()


@pytest.mark.parametrize("hz", [60, 5000])
@pytest.mark.parametrize("name", ["twin", "wola-64"])
def test_a_new_curve_glides_in_without_a_click(name, hz):
    bank, audio, final = bank_named(name), tone(hz, 2 * RATE), CURVES["rumble"] | CURVES["notch"]
    equalizer = rtfb.Equalizer({1000: 0})
    stream, steady = (bank.stream(1, float, each, samplerate=RATE) for each in (equalizer, rtfb.Equalizer(final)))
    blocks = [stream.process(audio[:RATE])]
    equalizer.curve = {1000: -6}
    blocks.append(stream.process(audio[RATE : RATE + 100]))
    equalizer.curve = final
    output = np.concatenate([*blocks, stream.process(audio[RATE + 100 :])])
    settled = int(1.12 * RATE)
    np.testing.assert_allclose(output[settled:], steady.process(audio)[settled:], atol=1e-12)
    spectrum = np.fft.rfft(output[RATE // 2 :][:RATE] * np.hanning(RATE))
    assert ratio_db(spectrum[abs(np.arange(len(spectrum)) - hz) > 200], spectrum) < -70


def test_curves_that_another_thread_keeps_changing_do_not_click():
    equalizer, done, audio = rtfb.Equalizer({1000: 0}), threading.Event(), tone(1000, 4800)
    stream, changes = TWIN.stream(1, float, equalizer, samplerate=RATE), []

    def fiddle():
        for db in [-20, 0] * 4:
            equalizer.curve = {500: 0, 1000: db, 2000: 0}
        done.set()

    stream.process(audio)
    thread = threading.Thread(target=fiddle)
    thread.start()
    while not done.is_set():
        changes.append(abs(np.diff(stream.process(audio))).max())
    thread.join()
    assert min(changes) < 0.2 * max(changes) < 0.21 * abs(np.diff(audio)).max()


def test_a_copy_of_a_stream_goes_on_from_the_middle_of_a_glide():
    equalizer, audio = rtfb.Equalizer(CURVES["octaves"]), noise(9000)
    stream = TWIN.stream(1, float, equalizer, meter=True, samplerate=RATE)
    stream.process(audio)
    equalizer.curve = CURVES["shelves"]
    stream.process(audio[:500])
    np.testing.assert_array_equal(copy.deepcopy(stream).process(audio), stream.process(audio))


def test_nan_passes_through_the_longest_filter():
    stream = TWIN.stream(1, float, rtfb.Equalizer(CURVES["thirds"]), samplerate=RATE)
    with pytest.warns(rtfb.RtfbWarning, match="NaN"):
        output = stream.process(np.r_[np.nan, noise(RATE)])
    assert np.isfinite(output[36000:]).all()


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize("kind", KINDS)
def test_with_one_gain_a_band_each_takes_the_curve_at_its_centre(kind, dtype):
    bank, audio = good_bank(kind), noise(3000)
    centres = np.convolve(bank.edges, [0.5, 0.5], "valid") * 8000
    db = np.clip(np.log2(centres / 1000), 0, 2)
    equalizer = rtfb.Equalizer([(4000, 2), (1000, 0)], "linear" if kind == "oversampled" else "minimum")
    expected = direct_form.round_trip(bank, audio, 10 ** (db / 20))[:3000]
    output = quietly(bank.stream, 1, dtype, equalizer, samplerate=16000).process(audio.astype(dtype))
    assert_close(output, expected, TOLERANCE[dtype])
    response = np.fft.rfft(direct_form.time_invariant_taps(bank, 10 ** (db / 20)), 16000)
    np.testing.assert_allclose(equalizer.response(bank, 16000, range(8001)), 20 * np.log10(abs(response)), atol=1e-3)


def test_the_phase_may_change_while_audio_runs():
    equalizer, audio = rtfb.Equalizer({2000: 6, 8000: -6}), tone(4000, 24000)
    stream, turns = TWIN.stream(1, float, equalizer, samplerate=RATE), []
    for equalizer.phase in ("minimum", "linear"):
        output = hilbert(stream.process(audio)[12000:])
        turns.append(np.angle(output @ hilbert(np.roll(audio, TWIN.delay)[12000:]).conj(), deg=True))
    assert turns == [pytest.approx(-52.4, abs=2), pytest.approx(0, abs=0.01)]  # by Bode's gain-phase relation


def test_a_miss_of_over_1_db_draws_a_warning_with_its_remedy():
    shelves = CURVES["shelves"]
    rtfb.load("cosine-256").stream(processor=rtfb.Equalizer(shelves), samplerate=RATE)
    TWIN.stream(processor=rtfb.Equalizer({8000: 0, 16000: -60, 20000: -190, 30000: 0}), samplerate=RATE)
    with pytest.warns(rtfb.RtfbWarning, match=r"\+1.1 dB at 200 Hz, not \+3 dB, .* from 0 to 750 Hz; use an oversam"):
        good_bank("cosine").stream(processor=rtfb.Equalizer(shelves), samplerate=RATE)
    with pytest.warns(rtfb.RtfbWarning, match="too coarse .* use phase='minimum'"):
        TWIN.stream(processor=rtfb.Equalizer(shelves, phase="linear"), samplerate=RATE)
    with pytest.warns(rtfb.RtfbWarning, match="too steep .* at 50 Hz, not -30 dB"):
        TWIN.stream(processor=rtfb.Equalizer({49.9: 0, 50: -30, 50.1: 0}), samplerate=RATE)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([{}], "gives dB by Hz"),
        ([[3, -3]], "gives dB by Hz"),
        ([{-5: 0}], "a frequency must be a number of Hz"),
        ([{100: np.nan}], "a gain must be"),
        ([[(100, 0), (100, 3)]], "two gains for one frequency"),
        ([{100: 0}, "zero"], "phase is 'minimum' or 'linear', not 'zero'"),
        ([{100: 0}], "needs the rate"),
    ],
)
def test_bad_settings(arguments, message):
    with pytest.raises(rtfb.InputError, match=message):
        TWIN.stream(processor=rtfb.Equalizer(*arguments), meter=True)


def test_there_is_no_response_above_nyquist():
    with pytest.raises(rtfb.InputError, match="from 0 to 8000, not 9000"):
        rtfb.Equalizer({100: 0}).response(TWIN, 16000, [100, 9000])


def halve_odd_bands(subbands):
    subbands[1::2] *= 0.5


def chain_named(name):
    octaves, shelves = rtfb.Equalizer(CURVES["octaves"]), rtfb.Equalizer(CURVES["shelves"])
    return {
        "alone": [octaves],
        "two, and a gain": [rtfb.Gain(-3), octaves, shelves],
        "among functions": [halve_odd_bands, octaves, halve_odd_bands],
    }[name]


@pytest.mark.parametrize("chain", ["alone", "two, and a gain", "among functions"])
@pytest.mark.parametrize("name", ["twin", "wola-64", "short hop"])
def test_the_meter_knows_the_filters(name, chain):
    bank, rate = bank_named(name), 16000
    audio = noise(300_000) + np.cumsum(noise(300_000, seed=1)) / 100  # longer than the rings
    stream = bank.stream(1, float, chain_named(chain), meter=True, samplerate=rate)
    output, reading = stream.process(audio), stream.meter.read()
    steady = fftconvolve(audio, impulse_responses(bank, chain_named(chain), rate).mean(axis=1))[: len(audio)]
    late = direct_form.late(audio, bank.delay)[: len(audio)]
    assert reading.estimated == (chain == "among functions")
    assert reading.alias_db == pytest.approx(ratio_db(output - steady, late), abs=0.1)
    assert reading.distortion_db == pytest.approx(ratio_db(steady - late, late), abs=0.01)


def test_a_meter_that_lags_behind_several_curves_is_exact_for_each():
    equalizer = rtfb.Equalizer(CURVES["octaves"])
    stream = TWIN.stream(1, float, equalizer, meter=True, samplerate=RATE)
    stream.process(noise(20000))
    for db in range(6):
        equalizer.curve = {100: db, 1000: -db}
    assert not stream.meter.read().estimated
    assert stream.meter.read().alias_db < -85
    stream.process(noise(3000))
    assert stream.meter.recent().estimated
    stream.process(noise(30000))
    recent = stream.meter.recent()
    assert (recent.estimated, recent.alias_db < -85) == (False, True)
    assert recent.gains_db[2:] == pytest.approx([-5] * 30)


def test_a_prototype_that_separates_nothing_is_still_metered_exactly():
    bank = quietly(rtfb.OversampledBank, noise(43), 9, hop=3)
    equalizer = rtfb.Equalizer(CURVES["shelves"])
    stream, audio = quietly(bank.stream, 1, float, equalizer, meter=True, samplerate=8000), noise(9000)
    steady = fftconvolve(audio, quietly(impulse_responses, bank, equalizer, 8000).mean(axis=1))[:9000]
    aliases = stream.process(audio) - steady
    assert stream.meter.read().alias_db == pytest.approx(ratio_db(aliases, audio[: -bank.delay]), abs=1e-6)


def test_the_most_channels_still_make_a_stream_with_shorter_filters():
    audio, equalizer = np.tile(np.eye(2048, 1), 1024), rtfb.Equalizer({200: 3, 4000: -6})
    stream = TWIN.stream(1024, float, equalizer, samplerate=RATE)
    response = abs(np.fft.rfft(stream.process(audio)[:, -1], RATE))
    assert 20 * np.log10(response[[200, 4000]]) == pytest.approx([3, -6], abs=0.3)
    with pytest.warns(rtfb.RtfbWarning, match="or use fewer channels at once"):
        equalizer.curve = {45: 0, 50: -30, 55: 0}
