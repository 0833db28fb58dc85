"""Whatever goes wrong with the card, there is one message, the right exit status, and no hang."""

import os
import signal
import time
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from tools.virtual_card import RATE, wait_until

NO_PORTAUDIO = """
import sys, rtfb.cli.app
class Missing:
    def find_spec(self, name, *_):
        if name == "sounddevice":
            raise OSError("PortAudio library not found")
sys.meta_path.insert(0, Missing())
rtfb.cli.app.main()
"""


def failure(child):
    """The exit status and the one message."""
    output, errors = child.communicate(timeout=120)
    (message,) = [line for line in errors.splitlines() if not line.startswith(("Compiling", "Running", "0:", "Xruns"))]
    assert (output, message[:7]) == ("", "error: ")
    return child.returncode, message


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_without_portaudio_live_says_what_to_install_and_files_still_work(python, tmp_path):
    soundfile.write(tmp_path / "song.wav", np.full(5000, 0.25), RATE)
    machine = SimpleNamespace(environment=os.environ)
    for command in ("live", "devices"):
        status, message = failure(python(machine, "-c", NO_PORTAUDIO, command))
        assert (status, "PortAudio library, which is missing; install it" in message) == (1, True)
    assert "SNR" in python(machine, "-c", NO_PORTAUDIO, "run", "song.wav").communicate(timeout=120)[0]


def test_a_request_that_the_card_cannot_meet_harms_no_file(card, python, tmp_path):
    soundfile.write(tmp_path / "song.wav", np.full(5000, 0.25), RATE)
    soundfile.write(tmp_path / "cd.wav", np.full(5000, 0.25), 44100)
    before = files_in(tmp_path)
    for arguments, cause in [
        (["--device=tuba"], "no sound device matches 'tuba'; there is 0 'system'"),
        (["--samplerate=44100"], "cannot run at a sample rate of 44100 Hz; try 48000 Hz"),
        (["--channels=3"], "has 2 input channel(s), not 3"),
        (["--output-channels=2,3"], "has 2 output channel(s), and so no number 3"),
        (["--play=song.wav"], "is the input file"),
        (["--play=cd.wav"], "resample the file"),
        (["--record=absent/take.wav"], "there is no folder"),
    ]:
        record = [] if "--record" in arguments[0] else ["--record=song.wav"]
        status, message = failure(python(card, "-m", "rtfb", "live", *record, *arguments))
        assert (status, cause in message) == (2, True), message
        assert files_in(tmp_path) == before


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM], ids=lambda number: number.name)
def test_killing_the_server_gives_a_message_and_status_1_within_2_seconds(card, live, tmp_path, number):
    child = live(card, "--record=take.wav")
    wait_until(lambda: any(path.stat().st_size > 20_000 for path in tmp_path.iterdir()))
    card.server.send_signal(number)
    killed = time.monotonic()
    status, message = failure(child)
    assert time.monotonic() - killed < 2
    assert (status, "lost the sound card 'system'" in message) == (1, True)
    assert soundfile.info(tmp_path / "take.wav").frames > 2000


def test_a_server_that_freezes_counts_as_gone(card, live):
    child = live(card)
    card.server.send_signal(signal.SIGSTOP)
    status, message = failure(child)
    card.server.kill()
    assert (status, "lost the sound card" in message) == (1, True)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=lambda number: number.name)
def test_a_program_exits_cleanly_if_the_server_goes_after_the_audio(card, python, number):
    program = "import rtfb\nwith rtfb.Live(rtfb.load('cosine-4')): pass\nprint('closed', flush=True); input()"
    child = python(card, "-c", program)
    assert child.stdout.readline() == "closed\n", child.stderr.read()
    card.server.send_signal(number)
    if number == signal.SIGKILL:
        card.server.wait()
    assert child.communicate("\n", timeout=60) == ("", "")
    card.server.kill()
    assert child.returncode == 0


def test_a_program_outlives_the_server_and_keeps_its_signals_and_standard_error(card, python, tmp_path):
    program = """
import os, pathlib, pytest, re, signal, rtfb
from rtfb.live.portaudio import portaudio
def state():
    return re.findall("Sig[IC].*", pathlib.Path("/proc/self/status").read_text()), os.readlink("/proc/self/fd/2")
signal.signal = None
portaudio()  # importing sounddevice hides standard error for a moment, and JACK ignores SIGPIPE
usual = state()
assert portaudio().call(state) == usual
rtfb.load("cosine-4").save("bank.json")
with pytest.raises(rtfb.RunError, match="lost"), rtfb.Live(rtfb.load("cosine-4"), record="take.wav") as live:
    assert state() == usual
    print("running", flush=True)
    live.wait()
"""
    child = python(card, "-c", program)
    assert child.stdout.readline() == "running\n", child.stderr.read()
    card.server.kill()
    assert child.communicate(timeout=60) == ("", "")
    assert child.returncode == 0


@pytest.mark.parametrize("card_is_lost", [False, True])
def test_a_recording_that_cannot_take_its_name_is_kept(card, live, tmp_path, card_is_lost):
    child = live(card, "--record=take.wav")
    wait_until(lambda: any(path.stat().st_size > 20_000 for path in tmp_path.iterdir()))
    (tmp_path / "take.wav").mkdir()
    (card.server if card_is_lost else child).terminate()
    errors = child.communicate(timeout=60)[1]
    assert (child.returncode, f"the result is in {tmp_path / 'take-new.wav'}" in errors) == (1, True), errors
    assert soundfile.info(tmp_path / "take-new.wav").frames > 2000


def test_a_recording_ends_whole_before_the_disk_is_full(card, python, tmp_path):
    program = """
import shutil, types, rtfb.cli.app
shutil.disk_usage = lambda _: types.SimpleNamespace(total=10**12, free=10**6)
rtfb.cli.app.main()
"""
    status, message = failure(python(card, "-c", program, "live", "--record=take.flac"))
    assert (status, "the disk is nearly full" in message) == (1, True)
    assert len(soundfile.read(tmp_path / "take.flac")[0]) > 0


def test_a_program_that_exits_in_mid_audio_finishes_its_recording(card, python, tmp_path):
    program = """
import rtfb
live = rtfb.Live(rtfb.load("cosine-4"), lambda subbands: None, record="take.wav").__enter__()
while live.summary().frames < 1000:
    live.wait(0.01)
"""
    child = python(card, "-c", program)
    assert child.communicate(timeout=120) == ("", "")
    assert child.returncode == 0
    assert soundfile.info(tmp_path / "take.wav").frames >= 1000


def test_python_sees_its_own_error_or_a_warning_and_can_go_on(card, python):
    program = """
import pytest, rtfb
bank = rtfb.load("cosine-4")
def broken(subbands):
    raise KeyError("mine")
def not_a_number(subbands):
    subbands[0][:] = float("nan")

with pytest.raises(KeyError, match="mine"), rtfb.Live(bank, broken) as live:
    live.wait()
with pytest.raises(KeyError, match="mine"), rtfb.Live(bank, broken):
    pass
with pytest.warns(rtfb.RtfbWarning, match="silenced"), rtfb.Live(bank, not_a_number, seconds=0.05) as live:
    assert live.wait()
assert live.summary().frames == 2400
with pytest.raises(rtfb.RunError, match="runs once"), live:
    pass
with pytest.raises(rtfb.RunError, match="has not started"):
    rtfb.Live(bank).wait()
"""
    child = python(card, "-c", program)
    assert child.communicate(timeout=120) == ("", "")


def test_on_the_command_line_an_assertion_inside_portaudio_becomes_an_error(card, python):
    program = """
import ctypes, pytest, rtfb
from rtfb.live.portaudio import portaudio
from rtfb.cli.signals import surviving_assertions
with surviving_assertions(), pytest.raises(rtfb.RunError, match="does not answer"):
    portaudio().call(ctypes.CDLL(None).abort, seconds=1)
with pytest.raises(rtfb.RunError, match="restart the program"):
    portaudio().call(int, seconds=1)
"""
    child = python(card, "-c", program)
    assert child.communicate(timeout=120) == ("", "")
    assert child.returncode == 0


def test_a_processor_that_raises_stops_the_command_with_its_own_error(card, python, tmp_path):
    (tmp_path / "mine.py").write_text("def halve(subbands):\n    print('mine')\n    raise KeyError('oops')\n")
    child = python(card, "-m", "rtfb", "live", "--processor=mine.py:halve", "--json")
    output, errors = child.communicate(timeout=120)
    assert (child.returncode, output) == (1, "")
    assert "KeyError: 'oops'" in errors


def test_ctrl_c_stops_while_a_played_pipe_has_nothing_to_give(card, live, tmp_path):
    soundfile.write(tmp_path / "song.wav", np.zeros(10 * RATE), RATE, "PCM_16")
    source, feed = os.pipe()
    os.write(feed, (tmp_path / "song.wav").read_bytes()[:40_000])
    child = live(card, "--play=-", stdin=source)
    child.send_signal(signal.SIGINT)
    assert "xruns" in child.communicate(timeout=60)[0]
    assert child.returncode == 0
    os.close(source)
    os.close(feed)


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs /dev/full")
def test_a_full_disk_stops_the_recording_with_a_message(card, python):
    status, message = failure(python(card, "-m", "rtfb", "live", "--record=/dev/full"))
    assert (status, "No space left" in message) == (1, True)
