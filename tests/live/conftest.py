import ctypes.util
import subprocess
import sys

import pytest

from tools import virtual_card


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


@pytest.fixture
def python(tmp_path):
    """Start Python on a card, in the test's folder. PortAudio never runs in the test's own process."""
    children = []

    def start(card, *arguments, **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        options = {"env": card.environment, "cwd": tmp_path, "text": True, **pipes, **options}
        children.append(subprocess.Popen([sys.executable, *map(str, arguments)], **options))
        return children[-1]

    yield start
    for child in children:
        with child:
            child.kill()


@pytest.fixture
def live(python):
    """Start `rtfb live` on a card, and wait until audio flows."""

    def start(card, *arguments, **options):
        child = python(card, "-m", "rtfb", "live", *arguments, **options)
        child.said = []
        while not (line := child.stderr.readline()).startswith("Running"):
            assert line, child.said
            child.said.append(line)
        return child

    return start
