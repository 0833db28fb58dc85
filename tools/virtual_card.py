"""A sound card for tests and benchmarks: a private JACK server with a dummy driver, reached through the real PortAudio.

Run as a program, this is the probe: a JACK client that PortAudio lists as a device, and that plays a signal into
whatever stream is opened on it while it records what comes back.
"""

import ctypes
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Audio = NDArray[np.float32]

RATE, PERIOD = 48_000, 256
AVAILABLE = bool(shutil.which("jackd") and shutil.which("jack_lsp"))

_STARTED, _POSITION, _LOOPING = range(3)


def wait_until(condition: Callable[[], object], seconds: float = 60) -> None:
    end = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > end:
            raise TimeoutError(f"still waiting after {seconds} s")
        time.sleep(0.01)


class Card:
    """`environment` is for the programs that use the card, and `server` is jackd's process."""

    def __init__(self, folder: Path, name: str, patient: bool, period: int) -> None:
        # ALSA is given no devices, so that nothing can reach the machine's own loudspeakers.
        (folder / "alsa.conf").write_text("pcm.nothing { type file }\n")
        self.environment = {
            **os.environ,
            "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
            "PULSE_SERVER": f"unix:{folder}/no-pulseaudio",
            "JACK_DEFAULT_SERVER": name,
            "JACK_NO_START_SERVER": "1",
            "JACK_NO_AUDIO_RESERVATION": "1",
        }
        self._folder = folder
        pace = ["--no-realtime", "--sync", "--timeout", "2000"] if patient else ["--realtime"]
        driver = ["-d", "dummy", "-r", RATE, "-p", period]
        self._command = ["jackd", "--name", name, "--port-max", "64", *pace, *map(str, driver)]

    def start(self) -> None:
        log = self._folder / "jackd.log"
        with log.open("w") as file:
            self.server = subprocess.Popen(
                self._command, env=self.environment, stdin=subprocess.DEVNULL, stdout=file, stderr=file,
                restore_signals=False,  # it must outlive a client's broken pipe
            )  # fmt: skip
        wait_until(lambda: self.server.poll() is not None or "system:" in self.ports())
        if self.server.poll() is not None:
            raise RuntimeError(f"jackd did not start:\n{log.read_text()}")

    def stop(self) -> None:
        self.server.terminate()
        _finish(self.server)

    def ports(self) -> str:
        return subprocess.run(["jack_lsp"], env=self.environment, capture_output=True, text=True, timeout=30).stdout

    @contextmanager
    def probe(self, played: Audio, outputs: int | None = None, looping: bool = False) -> Iterator["Probe"]:
        """The device "probe", whose input is `played`, as (frames, channels), and which has `outputs` outputs."""
        with tempfile.TemporaryDirectory(dir=self._folder) as folder:
            probe = Probe(Path(folder), played, outputs or played.shape[1], looping)
            program = [sys.executable, __file__, folder]
            child = subprocess.Popen(program, env=self.environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            try:
                if not (child.stdout and child.stdout.readline()):
                    raise RuntimeError("the probe could not join the JACK server")
                yield probe
            finally:
                _finish(child)


def _finish(child: subprocess.Popen[bytes]) -> None:
    try:
        child.communicate(timeout=2)
    except subprocess.TimeoutExpired:
        child.kill()
        child.communicate()


class Probe:
    """Frame n of the recording is what came back while frame n was played. The processes share these files."""

    def __init__(self, folder: Path, played: Audio, outputs: int, looping: bool) -> None:
        np.save(folder / "played.npy", np.ascontiguousarray(played.T, np.float32))
        self._heard = np.lib.format.open_memmap(folder / "heard.npy", "w+", np.float32, (outputs, len(played)))
        self._words = np.lib.format.open_memmap(folder / "words.npy", "w+", np.int64, (3,))
        self._words[_LOOPING] = looping

    @property
    def position(self) -> int:
        return int(self._words[_POSITION])

    def start(self) -> None:
        self._words[_STARTED] = 1

    def heard(self) -> Audio:
        """The recording so far; a looping probe keeps writing over it."""
        return np.array(self._heard.T)

    def play(self) -> Audio:
        """Play the whole signal, and return the recording."""
        self.start()
        wait_until(lambda: self.position >= self._heard.shape[1])
        return self.heard()


@contextmanager
def virtual_card(patient: bool = True, period: int = PERIOD) -> Iterator[Card]:
    """A `patient` server waits for late clients, so that no audio is lost on a busy machine. A real card does not."""
    with tempfile.TemporaryDirectory() as folder, _server_name() as name:
        card = Card(Path(folder), name, patient, period)
        try:
            card.start()
            yield card
        finally:
            card.stop()
        if card.server.returncode:  # only a clean stop gives up the server's place and its shared memory
            card.start()
            card.stop()


@contextmanager
def _server_name() -> Iterator[str]:
    """Wait until this user has no other such server.

    JACK names a client's socket after the client and the user alone, so namesakes on two servers take each other's
    calls, and then fail or hang. The name is always the same, since a dead server's place goes only to its namesake.
    """
    import fcntl

    name = f"rtfb-test-{os.getuid()}"
    with Path("/tmp", f"{name}.lock").open("w") as lock:  # for the whole machine, as the names are
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield name


def _run_probe(folder: Path) -> None:
    played = np.load(folder / "played.npy")
    heard, words = (np.load(folder / name, mmap_mode="r+") for name in ("heard.npy", "words.npy"))
    length, state = played.shape[1], words.data

    jack = ctypes.CDLL("libjack.so.0")
    for function in (jack.jack_client_open, jack.jack_port_register, jack.jack_port_get_buffer):
        function.restype = ctypes.c_void_p
    no_start_server, is_input, is_output = 1, 1, 2
    client = ctypes.c_void_p(jack.jack_client_open(b"probe", no_start_server, None) or sys.exit(1))

    def ports(name: str, rows: Audio, flag: int) -> list[tuple[ctypes.c_void_p, int]]:
        kind, sizes = b"32 bit float mono audio", (ctypes.c_ulong(flag), ctypes.c_ulong(0))
        made = (jack.jack_port_register(client, f"{name}{n}".encode(), kind, *sizes) for n in range(len(rows)))
        return [(ctypes.c_void_p(port), row.ctypes.data) for port, row in zip(made, rows, strict=True)]

    sources, sinks = ports("out", played, is_output), ports("in", heard, is_input)

    @ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_uint32, ctypes.c_void_p)
    def process(frames: int, _: object) -> int:
        running = state[_STARTED] and (state[_LOOPING] or state[_POSITION] < length)
        start = state[_POSITION] % length
        count = min(frames, length - start) if running else 0
        for port, row in sinks:
            ctypes.memmove(row + 4 * start, jack.jack_port_get_buffer(port, frames), 4 * count)
        for port, row in sources:
            buffer = jack.jack_port_get_buffer(port, frames)
            ctypes.memset(buffer, 0, 4 * frames)
            ctypes.memmove(buffer, row + 4 * start, 4 * count)
        state[_POSITION] += count
        return 0

    jack.jack_set_process_callback(client, process, None)
    jack.jack_activate(client)
    print("ready", flush=True)
    sys.stdin.read()
    jack.jack_client_close(client)


if __name__ == "__main__":
    _run_probe(Path(sys.argv[1]))
