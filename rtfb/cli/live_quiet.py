"""Keeping what C libraries print off the screen. ALSA reports each underrun, and PortAudio its own source lines."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Literal


@contextmanager
def only_python_prints(name: Literal["stdout", "stderr"]) -> Iterator[None]:
    """Point a standard stream's descriptor at nothing, and give Python another one for the real stream."""
    usual = getattr(sys, name)
    # On Windows those libraries print nothing, and rich knows an old console by its descriptor.
    if os.name != "posix" or usual is None or usual is not getattr(sys, f"__{name}__"):
        yield
        return
    usual.flush()
    descriptor = usual.fileno()
    with ExitStack() as stack:
        real = stack.enter_context(os.fdopen(os.dup(descriptor), "w", 1, usual.encoding, usual.errors))
        stack.callback(os.dup2, real.fileno(), descriptor)
        stack.callback(setattr, sys, name, usual)
        setattr(sys, name, real)
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), descriptor)
        yield
