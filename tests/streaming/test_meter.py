import threading
import tracemalloc
from functools import cache

import direct_form
import numpy as np
import pytest
import soundfile
from samples import KINDS, good_bank, noise, random_bank, random_blocks, ratio_db, sine_window
from scipy.signal import fftconvolve

import rtfb
from rtfb.runtime.memory import address


def gains_db(bank, uneven):
    return uneven * np.random.default_rng(5).uniform(-15, 3, bank.bands)


@cache
def time_invariant_taps(kind, uneven):
    bank = good_bank(kind)
    return direct_form.time_invariant_taps(bank, 10 ** (gains_db(bank, uneven) / 20))


def offline_figures(kind, uneven, audio):
    bank, frames = good_bank(kind), len(audio)
    gains = 10 ** (gains_db(bank, uneven) / 20)
    x = np.array([direct_form.late(channel, bank.delay)[:frames] for channel in audio.T])
    y = np.array([direct_form.round_trip(bank, channel, gains)[:frames] for channel in audio.T])
    u = np.array([fftconvolve(channel, time_invariant_taps(kind, uneven))[:frames] for channel in audio.T])
    return np.array([-ratio_db(y - x, x), ratio_db(y - u, x), ratio_db(u - x, x)])


def metered(kind, uneven, blocks, dtype):
    bank = good_bank(kind)
    stream = bank.stream(blocks[0].shape[1], dtype, rtfb.Gain(gains_db(bank, uneven)), meter=True)
    for block in blocks:
        stream.process(block.astype(dtype))
    return stream.meter.read()


def figures(reading):
    return np.array([reading.snr_db, reading.alias_db, reading.distortion_db])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("uneven", [False, True])
def test_the_figures_match_the_direct_form(kind, uneven):
    audio = np.cumsum(noise(15000, 2), axis=0) * [0.01, 0.002] + noise(15000, 2, seed=1) * 0.1
    reading, expected = metered(kind, uneven, random_blocks(audio), float), offline_figures(kind, uneven, audio)
    rounding = np.abs(expected) > 250
    np.testing.assert_allclose(figures(reading)[~rounding], expected[~rounding], atol=0.01)
    assert (np.abs(figures(reading)[rounding]) > 250).all()
    assert (reading.frames, reading.skipped, reading.estimated) == (15000, 0, False)


@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize(
    "name",
    ["bell_44k_stereo.flac", "speech_female_16k.ogg", "strings_44k_stereo.flac", "voice_48k.wav", "whale_44k.flac"],
)
def test_float32_figures_of_real_recordings_match_the_direct_form(material, name, uneven):
    audio, _ = soundfile.read(material / "audio" / name, always_2d=True)
    reading = metered("cosine", uneven, np.array_split(audio, 300), "float32")
    np.testing.assert_allclose(figures(reading), offline_figures("cosine", uneven, audio), atol=0.5)


def test_the_figures_do_not_depend_on_blocks_or_on_when_they_are_read():
    audio = noise(600_000, 1)  # longer than the rings
    stream = good_bank("cosine").stream(1, float, rtfb.Gain(gains_db(good_bank("cosine"), True)), meter=True)
    for block in np.array_split(audio, 101):
        stream.process(block)
        stream.meter.read()
    often, once = stream.meter.read(), metered("cosine", True, [audio], float)
    np.testing.assert_allclose(figures(often), figures(once), atol=1e-9)
    np.testing.assert_allclose(often.levels_db, once.levels_db, atol=1e-9)


def test_another_thread_may_read_while_audio_flows():
    bank, audio, done = good_bank("cosine"), noise(600_000, 1), threading.Event()
    stream = bank.stream(1, float, rtfb.Gain(gains_db(bank, True)), meter=True)

    def watch():
        while not done.is_set():
            stream.meter.read()

    watcher = threading.Thread(target=watch)
    watcher.start()
    for block in np.array_split(audio, 30):
        stream.process(block)
    done.set()
    watcher.join()
    watched, alone = stream.meter.read(), metered("cosine", True, [audio], float)
    assert (watched.frames, watched.skipped) == (600_000, 0)
    np.testing.assert_array_equal(figures(watched), figures(alone))
    np.testing.assert_allclose(watched.levels_db, alone.levels_db, atol=1e-9)


def test_catching_up_inside_process_takes_little_memory():
    bank, block = good_bank("cosine"), noise(4096, 2)
    stream, out = bank.stream(2, float, rtfb.Gain(gains_db(bank, True)), meter=True), np.empty_like(block)
    tracemalloc.start()
    for _ in range(150):  # two laps of the rings
        stream.process(block, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < block.nbytes / 2


def test_nothing_is_left_of_the_rings_last_lap():
    stream = good_bank("cosine").stream(1, float, meter=True)
    loud = noise(250_000) * 1e30
    stream.process(np.r_[loud, np.zeros(2000), noise(100_050)])
    reading = stream.meter.recent()
    assert reading.alias_db < -110
    assert reading.levels_db == pytest.approx([20 * np.log10(0.2) - 15.05] * 32, abs=1)


def test_the_rings_ends_are_joined():
    stream = good_bank("cosine").stream(1, float, meter=True)
    stream.process(noise(600_000))
    assert stream.meter.read().snr_db == pytest.approx(rtfb.measure(stream.bank).snr_db, abs=0.1)


def test_a_level_counts_when_its_sound_reaches_the_output():
    stream = good_bank("cosine").stream(1, float, meter=True, samplerate=4096)  # the window is two cells
    stream.process(np.r_[np.zeros(1700), 1, np.zeros(2395)])  # in the bands at 1955, and out at 2211
    reading = stream.meter.recent()
    assert reading.snr_db > 100
    assert reading.levels_db == pytest.approx(np.add(stream.meter.read().levels_db, 3), abs=0.5)


@pytest.mark.parametrize("kind", KINDS)
def test_after_a_change_of_gain_every_exact_figure_is_that_of_the_new_gains(kind):
    bank, gain = good_bank(kind), rtfb.Gain(-20)
    changed, steady = (bank.stream(1, float, each, meter=True, samplerate=500) for each in (gain, rtfb.Gain(-6)))
    blocks, estimated = np.split(noise(40 * 512), 40), []
    for number, block in enumerate(blocks):
        gain.db = -20 if number < 3 else -6
        changed.process(block)
        steady.process(block)
        reading = changed.meter.recent()
        estimated.append(reading.estimated)
        if number >= 3 and not reading.estimated:
            np.testing.assert_allclose(figures(reading)[::2], figures(steady.meter.recent())[::2], atol=1e-6)
    assert (estimated[2], estimated[3], estimated[-1]) == (False, True, False)


def test_the_recent_window_follows_the_signal_and_the_total_remembers():
    stream = good_bank("cosine").stream(1, float, rtfb.Gain(np.resize([0, -12], 32)), meter=True, samplerate=16000)
    time = np.arange(32000)
    stream.process(np.sin(np.pi * 4.01 / 32 * time))  # at a band's edge, where aliasing is worst
    assert stream.meter.recent().alias_db > -15
    stream.process(np.sin(np.pi * 4.5 / 32 * time))  # in the middle of a band
    assert stream.meter.recent().alias_db < -80
    assert stream.meter.read().alias_db > -15
    assert 8000 <= stream.meter.recent().frames < 10000


@pytest.mark.parametrize("kind", KINDS)
def test_levels_are_each_bands_rms_after_processing(kind):
    bank, audio = good_bank(kind), noise(60000, 2) * [1, 0.3]
    scale = 0.5 if kind == "oversampled" else 1  # an envelope has twice the power of its tone
    levels = [10 * np.log10(scale * np.mean(np.abs(band) ** 2)) for band in bank.analyzer(2, float).process(audio)]
    np.testing.assert_allclose(metered(kind, True, [audio], float).levels_db, levels + gains_db(bank, True), atol=0.1)


def test_silence_is_undefined():
    stream = good_bank("cosine").stream(meter=True)
    for frames in (0, 5000):
        stream.process(np.zeros(frames, np.float32))
        for reading in stream.meter.read(), stream.meter.recent():
            assert (reading.snr_db, reading.alias_db, reading.distortion_db) == (None, None, None)
            assert set(reading.levels_db) == {-np.inf}


def test_no_error_at_all_reads_as_the_end_of_the_scale():
    stream = rtfb.TwoBandBank([1, 1], [1, -1]).stream(meter=True)
    stream.process(np.arange(100, dtype=np.int16))
    assert figures(stream.meter.read()).tolist() == [400, -400, -400]


def test_float32_shows_an_exact_banks_own_rounding():
    audio, stream = noise(20000, dtype="float32"), sine_window(32).stream(processor=rtfb.Gain(-6), meter=True)
    error = stream.process(audio)[63:] - 10 ** (-6 / 20) * audio[:-63].astype(float)
    assert stream.meter.read().alias_db == pytest.approx(ratio_db(error, audio), abs=0.1)


def test_a_meter_that_falls_behind_skips_and_recovers():
    stream, audio = good_bank("cosine").stream(1, float, meter=True), noise(400_000)
    output = stream.process(audio)
    stream.meter.read()
    stream._program.run(len(audio), address(audio), address(output))  # as a sound card does, without waiting
    assert stream.meter.read().skipped > 390_000
    assert stream.meter.recent().frames < 1024
    stream.process(noise(30000))
    reading = stream.meter.read()
    assert reading.frames + reading.skipped == 830_000
    assert reading.snr_db > 105
    assert stream.meter.recent().levels_db == pytest.approx([20 * np.log10(0.2) - 15.05] * 32, abs=1)


def spoil_side_input(subbands):
    np.asarray(subbands)[..., 2] *= 100


@pytest.mark.parametrize("chain", [[], [rtfb.Gain(np.resize([0, -12], 32))], [rtfb.Gain(-3), spoil_side_input]])
@pytest.mark.parametrize("kind", ["cosine", "oversampled"])
def test_side_inputs_are_not_metered(kind, chain):
    audio = noise(9000, 3) * [1, 0.1, 50]
    stream = good_bank(kind).stream(3, float, chain, meter=True, outputs=2)
    alone = good_bank(kind).stream(2, float, chain[:1], meter=True)
    stream.process(audio)
    alone.process(audio[:, :2])
    found, expected = stream.meter.read(), alone.meter.read()
    np.testing.assert_allclose(figures(found), figures(expected), atol=1e-3)
    np.testing.assert_allclose([found.levels_db, found.gains_db], [expected.levels_db, expected.gains_db], atol=1e-6)


def test_turning_down_hides_aliasing_from_the_input_but_not_from_the_output():
    audio, uneven = noise(30000), np.resize(20 * np.log10([1, 0.25]), 32)
    loud, quiet = (good_bank("cosine").stream(1, float, rtfb.Gain(uneven + db), meter=True) for db in (0, -30))
    level_db = ratio_db(loud.process(audio), audio[:-511])
    quiet.process(audio)
    loud, quiet = loud.meter.read(), quiet.meter.read()
    assert loud.output_alias_db == pytest.approx(loud.alias_db - level_db)
    assert (quiet.alias_db, quiet.output_alias_db) == pytest.approx((loud.alias_db - 30, loud.output_alias_db))


@pytest.mark.parametrize("kind", KINDS)
def test_each_bands_present_gain_is_read_whichever_processors_set_it(kind):
    bank, gain, factor = good_bank(kind), rtfb.Gain(-1), [0.5]

    def scale_lowest(subbands):
        subbands[0] *= factor[0]

    compressor = rtfb.Compressor(-200, ratio=1, makeup_db=np.arange(bank.bands) / 2)
    stream = bank.stream(2, float, [compressor, gain, scale_lowest], meter=True)
    stream.process(noise(20000, 2))
    expected = np.arange(bank.bands) / 2 - 1
    assert stream.meter.recent().gains_db == pytest.approx([-7.02, *expected[1:]], abs=0.01)
    factor[0], gain.db = 0, 3
    stream.process(noise(8000, 2))
    assert stream.meter.recent().gains_db == pytest.approx([-np.inf, *expected[1:] + 4], abs=0.01)
    assert expected[1] + 0.5 < stream.meter.read().gains_db[1] < expected[1] + 3


def test_a_silent_band_shows_the_gain_that_is_known():
    stream = good_bank("cosine").stream(processor=[rtfb.Compressor(), rtfb.Gain(-6)], meter=True)
    stream.process(np.zeros(5000, np.float32))
    assert stream.meter.recent().gains_db == pytest.approx([-6] * 32)


@pytest.mark.parametrize("bank", [sine_window(300), good_bank("nonuniform"), good_bank("tree")], ids=repr)
def test_the_estimate_of_gains_that_stay_still_is_their_exact_figure(bank):
    db, audio = gains_db(bank, True), noise(20000, 2)

    def scale(subbands):
        for band, gain in zip(subbands, 10 ** (db / 20), strict=True):
            band *= gain

    streams = [bank.stream(2, float, processor, meter=True) for processor in (scale, rtfb.Gain(db))]
    for stream in streams:
        stream.process(audio)
    np.testing.assert_allclose(*(figures(stream.meter.read()) for stream in streams), atol=0.01)


def test_a_nonuniform_bank_of_random_taps_is_metered_exactly():
    bank, audio, db = random_bank("nonuniform"), noise(5000), noise(6) * 30
    stream = bank.stream(1, float, rtfb.Gain(db), meter=True)
    aliases = stream.process(audio) - fftconvolve(audio, direct_form.time_invariant_taps(bank, 10 ** (db / 20)))[:5000]
    assert stream.meter.read().alias_db == pytest.approx(ratio_db(aliases, audio[: -bank.delay]), abs=1e-8)
