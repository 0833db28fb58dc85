"""What the command line does to its process, and the library must not: it takes over the signals."""

import math
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_FINISHING_SECONDS = 2.0
_CONSOLE_CLOSED = 2  # Windows' event; logging off and shutting down have higher numbers
_SIGACTION_BYTES = 512  # more than any system's struct sigaction


def interrupt_on_signals() -> None:
    """Make a polite kill, Ctrl-Break and a closed terminal unwind as Ctrl-C does, so that files are seen to.

    A repeat must not cut that short, and a closed terminal sends two signals.
    """
    latest = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal latest
        if time.monotonic() - latest > _FINISHING_SECONDS:
            latest = time.monotonic()
            raise KeyboardInterrupt

    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, interrupt)
    _outlive_the_console()


@cache  # which keeps the handler alive
def _outlive_the_console() -> object:
    """Windows ends a program once its handlers have returned from that event, or else after five seconds."""
    if sys.platform != "win32":
        return None
    import ctypes

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
    def handler(event: int) -> bool:
        if event >= _CONSOLE_CLOSED:
            signal.raise_signal(signal.SIGTERM)
            time.sleep(60)
        return False

    ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    return handler


@contextmanager
def surviving_assertions() -> Iterator[None]:
    """Make abort() put its thread to sleep, rather than end the process.

    PortAudio asserts that JACK answers whenever it closes anything, and the server may die just after rtfb has checked.
    """
    if os.name != "posix":
        yield
        return
    import ctypes

    libc, usual_action = ctypes.CDLL(None), ctypes.create_string_buffer(_SIGACTION_BYTES)
    libc.sigaction(signal.SIGABRT, None, usual_action)
    try:
        libc.signal(signal.SIGABRT, libc.pause)
        yield
    finally:
        libc.sigaction(signal.SIGABRT, usual_action, None)
