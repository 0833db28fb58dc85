"""The forms that audio may come in, and the ways in which a stream may be misused."""

import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import assert_close, good_bank, noise, random_bank, sine_window

import rtfb

BANK = sine_window(8)


@pytest.mark.parametrize(
    ("pcm", "scaled", "dtype"),
    [
        (np.array([-32768, 16384], np.int16), [-1, 0.5], np.float32),
        (np.array([-(2**31), 1], np.int32), [-1, 2.0**-31], np.float64),
        (np.array([0, 128, 192], np.uint8), [-1, 0, 0.5], np.float32),
        (np.array([0.25, -2], ">f4"), [0.25, -2], np.float32),
        ([1, 0, -3], [1, 0, -3], np.float64),
    ],
)
def test_integer_pcm_is_scaled_and_lists_are_not(pcm, scaled, dtype):
    output = BANK.synthesize(BANK.analyze(pcm))
    assert output.dtype == dtype
    assert_close(output, np.array(scaled), 10 * np.finfo(dtype).eps)


def test_strided_and_read_only_arrays_work():
    audio = noise(900, 2)
    expected = BANK.stream(2, float).process(audio)
    frozen = audio.copy()
    frozen.flags.writeable = False
    for form in np.asfortranarray(audio), np.repeat(audio, 2, axis=0)[::2], frozen, audio.tolist():
        np.testing.assert_array_equal(BANK.stream(2, float).process(form), expected)


def test_out_may_be_the_block_or_overlap_it_or_be_strided():
    audio = noise(20000, 2)
    expected = BANK.stream(2, float).process(audio)
    shifted = np.vstack([audio, np.zeros((9000, 2))])
    same = audio.copy()
    for block, out in (same, same), (shifted[:20000], shifted[9000:]), (audio, np.empty((2, 20000)).T):
        assert BANK.stream(2, float).process(block, out=out) is out
        np.testing.assert_array_equal(out, expected)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(["cosine", "nonuniform", "tree"]), st.lists(st.integers(0, 5000), min_size=1, max_size=6))
def test_nothing_outside_the_block_is_read_or_written(kind, sizes):
    stream = random_bank(kind).stream(2, float)
    for size in sizes:
        block, out = np.full((2, size + 64, 2), np.nan)
        block[32:-32] = 1
        stream.process(block[32:-32], out=out[32:-32])
        assert np.isfinite(out[32:-32]).all()
        assert np.isnan(out[:32]).all()
        assert np.isnan(out[-32:]).all()


def test_mono_keeps_the_shape_that_it_came_in():
    stream = BANK.stream()
    assert stream.process(np.zeros(5, np.float32)).shape == (5,)
    assert stream.flush().shape == (15,)
    assert stream.process(np.zeros((5, 1), np.float32)).shape == (5, 1)
    assert stream.flush().shape == (15, 1)


def test_many_channels_stay_apart():
    audio = noise(600, 64, dtype="float32")
    assert_close(BANK.synthesize(BANK.analyze(audio)), audio, 1e-6)


def test_float64_is_not_narrowed_in_silence():
    with pytest.warns(rtfb.RtfbWarning, match="float64 audio is rounded"):
        assert BANK.stream().process(noise(10)).dtype == np.float32


def test_subnormal_numbers_are_flushed_and_the_callers_mode_is_kept():
    tiny = np.full(4000, 1e-41, np.float32)
    assert not BANK.stream().process(tiny).any()  # slow arithmetic on them would have given them back
    assert (tiny * np.float32(2)).all()


def test_uniform_subbands_are_one_array_and_others_are_not():
    subbands = BANK.analyze(noise(100, 2))
    np.asarray(subbands)[2] = 7
    assert np.asarray(subbands).shape == (8, 15, 2)
    assert (subbands[2] == 7).all()
    with pytest.raises(rtfb.InputError, match="different rates"):
        np.asarray(good_bank("tree").analyze(noise(100)))


def test_each_result_of_an_analyzer_has_memory_of_its_own():
    analyzer = BANK.analyzer(1, float)
    first = analyzer.process(noise(64))
    kept = np.array(first)
    analyzer.process(noise(64, seed=1))
    np.testing.assert_array_equal(first, kept)


def test_a_second_thread_is_turned_away_rather_than_let_in():
    inside, may_leave = threading.Event(), threading.Event()

    def linger(_):
        inside.set()
        may_leave.wait(10)

    stream = BANK.stream(1, float, linger)
    first = threading.Thread(target=stream.process, args=(noise(64),))
    first.start()
    assert inside.wait(10)
    with pytest.raises(rtfb.RunError, match="one block at a time"):
        stream.process(noise(64))
    may_leave.set()
    first.join()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: BANK.stream(0), "channels must be a whole number from 1 to 1024"),
        (lambda: BANK.stream(dtype="int16"), 'dtype must be "float32" or "float64"'),
        (lambda: BANK.stream(samplerate=0), "samplerate must be a positive number"),
        (lambda: BANK.stream(processor=3), "a processor is"),
        (lambda: BANK.stream(2).process(np.zeros(8, np.float32)), r"shape \(frames, 2\), not \(8,\)"),
        (lambda: BANK.stream(2).process(np.zeros((2, 8), np.float32)), r"shape \(frames, 2\), not \(2, 8\)"),
        (lambda: BANK.stream().process(np.float32(1)), r"shape \(frames,\) or"),
        (lambda: BANK.stream().process(np.zeros(8, complex)), "real numbers"),
        (lambda: BANK.stream().process([0.0] * 8, out=np.zeros(7, np.float32)), r"out must be .* shape \(8,\)"),
        (lambda: BANK.stream().process([0.0] * 8, out=np.zeros(8)), "out must be a float32 array"),
        (lambda: BANK.stream().process([0.0], out=np.broadcast_to(np.float32(0), 1)), "read-only"),
        (lambda: BANK.analyzer().process([0.0] * 999, out=BANK.analyzer().process([0.0])), "999 frames or more"),
        (lambda: BANK.analyze(np.zeros((2, 5000))), "may need transposing"),
        (lambda: BANK.analyze([[1, 2], [3]]), "as many in every frame"),
        (lambda: BANK.synthesize(BANK.analyze([0.0]), frames=99), "frames must be a whole number from 0"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(rtfb.InputError, match=cause):
        call()
