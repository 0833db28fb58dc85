import ctypes.util
import os
import signal
import subprocess
import sys

import pytest

from tools import sound_server, virtual_card


@pytest.fixture(scope="session")
def jack():
    """Starts private sound cards: `with jack() as card`."""
    if not (virtual_card.AVAILABLE and ctypes.util.find_library("portaudio")):
        pytest.skip("needs jackd and PortAudio")
    return virtual_card.virtual_card


@pytest.fixture
def card(jack):
    with jack() as card:
        yield card


@pytest.fixture(scope="session")
def pulseaudio():
    """Starts private desktops' sound: `with pulseaudio() as server`."""
    if not (sound_server.AVAILABLE and ctypes.util.find_library("portaudio")):
        pytest.skip("needs PulseAudio and PortAudio")
    return sound_server.sound_server


def hear_signals():
    """A suite that runs in the background, or under nohup, hands these on as ignored."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


@pytest.fixture
def python(tmp_path):
    """Start Python on a card, in the test's folder. PortAudio never runs in the test's own process."""
    children = []

    def start(card, *arguments, **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        options = {
            "env": card.environment,
            "cwd": tmp_path,
            "text": True,
            "preexec_fn": hear_signals,
            **pipes,
            **options,
        }
        children.append(subprocess.Popen([sys.executable, *map(str, arguments)], **options))
        return children[-1]

    yield start
    for child in children:
        with child:
            child.kill()


def next_line(pipe):
    """Unlike readline, this reads nothing ahead, which `communicate` would then miss."""
    line = b""
    while not line.endswith(b"\n") and (byte := os.read(pipe.fileno(), 1)):
        line += byte
    return line.decode()


@pytest.fixture
def live(python):
    """Start `rtfb live` on a card, and wait until audio flows."""

    def start(card, *arguments, **options):
        child = python(card, "-m", "rtfb", "live", *arguments, **options)
        child.said = []
        while not (line := next_line(child.stderr)).startswith("Running"):
            assert line, child.said
            child.said.append(line)
        return child

    return start
