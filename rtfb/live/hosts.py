"""Where a host API needs more than PortAudio's defaults, or PortAudio does not say the truth about it."""

import os
import re
import subprocess
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from rtfb.live.portaudio import portaudio

Direction = Literal["input", "output"]

ALSA, PULSEAUDIO, WASAPI = "ALSA", "PulseAudio", "Windows WASAPI"

_PROBING_RATE = 44_100  # PortAudio lists this for every ALSA device that takes it, and a plugin takes any
_MIXING_RATE = 48_000  # the default of ALSA's own mixer, and of PipeWire
_SERVER_PLUGINS = ("default", "pulse", "pipewire")
_ALSA_POSITIONS = (
    "front-left",
    "front-right",
    "rear-left",
    "rear-right",
    "front-center",
    "lfe",
    "side-left",
    "side-right",
)
_SHARED_SECONDS = {ALSA: 0.04, PULSEAUDIO: 0.04, WASAPI: 0.02}


class ServerFormat(NamedTuple):
    positions: list[str]  # each channel's, such as "front-left"
    samplerate: int

    @property
    def keeps_channels_apart(self) -> bool:
        """The server mixes a device's channels into those of an ALSA program, unless they have the same positions."""
        named = _ALSA_POSITIONS[: {1: 0, 3: 2, 7: 6}.get(len(self.positions), len(self.positions))]
        spare = [f"aux{number}" for number in range(len(self.positions) - len(named))]
        return len(self.positions) == 1 or self.positions == [*named, *spare]


def is_shared(host_api: str, name: str) -> bool:
    """Whether the audio goes through a mixer that converts it. ALSA's other devices have "(hw:0,0)" in their names."""
    return host_api in _SHARED_SECONDS and "(hw:" not in name


def least_buffering(host_api: str, name: str) -> float:
    """In seconds. PortAudio's "low" latency suits hardware, but not a mixer that has deadlines of its own to meet."""
    return _SHARED_SECONDS[host_api] if is_shared(host_api, name) else 0.0


def real_rate(listed: dict[str, Any], host_api: str) -> float:
    """The rate at which one of sounddevice's devices needs no resampling."""
    rate, name = listed["default_samplerate"], listed["name"]
    if host_api != ALSA or not is_shared(host_api, name) or rate != _PROBING_RATE:
        return rate
    direction: Direction = "input" if listed["max_input_channels"] else "output"
    served, sd = server_format(host_api, name, direction), portaudio().sd
    likely = served.samplerate if served else _MIXING_RATE
    check = sd.check_input_settings if direction == "input" else sd.check_output_settings
    with suppress(sd.PortAudioError):
        portaudio().call(lambda: check(listed["index"], channels=1, samplerate=likely))
        rate = float(likely)
    return rate


def server_format(host_api: str, name: str, direction: Direction) -> ServerFormat | None:
    """That of the source or the sink behind an ALSA device, if PulseAudio or PipeWire is there and says."""
    if host_api != ALSA or name not in _SERVER_PLUGINS:
        return None
    kind = "source" if direction == "input" else "sink"
    default = re.search(rf"^Default {kind.title()}: (.+)", _pactl("info"), re.MULTILINE)
    if not default:
        return None
    used = re.escape(os.environ.get(f"PULSE_{kind.upper()}", default[1]))
    listed = rf"Name: {used}\n.*?Sample Specification: \S+ \d+ch (\d+)Hz\s+Channel Map: (\S+)"
    found = re.search(listed, _pactl("list", f"{kind}s"), re.DOTALL)
    return ServerFormat(found[2].split(","), int(found[1])) if found else None


def host_settings(host_api: str) -> Any:
    """Shared WASAPI takes only its mixer's rate and channels, unless it is asked to convert."""
    return portaudio().sd.WasapiSettings(auto_convert=True) if host_api == WASAPI else None


def _pactl(*arguments: str) -> str:
    try:
        return subprocess.check_output(
            ["pactl", *arguments], stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
            env=os.environ | {"LC_ALL": "C"}, errors="replace", timeout=2,
        )  # fmt: skip
    except (OSError, subprocess.SubprocessError):
        return ""
