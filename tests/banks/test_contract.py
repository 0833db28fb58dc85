"""What every kind of bank promises."""

import copy
import pickle
import tracemalloc
from fractions import Fraction

import direct_form
import numpy as np
import pytest
from samples import KINDS, TOLERANCE, assert_close, good_bank, noise, random_bank, random_blocks, ratio_db

import rtfb

pytestmark = pytest.mark.parametrize("kind", [*KINDS, "wola"])
both_types = pytest.mark.parametrize("dtype", TOLERANCE)


def joined(pieces):
    return [np.concatenate(band) for band in zip(*pieces, strict=True)]


@both_types
@pytest.mark.parametrize("channels", [1, 2, 3])
def test_subbands_and_output_match_the_direct_form(kind, dtype, channels):
    bank, audio = random_bank(kind), noise(40001, channels, dtype=dtype)
    subbands = bank.analyze(audio)
    output = bank.synthesize(subbands)
    assert output.dtype == dtype
    for channel in range(channels):
        expected = direct_form.analyze(bank, audio[:, channel].astype(float))
        for band, reference in zip(subbands, expected, strict=True):
            assert band.real.dtype == dtype
            assert len(band) >= len(np.trim_zeros(reference, "b"))
            assert_close(band[:, channel], direct_form.fit(reference, len(band)), TOLERANCE[dtype])
        rebuilt = direct_form.synthesize(bank, expected)[bank.delay :]
        assert_close(output[:, channel], direct_form.fit(rebuilt, len(audio)), TOLERANCE[dtype])


@both_types
def test_synthesis_of_unrelated_subbands_matches_the_direct_form(kind, dtype):
    bank = random_bank(kind)
    bands = [noise(int(4800 * rate), dtype=dtype, seed=k) for k, rate in enumerate(bank.rates)]
    if bank.kind == "oversampled":
        bands = [band + 1j * band[::-1] for band in bands]
    output = bank.synthesizer(1, dtype).process(bands)
    assert_close(output, direct_form.synthesize(bank, bands)[:4800], TOLERANCE[dtype])


@both_types
@pytest.mark.parametrize("channels", [1, 2])
def test_any_split_gives_the_same_bits(kind, dtype, channels):
    bank, audio = random_bank(kind), noise(12000, channels, dtype=dtype)
    gain = rtfb.Gain(noise(bank.bands) * 30)
    whole, stream = (bank.stream(channels, dtype, gain) for _ in range(2))
    outputs = [stream.process(block) for block in random_blocks(audio)]
    assert [len(output) for output in outputs] == [len(block) for block in random_blocks(audio)]
    np.testing.assert_array_equal(np.concatenate(outputs), whole.process(audio))
    expected = direct_form.round_trip(bank, audio[:, -1].astype(float), 10 ** (gain.db / 20))
    found = np.concatenate([*outputs, stream.flush()])[:, -1]
    assert_close(found, direct_form.fit(expected, len(audio) + bank.delay), TOLERANCE[dtype])


def test_the_streaming_halves_equal_the_whole_signal_calls(kind):
    bank, audio = random_bank(kind), noise(6000, 2)
    analyzer, synthesizer, plain = bank.analyzer(2, float), bank.synthesizer(2, float), bank.synthesizer(2, float)
    pieces = [analyzer.process(block) for block in random_blocks(audio)] + [analyzer.flush()]
    whole = bank.analyze(audio)
    for band, expected in zip(joined(pieces), whole, strict=True):
        np.testing.assert_array_equal(band, expected)

    outputs = [synthesizer.process(piece) for piece in pieces]
    assert [len(output) for output in outputs] == [piece.frames for piece in pieces]
    from_arrays = [plain.process([band.copy() for band in piece]) for piece in pieces]
    for blocks in [*outputs, synthesizer.flush()], [*from_arrays, plain.flush()]:
        np.testing.assert_array_equal(np.concatenate(blocks)[bank.delay :][: len(audio)], bank.synthesize(whole))


def test_an_impulse_comes_out_exactly_delay_late(kind):
    bank = good_bank(kind)
    impulse = np.eye(1, 3000, 37)[0]
    output = bank.stream(1, float).process(impulse)
    assert np.abs(output - np.roll(impulse, bank.delay)).max() < 1e-4


@pytest.mark.parametrize("shape", [(0,), (1,), (2,), (151,), (0, 2), (1, 1), (151, 3)])
def test_any_length_and_shape_comes_back(kind, shape):
    bank, audio = good_bank(kind), noise(*shape)
    subbands = bank.analyze(audio)
    assert len(subbands) == bank.bands
    assert all(band.shape[1:] == shape[1:] for band in subbands)
    output = bank.synthesize(subbands)
    assert output.shape == shape
    np.testing.assert_allclose(output, audio, atol=1e-4)


def test_plain_arrays_come_back_too(kind):
    bank, audio = good_bank(kind), noise(1001, dtype="float32")
    bands = [band.copy() for band in bank.analyze(audio)]
    assert_close(bank.synthesize(bands, frames=1001), audio, 1e-4)
    unknown_length = bank.synthesize(bands)
    assert unknown_length.dtype == np.float32
    assert_close(unknown_length[:1001], audio, 1e-4)


def test_a_silent_channel_stays_exactly_silent(kind):
    bank, audio = random_bank(kind), noise(5000, 3) * [1, 0, 1]
    subbands = bank.analyze(audio)
    assert not any(band[:, 1].any() for band in subbands)
    assert not bank.synthesize(subbands)[:, 1].any()


def test_edges_and_rates_say_where_a_tone_goes(kind):
    bank = good_bank(kind)
    assert (bank.edges[0], bank.edges[-1], len(bank.edges)) == (0, 1, bank.bands + 1)
    assert all(isinstance(rate, Fraction) for rate in bank.rates)
    assert sum(bank.rates) == (2 if kind == "wola" else 1)
    for band in (0, bank.bands // 2, bank.bands - 1):
        middle = (bank.edges[band] + bank.edges[band + 1]) / 2
        subbands = bank.analyze(np.cos(np.pi * middle * np.arange(32000) + 1))
        powers = [np.mean(np.real(each[len(each) // 3 : -len(each) // 3]) ** 2) for each in subbands]
        assert np.argmax(powers) == band
        assert powers[band] == pytest.approx(0.5, rel=0.2 if kind in ("tree", "two-band", "wola") else 0.02)


def test_changing_a_band_in_place_changes_the_output(kind):
    bank, audio = random_bank(kind), noise(2000)
    subbands = bank.analyze(audio)
    untouched = subbands.copy()
    subbands[0][:] *= 0.5
    subbands[-1] *= 2
    subbands[1:-1] = 0
    gains = np.r_[0.5, np.zeros(bank.bands - 2), 2]
    assert_close(bank.synthesize(subbands), direct_form.round_trip(bank, audio, gains)[bank.delay :][:2000], 1e-12)
    np.testing.assert_array_equal(bank.synthesize(untouched), bank.synthesize(bank.analyze(audio)))


def test_reset_forgets_everything(kind):
    stream = random_bank(kind).stream(2, float, rtfb.Gain(-3), meter=True)
    first, reading = stream.process(noise(3001, 2)), stream.meter.read()
    stream.process(noise(777, 2, seed=1))
    stream.reset()
    assert stream.meter.read().snr_db is None
    np.testing.assert_array_equal(stream.process(noise(3001, 2)), first)
    assert stream.meter.read() == reading


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda stream: pickle.loads(pickle.dumps(stream))])
def test_a_stream_copied_in_mid_signal_goes_its_own_way(kind, duplicate):
    stream = random_bank(kind).stream(2, float, rtfb.Gain(-3), meter=True)
    stream.process(noise(2500, 2))
    stream.meter.read()
    twin = duplicate(stream)
    expected, reading = stream.process(noise(3000, 2, seed=1)), stream.meter.read()
    del stream
    np.testing.assert_array_equal(twin.process(noise(3000, 2, seed=1)), expected)
    assert twin.meter.read() == reading


def test_with_out_a_block_allocates_nothing(kind):
    bank, block = good_bank(kind), noise(4096, 2, dtype="float32")
    stream, analyzer, synthesizer = bank.stream(2, processor=rtfb.Gain(-1)), bank.analyzer(2), bank.synthesizer(2)
    out, subbands = np.empty_like(block), bank.analyzer(2).process(block)

    def one_block():
        assert stream.process(block, out=out) is out
        assert synthesizer.process(analyzer.process(block, out=subbands), out=out) is out

    one_block()
    tracemalloc.start()
    for _ in range(20):
        one_block()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000  # a few of Python's own small objects, against 32768 bytes for the block
    assert ratio_db(out - np.roll(block, bank.delay, axis=0), block) < -90


def test_a_nan_is_reported_and_passes_through(kind):
    bank, audio = good_bank(kind), noise(20000, 2)
    expected = bank.stream(2, float).process(audio)
    audio[1000, 0] = np.nan
    stream = bank.stream(2, float, meter=True)
    with pytest.warns(rtfb.RtfbWarning, match="NaN or infinity between frames 0 and 2000"):
        output = np.concatenate([stream.process(block) for block in np.split(audio, 10)])
    assert np.isnan(output[:, 0]).any()
    np.testing.assert_array_equal(output[:, 1], expected[:, 1])
    np.testing.assert_array_equal(output[6000:], expected[6000:])
    reading = stream.meter.read()
    assert reading.snr_db > 90
    assert reading.skipped > 0
    assert reading.frames + reading.skipped == len(audio)


def test_a_bank_is_immutable_and_survives_pickling_and_saving(kind, tmp_path):
    bank = good_bank(kind)
    bank.save(tmp_path / "bank.json")
    for twin in pickle.loads(pickle.dumps(bank)), rtfb.load(tmp_path / "bank.json"):
        assert twin == bank
        assert hash(twin) == hash(bank)
        assert twin.origin == bank.origin
        np.testing.assert_array_equal(twin.analyze(noise(500))[1], bank.analyze(noise(500))[1])
    assert bank != random_bank(kind)
    with pytest.raises(AttributeError):
        bank.delay = 3


def test_wrong_subbands_are_refused(kind):
    bank = random_bank(kind)
    bands = list(bank.analyze(noise(1000)))
    with pytest.raises(rtfb.InputError, match=f"has {bank.bands} bands, and {bank.bands - 1} were given"):
        bank.synthesize(bands[1:])
    with pytest.raises(rtfb.InputError, match=r"band \d+ has \d+ samples"):
        bank.synthesize([*bands[:-1], bands[-1][:-40]])
    with pytest.raises(rtfb.InputError, match="1 channel"):
        bank.synthesizer(2).process(bands)
