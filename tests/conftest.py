import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def material():
    """The folder of real recordings and published tables, which are not part of the project."""
    if not os.environ.get("RTFB_MATERIAL"):
        pytest.skip("RTFB_MATERIAL is not set")
    return Path(os.environ["RTFB_MATERIAL"])


@pytest.fixture
def cli(capfd):
    """Run the command line in this process; the result has returncode, stdout and stderr."""
    from rtfb.cli.app import run

    def call(*arguments):
        capfd.readouterr()
        status = run([str(argument) for argument in arguments])
        return subprocess.CompletedProcess(arguments, status, *capfd.readouterr())

    return call


@pytest.fixture(scope="session")
def command():
    """The start of a command line that runs rtfb in a process of its own."""
    return [sys.executable, "-m", "rtfb"]
