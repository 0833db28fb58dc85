"""A desktop: PulseAudio behind ALSA, which does not wait for a late program."""

import json
import os
import re
import select
import signal
import time

import numpy as np
import pytest
import soundfile

from tools.virtual_card import wait_until

AMPLE = "--card-latency=400"  # for tests that must lose nothing on a busy machine


@pytest.mark.parametrize("rate", [48_000, 96_000])
def test_the_defaults_are_the_servers_rate_and_enough_buffering(pulseaudio, python, rate):
    with pulseaudio(rate) as server:
        output, errors = python(server, "-m", "rtfb", "live", "--seconds=0.2", "--json").communicate(timeout=120)
    assert [json.loads(output)[name] for name in ("samplerate", "frames")] == [rate, rate // 5]
    assert 80 < float(re.search(r"latency ([\d.]+) ms", errors)[1]) < 120


def test_a_played_file_is_heard_to_its_end(pulseaudio, python, tmp_path):
    soundfile.write(tmp_path / "song.wav", np.full((24_000, 2), 0.25), 48_000)
    with pulseaudio() as server:
        server.listen()
        assert python(server, "-m", "rtfb", "live", "--play=song.wav", AMPLE).wait(120) == 0
        ended = len(server.heard())
        wait_until(lambda: len(server.heard()) > ended + 12_000)
        assert np.sum(server.heard()[:, 0] > 0.125) == 24_000


def test_picked_channels_are_not_mixed_with_the_others_and_starting_is_no_xrun(pulseaudio, python, tmp_path):
    levels = np.arange(1, 9, dtype=np.float32) / 10
    with pulseaudio(
        positions="front-left,front-right,rear-left,rear-right,front-center,lfe,side-left,side-right"
    ) as server:
        server.listen()
        server.speak(np.tile(levels, (20 * 48_000, 1)))
        options = "--input-channels=5,6", "--output-channels=4,3", "--seconds=1.5", "--json", AMPLE
        output, errors = python(server, "-m", "rtfb", "live", *options).communicate(timeout=120)
        heard = server.heard()
    np.testing.assert_allclose(np.median(heard[heard[:, 2] > 0.1], axis=0), [0, 0, 0.6, 0.5, 0, 0, 0, 0], atol=1e-4)
    assert json.loads(output)["xruns"] == 0, errors


@pytest.mark.parametrize(
    ("positions", "cause"), [("front-left,front-right", "has 2 input channel(s)"), ("aux0,aux1,aux2", "would mix")]
)
def test_a_channel_that_the_server_would_make_up_is_refused(pulseaudio, python, positions, cause):
    with pulseaudio(positions=positions) as server:
        child = python(server, "-m", "rtfb", "live", "--input-channels=3")
        assert cause in child.communicate(timeout=120)[1]
    assert child.returncode == 2


def test_underruns_do_not_reach_the_panel_which_names_their_cure(pulseaudio, python):
    terminal, far_end = os.openpty()
    shown = b""

    def shows(text):
        nonlocal shown
        while select.select([terminal], [], [], 0)[0]:
            assert child.poll() is None, shown[-500:].decode(errors="replace")
            shown += os.read(terminal, 1 << 16)
        return text in shown

    def stall():
        child.send_signal(signal.SIGSTOP)
        time.sleep(0.2)
        child.send_signal(signal.SIGCONT)
        time.sleep(0.2)

    with pulseaudio() as server:
        environment = {**server.environment, "TERM": "xterm", "COLUMNS": "80"}
        child = python(server, "-m", "rtfb", "live", stdin=far_end, stderr=far_end, env=environment)
        wait_until(lambda: shows(b"quit"))
        wait_until(lambda: stall() or shows(b"Xruns keep coming; try --card-latency 80."))
    os.close(terminal)
    os.close(far_end)
    assert b"ALSA" not in shown


def test_a_stream_that_stops_on_a_working_card_goes_on(pulseaudio, python):
    program = """
import rtfb
from rtfb.live.connection import Connection
def load(self, usual=Connection.load):
    if self._callback.has_sounded and not stopped:
        stopped.append(self._portaudio.call(self._stream.abort))
    return usual(self)
stopped, Connection.load = [], load
with rtfb.Live(rtfb.load("cosine-32"), seconds=1) as live:
    live.wait()
print(len(stopped), live.summary().frames, live.summary().xruns > 0)
"""
    with pulseaudio() as server:
        output, errors = python(server, "-c", program).communicate(timeout=120)
    assert output == "1 48000 True\n", errors


def test_losing_the_server_gives_one_message_and_keeps_the_recording(pulseaudio, live, tmp_path):
    with pulseaudio() as server:
        child = live(server, "--record=take.wav")
        wait_until(lambda: any(path.stat().st_size > 20_000 for path in tmp_path.iterdir()))
        server.server.kill()
        errors = child.communicate(timeout=60)[1]
    (message,) = [line for line in errors.splitlines() if not line.startswith(("0:", "Xruns"))]
    assert (child.returncode, message.startswith("error: lost the sound card 'default'")) == (1, True)
    assert soundfile.info(tmp_path / "take.wav").frames > 2000
