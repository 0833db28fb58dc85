"""The compiled callback, called as PortAudio would call it, without a card."""

import ctypes
import threading

import numpy as np
import pytest

import rtfb
from rtfb.kernels import callback_layout as at
from rtfb.live.callback import Callback, Ring
from rtfb.live.wiring import Wiring
from rtfb.runtime import native

BANK = rtfb.load("cosine-4")
DELAY = BANK.delay
GAINS = [0, -12, 3, -6]


def noise(frames, channels=2):
    return np.random.default_rng(frames).uniform(-0.3, 0.3, (frames, channels)).astype(np.float32)


def callback_for(channels=2, outputs=2, processor=None, **rings):
    stream = BANK.stream(channels, processor=processor or rtfb.Gain(GAINS))
    return Callback(stream, Wiring.straight(channels), Wiring.straight(outputs), **rings)


def offline(audio):
    return BANK.stream(audio.shape[1], processor=rtfb.Gain(GAINS)).process(audio)


def delayed(audio):
    return np.pad(audio, ((DELAY, 0), (0, 0)))[: len(audio)]


def block(callback, audio=None, frames=None, xrun=False):
    output = np.full((len(audio) if frames is None else frames, callback[at.CARD_OUTPUTS]), np.nan, np.float32)
    callback(audio, output, xrun)
    return output


def test_the_frame_count_may_change_at_every_call():
    sizes = [0, 1, 7, 64, 1000, 0, 100_000, 3, 256]  # one is longer than the callback's own buffers
    audio, callback = noise(sum(sizes)), callback_for()
    heard = [block(callback, piece) for piece in np.split(audio, np.cumsum(sizes)[:-1])]
    np.testing.assert_allclose(np.concatenate(heard), offline(audio), atol=1e-6)


def test_the_upper_half_of_an_unsigned_long_is_ignored():
    audio, output, callback = noise(200), np.zeros((200, 2), np.float32), callback_for()
    process = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_uint64] * 6)(callback.entry)
    for half in (slice(0, 100), slice(100, 200)):
        assert (
            process(audio[half].ctypes.data, output[half].ctypes.data, 100 | 7 << 32, 0, 7 << 32, callback.userdata)
            == 0
        )
    np.testing.assert_allclose(output, offline(audio), atol=1e-6)
    assert callback[at.XRUNS] == 0


def test_the_first_block_compiles_nothing(monkeypatch):
    audio, callback = noise(1000), callback_for(recorded=Ring(100, 2))
    expected = offline(audio)
    monkeypatch.setattr(native, "_addresses", None)  # asking for any kernel would now raise
    np.testing.assert_allclose(block(callback, audio), expected, atol=1e-6)


@pytest.mark.parametrize(
    "matrix",
    [[[1, 1]], [[0.5], [0.5]], [[0.5, 0], [0, 0.5], [0.25, 0.25], [0.25, 0.25]], [[1, 0, 1, 0], [0, 1, 0, 1]]],
    ids=["mono to stereo", "stereo to mono", "four to stereo", "stereo to four"],
)
def test_channels_are_mixed_to_fit_the_device(matrix):
    channels, outputs = np.shape(matrix)
    audio = noise(500, channels)
    np.testing.assert_allclose(block(callback_for(channels, outputs), audio), offline(audio) @ matrix, atol=1e-6)


def test_any_of_the_cards_channels_can_be_used_and_the_others_are_silent():
    audio = noise(100_000, 6)
    callback = Callback(BANK.stream(2, processor=rtfb.Gain(GAINS)), Wiring(6, [5, 2]), Wiring(5, [3, 1]))
    heard = block(callback, audio)
    np.testing.assert_allclose(heard[:, [3, 1]], offline(audio[:, [5, 2]]), atol=1e-6)
    assert not heard[:, [0, 2, 4]].any()


@pytest.mark.parametrize("bypass", [False, True])
def test_side_inputs_are_neither_heard_nor_recorded(bypass):
    audio, recorded = noise(500, 3), Ring(500, 1)
    stream = BANK.stream(3, processor=rtfb.Gain(GAINS), outputs=1)
    callback = Callback(stream, Wiring.straight(3), Wiring.straight(2), recorded=recorded)
    callback[at.BYPASS] = bypass
    expected = (delayed if bypass else offline)(audio[:, :1])
    np.testing.assert_allclose(block(callback, audio), expected.repeat(2, axis=1), atol=1e-6)
    np.testing.assert_allclose(recorded.pull(np.empty((500, 1), np.float32)), expected, atol=1e-6)


def test_loud_samples_are_clipped_and_counted():
    audio, callback = 10 * noise(2000), callback_for()
    np.testing.assert_allclose(block(callback, audio), np.clip(offline(audio), -1, 1), atol=1e-5)
    assert callback[at.CLIPPED] == np.sum(np.abs(offline(audio)) > 1) > 100


@pytest.mark.parametrize("bypass", [False, True])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_what_is_not_a_number_is_silenced_and_passes(bad, bypass):
    audio, callback = noise(2000), callback_for()
    expected = delayed(audio) if bypass else offline(audio)
    audio[100, 0], callback[at.BYPASS] = bad, bypass
    heard = block(callback, audio)
    assert np.abs(heard).max() <= 1
    assert heard[100 + DELAY, 0] == 0
    assert callback[at.NOT_FINITE] > 0
    np.testing.assert_allclose(heard[500:], expected[500:], atol=1e-6)


def test_the_bypass_fades_along_a_line_to_the_delayed_input_and_back():
    audio, callback, heard = noise(6000), callback_for(), []
    for bypass, piece in zip([0, 1, 1, 0], np.split(audio, [1000, 1300, 4000]), strict=True):
        callback[at.BYPASS] = bypass
        heard.append(block(callback, piece))
    dry = np.interp(np.arange(6000), [999, 999 + 960, 3999, 3999 + 960], [0, 1, 1, 0])[:, None]
    np.testing.assert_allclose(np.concatenate(heard), dry * delayed(audio) + (1 - dry) * offline(audio), atol=1e-6)
    np.testing.assert_array_equal(np.concatenate(heard)[2000:4000], delayed(audio)[2000:4000])


def test_xruns_are_counted_except_at_the_start_and_shift_nothing():
    audio, callback = noise(500), callback_for()
    heard = [block(callback, piece, xrun=n in (0, 1, 3, 4)) for n, piece in enumerate(np.split(audio, 5))]
    assert callback[at.XRUNS] == 2
    np.testing.assert_allclose(np.concatenate(heard), offline(audio), atol=1e-6)


def test_the_end_of_the_input_comes_out_of_the_filters_and_then_silence():
    audio, callback = noise(1000), callback_for()
    callback[at.LIMIT] = 450
    heard = np.concatenate([block(callback, piece) for piece in np.split(audio, 10)])
    audio[450:] = 0
    np.testing.assert_allclose(heard[: 450 + DELAY], offline(audio)[: 450 + DELAY], atol=1e-6)
    assert not heard[450 + DELAY :].any()
    assert callback[at.TAKEN] == 450
    assert callback[at.FINISHED]


def test_a_file_that_is_read_late_pauses_and_loses_nothing():
    audio, played, recorded = noise(600), Ring(400, 2), Ring(1000, 2)
    callback = callback_for(played=played, recorded=recorded)
    played.push(audio[:300])
    assert not block(callback, frames=500)[300:].any()
    played.push(audio[300:])
    callback.end_file(600)
    block(callback, frames=500)
    assert callback[at.STARVED] == 1
    expected = offline(np.pad(audio, ((0, DELAY), (0, 0))))
    np.testing.assert_allclose(recorded.pull(np.empty((1000, 2), np.float32)), expected, atol=1e-6)


def test_a_full_record_ring_is_counted_and_does_not_stop_the_audio():
    audio, callback = noise(500), callback_for(recorded=Ring(200, 2))
    np.testing.assert_allclose(block(callback, audio), offline(audio), atol=1e-6)
    assert callback[at.UNRECORDED] == 300


def test_a_processor_that_raises_silences_the_output_and_its_error_travels_through_the_state():
    def broken(subbands):
        raise KeyError("mine")

    callback = callback_for(processor=broken)
    assert not block(callback, noise(500)).any()
    assert not block(callback, noise(500)).any()
    assert isinstance(callback.failure(), KeyError)


def test_a_ring_carries_every_frame_in_order_between_threads():
    sent, ring, buffer, received = noise(20_000, 3), Ring(997, 3), np.empty((401, 3), np.float32), []

    def send():
        done = 0
        while done < len(sent):
            done += ring.push(sent[done : done + 613])

    threading.Thread(target=send, daemon=True).start()
    while sum(map(len, received)) < len(sent):
        if len(piece := ring.pull(buffer)):
            received.append(piece.copy())
    np.testing.assert_array_equal(np.concatenate(received), sent)
