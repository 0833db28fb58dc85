"""PortAudio, kept on a thread of its own, because its calls hang or abort the process once a sound server has died."""

import atexit
import ctypes
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar

from rtfb.errors import RunError

T = TypeVar("T")

_PATIENCE_SECONDS = 15.0  # Bluetooth devices take several to wake
_EXIT_SECONDS = 1.0
_GRACE_SECONDS = 0.1  # for a call that Ctrl-C interrupted
_STANDARD_ERROR = 2
_SIGACTION_BYTES = 512  # more than any system's struct sigaction
_INSTALL_HINTS = {"darwin": "brew install portaudio", "win32": "pip install --force-reinstall sounddevice"}
_LINUX_HINT = "apt install libportaudio2 (Debian, Ubuntu) or dnf install portaudio (Fedora)"


class PortAudio:
    """Every call that may block goes through `call`, which gives up on it in time.

    Attributes
    ----------
    sd : module
        sounddevice.
    at_exit : list of functions
        Called before the interpreter exits, while PortAudio still works.
    """

    def __init__(self) -> None:
        self.at_exit: list[Callable[[], None]] = []
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._latest: Future[Any] | None = None
        self._turn = threading.Lock()
        threading.Thread(target=self._work, name="rtfb-portaudio", daemon=True).start()
        self.sd = self.call(self._load)

    def call(self, job: Callable[[], T], seconds: float = _PATIENCE_SECONDS) -> T:
        """The result of `job()`, or a RunError if it takes longer than `seconds`."""
        result: Future[T] = Future()
        with self._turn, _silenced_libraries(), _surviving_assertions():
            if self._latest and not wait([self._latest], _GRACE_SECONDS).done:
                raise RunError("PortAudio cannot recover from losing a sound card; restart the program")
            self._latest = result
            self._jobs.put((job, result))
            wait([result], seconds)
        if not result.done():
            raise RunError("the sound system does not answer; restart the sound server, or plug the card in again")
        return result.result()

    def _work(self) -> None:
        while True:
            job, result = self._jobs.get()
            try:
                result.set_result(job())
            except BaseException as error:
                result.set_exception(error)

    def _load(self) -> Any:
        try:
            import sounddevice as sd
        except ImportError:
            raise RunError("live audio needs the sounddevice package; install it: pip install sounddevice") from None
        except OSError:
            hint = _INSTALL_HINTS.get(sys.platform, _LINUX_HINT)
            raise RunError(f"live audio needs the PortAudio library, which is missing; install it: {hint}") from None
        except Exception as error:
            raise RunError(f"PortAudio could not start ({error}); check that the sound server is running") from None
        # The library must not be unloaded from under the threads of a card that could not be closed.
        keep_for_ever(dict(vars(sd)))
        self._terminate = getattr(sd, "_exit_handler", lambda: None)
        atexit.unregister(self._terminate)
        atexit.register(self._exit)
        return sd

    def _exit(self) -> None:
        for finish in list(self.at_exit):
            finish()
        with suppress(Exception):
            self.call(self._terminate, _EXIT_SECONDS)


@cache
def portaudio() -> PortAudio:
    """The one instance. Raises RunError, with what to install, if there is no PortAudio."""
    return PortAudio()


def keep_for_ever(owner: object) -> None:
    """Keep an object alive even while the interpreter shuts down, because another thread may still point into it."""
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(owner))


@contextmanager
def _silenced_libraries() -> Iterator[None]:
    """Drop what ALSA and PortAudio print about their own source lines; their errors are raised as well."""
    try:
        saved = os.dup(_STANDARD_ERROR)
    except OSError:  # a program without a console
        yield
        return
    try:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), _STANDARD_ERROR)
        yield
    finally:
        os.dup2(saved, _STANDARD_ERROR)
        os.close(saved)


@contextmanager
def _surviving_assertions() -> Iterator[None]:
    """Make abort() put its thread to sleep, rather than end the process.

    PortAudio asserts that JACK answers whenever it closes anything, and no check beforehand can be sure that it will.
    """
    if os.name != "posix":
        yield
        return
    libc, usual_action = ctypes.CDLL(None), ctypes.create_string_buffer(_SIGACTION_BYTES)
    libc.sigaction(signal.SIGABRT, None, usual_action)
    try:
        libc.signal(signal.SIGABRT, libc.pause)
        yield
    finally:
        libc.sigaction(signal.SIGABRT, usual_action, None)
