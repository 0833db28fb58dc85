"""Slips and interruptions, none of which may spoil memory or leave a stream unusable."""

import _thread
import ctypes
import gc
import itertools
import mmap
import pickle
import sys
import warnings

import numpy as np
import pytest
from samples import KINDS, good_bank, noise, random_bank

import rtfb

BANK = good_bank("cosine")


@pytest.mark.parametrize("name", ["bank", "channels", "dtype", "samplerate", "meter"])
def test_a_streams_format_is_read_only(name):
    stream = BANK.stream(2, meter=True, samplerate=8000)
    with pytest.raises(AttributeError):
        setattr(stream, name, getattr(stream, name))


def at_a_cliff(audio):
    """A copy that ends where the readable memory does."""
    size = -(-audio.nbytes // mmap.PAGESIZE) * mmap.PAGESIZE
    memory = np.frombuffer(mmap.mmap(-1, size + mmap.PAGESIZE), np.uint8)
    assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(memory.ctypes.data + size), mmap.PAGESIZE, 0) == 0
    twin = memory[size - audio.nbytes : size].view(audio.dtype).reshape(audio.shape)
    twin[...] = audio
    return twin


@pytest.mark.skipif(sys.platform == "win32", reason="needs mprotect")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("channels", [1, 2])
def test_nothing_past_the_block_is_touched_even_if_it_goes_unused(kind, channels):
    guarded, plain = (random_bank(kind).stream(channels, float, meter=True) for _ in range(2))
    for frames in 1, 2, 31, 100, 257, 1000:
        audio = noise(frames, channels)
        np.testing.assert_array_equal(guarded.process(at_a_cliff(audio), out=at_a_cliff(audio)), plain.process(audio))


@pytest.mark.parametrize("frames", [3, 70, 1000])
def test_a_nan_at_the_very_end_of_a_block_is_reported(frames):
    with pytest.warns(rtfb.RtfbWarning, match=f"between frames 0 and {frames}"):
        BANK.stream(1, float).process(np.r_[noise(frames - 1), np.nan])


@pytest.mark.parametrize("kind", KINDS)
def test_an_analyzer_reports_each_series_of_bad_blocks_once(kind):
    analyzer, clean = random_bank(kind).analyzer(2, float), noise(500, 2)
    spoiled = clean.copy()
    spoiled[100, 1] = np.inf
    with pytest.warns(rtfb.RtfbWarning, match="NaN or infinity") as caught:
        [analyzer.process(block) for block in (spoiled, spoiled, clean, spoiled)]
    assert len(caught) == 2


def test_a_meter_and_a_processors_views_outlive_their_stream():
    views = []
    stream = BANK.stream(1, float, views.extend, meter=True)
    stream.process(noise(5000))
    meter, expected = stream.meter, np.array(views)
    del stream
    gc.collect()
    BANK.stream(1, float, lambda _: None, meter=True).process(noise(5000, seed=1))  # takes any memory that was freed
    np.testing.assert_array_equal(views, expected)
    assert meter.read().snr_db > 100


def interrupted(call, after):
    """Whether Ctrl-C stopped the call. Python delivers it as a built-in returns; here, after that many others."""
    returns = itertools.count()

    def watch(frame, event, _):
        if event == "c_return" and frame.f_globals["__name__"].startswith("rtfb.") and next(returns) == after:
            raise KeyboardInterrupt

    sys.setprofile(watch)
    try:
        call()
    except KeyboardInterrupt:
        return True
    finally:
        sys.setprofile(None)
    return False


def test_ctrl_c_anywhere_leaves_a_stream_usable():
    stream, audio = BANK.stream(1, float, meter=True), noise(3000)
    expected = stream.process(audio), stream.meter.read()
    for call in lambda: stream.process(audio), stream.reset:
        after = 0
        while interrupted(call, after):
            stream.reset()
            np.testing.assert_array_equal(stream.process(audio), expected[0])
            assert stream.meter.read() == expected[1]
            after += 1
        assert after


def test_ctrl_c_in_the_meter_counts_nothing_twice():
    stream = BANK.stream(1, float, meter=True)
    for after in itertools.count():
        stream.process(noise(2048))
        if not interrupted(stream.meter.read, after):
            break
        assert stream.meter.read().frames == 2048 * (after + 1)
    assert after


def test_ctrl_c_as_a_function_ends_is_raised_and_the_function_is_called_again():
    class Key:
        __neg__ = staticmethod(_thread.interrupt_main)  # after a plain call, Python would notice it at once

    keys = [Key()]

    def mute(subbands):
        subbands[:] = 0
        if keys:
            _ = -keys.pop()

    stream = BANK.stream(1, float, mute)
    with pytest.raises(KeyboardInterrupt):
        stream.process(noise(1000))
    assert not stream.process(noise(1000)).any()


def test_bytes_are_refused_with_the_way_to_read_them():
    with pytest.raises(rtfb.InputError, match=r"np\.frombuffer"):
        rtfb.load("cosine-4").stream().process(bytes(88200))


def test_subbands_from_another_bank_draw_a_warning(tmp_path):
    bank, audio = rtfb.load("cosine-32"), noise(1000)
    with pytest.warns(rtfb.RtfbWarning, match="another bank"):
        bank.synthesize(pickle.loads(pickle.dumps(rtfb.load("low-delay-32").analyze(audio))))
    for real in bank.analyze(audio), list(bank.analyze(audio)):
        with pytest.warns(rtfb.RtfbWarning, match="half their level"):
            bank.oversampled().synthesizer(1, float).process(real)
    with warnings.catch_warnings(action="error"):
        rtfb.CosineBank(3 * bank.prototype, 32, origin={"by": "hand"}).synthesize(bank.analyze(audio))


def test_blocks_that_only_resemble_the_last_one_are_still_checked():
    bank, block = rtfb.load("cosine-32"), noise(64, 2, dtype="float32")
    stream, expected = bank.stream(2), bank.stream(2).process(np.tile(block, (12, 1)))
    frozen = block.copy()
    frozen.flags.writeable = False
    outputs = [stream.process(each) for each in (block, np.asfortranarray(block), block.astype(">f4"), frozen) * 3]
    np.testing.assert_array_equal(np.concatenate(outputs), expected)
    for out in frozen, block[:32].copy(), block.astype(float), block.tolist(), np.zeros((64, 3), np.float32):
        with pytest.raises(rtfb.InputError, match="out"):
            stream.process(block, out=out)
    for wrong in block.reshape(32, 4), block.ravel(), np.array(1, np.float32):
        with pytest.raises(rtfb.InputError, match="shape"):
            stream.process(wrong)
