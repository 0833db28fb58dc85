"""Gain, and what the meter makes of processors."""

import copy
import pickle
import threading

import direct_form
import numpy as np
import pytest
from samples import KINDS, assert_close, good_bank, noise, random_bank, random_blocks, ratio_db

import rtfb

BANK = good_bank("cosine")
ALTERNATING = np.resize(20 * np.log10([1, 0.25]), 32)


@pytest.mark.parametrize("kind", KINDS)
def test_a_change_of_gain_is_a_straight_ramp_of_20_ms_however_the_audio_is_split(kind):
    bank, audio, gain = random_bank(kind), noise(1800), rtfb.Gain(-6)
    stream = bank.stream(1, float, gain, samplerate=12000)
    output = [stream.process(audio[:600])]
    gain.db = gain.db + 12
    output += [stream.process(block) for block in random_blocks(audio[600:])]
    bands = [
        band * np.interp(np.arange(len(band)) + 1, [float(600 * rate), float(840 * rate)], [10**-0.3, 10**0.3])
        for band, rate in zip(direct_form.analyze(bank, audio), bank.rates, strict=True)
    ]
    assert_close(np.concatenate(output), direct_form.synthesize(bank, bands)[:1800], 1e-12)


def test_gains_that_another_thread_keeps_changing_do_not_click():
    tone, gain, done = np.sin(2 * np.pi * 375 * np.arange(48000) / 48000), rtfb.Gain(), threading.Event()
    stream, changed = BANK.stream(1, float, gain), threading.Event()

    def fiddle():
        while not done.wait(0.0002):
            gain.db = -np.inf if gain.db == 0 else 0
            changed.set()

    thread = threading.Thread(target=fiddle)
    thread.start()
    blocks = []
    for block in np.split(tone, 100):
        changed.wait()
        changed.clear()
        blocks.append(stream.process(block))
    done.set()
    thread.join()
    output = np.concatenate(blocks)[2000:]
    assert np.std(output) < 0.65
    assert abs(np.diff(output)).max() < 1.1 * abs(np.diff(tone)).max()


def test_streams_share_a_gain_and_a_refused_value_changes_none():
    gain, audio = rtfb.Gain(-6), noise(3000)
    streams = [bank.stream(1, float, gain) for bank in (BANK, good_bank("tree"))]
    gain.db = 20
    with pytest.raises(rtfb.InputError, match="6 bands, so it needs 6 gains, not 32"):
        gain.db = np.zeros(32)
    assert gain.db == 20
    for stream in streams:
        assert_close(stream.process(audio)[stream.bank.delay :], 10 * audio[: -stream.bank.delay], 1e-4)


def test_a_misspelt_setting_is_refused():
    with pytest.raises(AttributeError, match="Compressor has no setting 'threshold'; it has threshold_db, ratio"):
        rtfb.Compressor().threshold = -20


@pytest.mark.parametrize(
    "processor",
    [rtfb.Gain([1, -2]), rtfb.Equalizer({100: 3, 50: -1}), rtfb.Compressor(linked=False), rtfb.Gate([[-50, -60]])],
    ids=repr,
)
def test_a_processor_can_be_copied_and_its_repr_rebuilds_it(processor):
    name = type(processor).__name__
    twins = pickle.loads(pickle.dumps(processor)), copy.deepcopy(processor), eval("rtfb." + repr(processor))
    assert {repr(twin) for twin in twins} == {repr(processor)} != {f"{name}()"}


@pytest.mark.parametrize("kind", KINDS)
def test_the_meter_follows_changing_gains(kind):
    bank, gain, equalizer, audio = good_bank(kind), rtfb.Gain(), rtfb.Equalizer({1000: 0}), noise(32000)
    stream = bank.stream(1, float, [equalizer, gain], meter=True, samplerate=16000)
    stream.process(audio)
    assert not stream.meter.read().estimated
    gain.db, equalizer.curve = ALTERNATING[: bank.bands], {1000: -3}
    stream.process(audio[:2000])
    assert stream.meter.recent().estimated

    output = stream.process(audio)
    taps = direct_form.time_invariant_taps(bank, 10 ** ((gain.db - 3) / 20))
    steady, late = np.convolve(audio, taps)[24000:32000], audio[24000 - bank.delay : -bank.delay]
    recent = stream.meter.recent()
    assert not recent.estimated
    assert recent.alias_db == pytest.approx(ratio_db(output[24000:] - steady, late), abs=0.5)
    assert recent.distortion_db == pytest.approx(ratio_db(steady - late, late), abs=0.5)
    assert stream.meter.read().estimated


def quarter_odd_bands(subbands):
    subbands[1::2] *= 0.25


def metered(bank, processor):
    stream = bank.stream(1, float, processor, meter=True)
    stream.process(noise(48000))
    return stream.meter.read()


@pytest.mark.parametrize("processor", [rtfb.Compressor(), rtfb.Gate(-40), quarter_odd_bands])
def test_other_processors_make_the_split_an_estimate(processor):
    assert metered(BANK, [rtfb.Gain(1), processor]).estimated


@pytest.mark.parametrize("processor", [rtfb.Gain(ALTERNATING), quarter_odd_bands])
def test_alternating_gains_alias_unless_the_bank_is_oversampled(processor):
    audio, gains = noise(48000), 10 ** (ALTERNATING / 20)
    output = direct_form.round_trip(BANK, audio, gains)[:48000]
    aliases = output - np.convolve(audio, direct_form.time_invariant_taps(BANK, gains))[:48000]
    assert ratio_db(aliases, output) == pytest.approx(-12, abs=0.2)
    assert metered(BANK, processor).alias_db == pytest.approx(ratio_db(aliases, audio[: -BANK.delay]), abs=0.01)
    assert metered(BANK.oversampled(), processor).alias_db < -80
