"""PortAudio, kept on a thread of its own, because its calls hang or abort the process once a sound server has died."""

import atexit
import ctypes
import queue
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

from rtfb.errors import RunError

T = TypeVar("T")

JACK = "JACK Audio Connection Kit"

_PATIENCE_SECONDS = 15.0  # Bluetooth devices take several to wake
_EXIT_SECONDS = 1.0
_JACK_NO_START_SERVER = 1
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
        with self._turn:
            if self._latest and not wait([self._latest], seconds / 10).done:  # it may have been only slow
                raise RunError("PortAudio cannot recover from losing a sound card; restart the program")
            self._latest = result
            self._jobs.put((job, result))
            wait([result], seconds)
        if not result.done():
            raise RunError("the sound system does not answer; restart the sound server, or plug the card in again")
        return result.result()

    def _work(self) -> None:
        if sys.platform == "win32":  # WASAPI needs COM here, and PortAudio may have started on another thread
            ctypes.windll.ole32.CoInitialize(None)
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
        self._usual_exit = getattr(sd, "_exit_handler", lambda: None)
        atexit.unregister(self._usual_exit)
        atexit.register(self._exit)
        return sd

    def _exit(self) -> None:
        for finish in list(self.at_exit):
            finish()
        with suppress(Exception):
            self.call(self._terminate, _EXIT_SECONDS)

    def _terminate(self) -> None:
        if all(api["name"] != JACK for api in self.sd.query_hostapis()) or _jack_knows_portaudio():
            self._usual_exit()


@cache
def portaudio() -> PortAudio:
    """The one instance. Raises RunError, with what to install, if there is no PortAudio."""
    return PortAudio()


def keep_for_ever(owner: object) -> None:
    """Keep an object alive even while the interpreter shuts down, because another thread may still point into it."""
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(owner))


def _jack_knows_portaudio() -> bool:
    """Whether the server that PortAudio joined still runs. If it does not, taking leave of it aborts the process."""
    jack = ctypes.CDLL("libjack.so.0")
    jack.jack_client_open.restype = jack.jack_get_uuid_for_client_name.restype = ctypes.c_void_p
    client = ctypes.c_void_p(jack.jack_client_open(b"rtfb", _JACK_NO_START_SERVER, None))
    if not client:
        return False
    known = jack.jack_get_uuid_for_client_name(client, b"PortAudio")  # a restarted server does not know it
    jack.jack_client_close(client)
    return bool(known)
