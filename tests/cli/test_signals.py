"""However the terminal ends a command, it unwinds: unfinished files are removed, and recordings are finished."""

import io
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from tools.virtual_card import wait_until

# Windows runs CtrlRoutine on a new thread for a console's event, and after a closing it then ends the program.
CONSOLE_EVENT = """
import ctypes, os, sys, threading, time
from rtfb.cli.signals import interrupt_on_signals
def send(event):
    ctypes.windll.kernel32.CtrlRoutine(event)
    if event == 2:
        os._exit(9)
interrupt_on_signals()
try:
    threading.Thread(target=send, args=[int(sys.argv[1])], daemon=True).start()
    for _ in range(600):
        time.sleep(0.1)
except KeyboardInterrupt:
    time.sleep(0.5)
    print("finished")
"""


@pytest.mark.skipif(os.name != "nt", reason="needs Windows' console")
@pytest.mark.parametrize("event", ["1", "2"], ids=["Ctrl-Break", "closing"])
def test_a_console_event_leaves_time_to_finish(event):
    result = subprocess.run([sys.executable, "-c", CONSOLE_EVENT, event], input="", capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "finished\n"), result.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_closed_terminal_ends_run_as_a_polite_kill_does(command, tmp_path, name):
    number, song = getattr(signal, name), io.BytesIO()
    soundfile.write(song, np.zeros(500_000), 48_000, format="WAV")
    with subprocess.Popen(
        [*command, "run", "-", tmp_path / "out.wav"], stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as child:  # fmt: skip
        child.stdin.write(song.getvalue()[:900_000])
        child.stdin.flush()
        wait_until(lambda: any(tmp_path.iterdir()))
        child.send_signal(number)
    assert (child.returncode, list(tmp_path.iterdir())) == (130, [])
