"""A desktop's sound, for tests: a private PulseAudio server, behind ALSA's default device.

Its loudspeaker is one null sink, and its microphone is the monitor of another.
"""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from tools.virtual_card import Audio, wait_until

AVAILABLE = bool(shutil.which("pulseaudio") and shutil.which("pactl"))


class Server:
    """`environment` is for the programs that use it, and `server` is its process."""

    def __init__(self, folder: Path, stack: ExitStack, rate: int, positions: str) -> None:
        channels = positions.count(",") + 1
        self._folder, self._stack, self._channels = folder, stack, channels
        self._format = ["--raw", "--format=float32le", f"--rate={rate}", f"--channels={channels}", "--no-remap"]
        (folder / "alsa.conf").write_text("pcm.default { type pulse }\n")
        self.environment = {
            **os.environ,
            "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
            "JACK_DEFAULT_SERVER": "no-jack",
            "PULSE_SERVER": f"unix:{folder}/socket",
            "XDG_RUNTIME_DIR": str(folder),
        }
        socket = f"--load=module-native-protocol-unix auth-anonymous=1 socket={folder}/socket"
        self.server = self._start("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", socket)
        wait_until(lambda: self._pactl("info"))
        for name in ("speaker", "microphone"):
            form = "format=float32le", f"rate={rate}", f"channels={channels}", f"channel_map={positions}"
            # Without rewinds, an idle sink sleeps for 50 ms rather than for two seconds.
            self._pactl("load-module", "module-null-sink", f"sink_name={name}", "norewinds=1", *form)
        self._pactl("set-default-sink", "speaker")
        self._pactl("set-default-source", "microphone.monitor")

    def speak(self, played: Audio) -> None:
        """Start to play this into the microphone."""
        (self._folder / "played").write_bytes(played.tobytes())
        self._start("pacat", "--device=microphone", *self._format, str(self._folder / "played"))

    def listen(self) -> None:
        """Start to record the loudspeaker."""
        self._start(
            "parec", "--device=speaker.monitor", "--latency-msec=50", *self._format, str(self._folder / "heard")
        )
        wait_until(lambda: (self._folder / "heard").exists() and len(self.heard()))

    def heard(self) -> Audio:
        samples = np.fromfile(self._folder / "heard", np.float32)
        return samples[: len(samples) - len(samples) % self._channels].reshape(-1, self._channels)

    def _start(self, *command: str) -> subprocess.Popen[bytes]:
        # These programs keep settings in the home folder, and would join the desktop's bus.
        private = dict.fromkeys(("HOME", "XDG_CONFIG_HOME"), str(self._folder))
        private["DBUS_SESSION_BUS_ADDRESS"] = f"unix:path={self._folder}/no-bus"
        quiet = subprocess.DEVNULL
        child = subprocess.Popen(command, env=self.environment | private, stdin=quiet, stdout=quiet, stderr=quiet)
        self._stack.enter_context(child)
        self._stack.callback(child.kill)
        return child

    def _pactl(self, *arguments: str) -> bool:
        return not subprocess.run(["pactl", *arguments], env=self.environment, capture_output=True).returncode


@contextmanager
def sound_server(rate: int = 48_000, positions: str = "front-left,front-right") -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        yield Server(Path(folder), stack, rate, positions)
