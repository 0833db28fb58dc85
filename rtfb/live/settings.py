"""From what the user asked for to what the card is opened with."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

from rtfb.errors import InputError
from rtfb.formats.atomic import StrPath
from rtfb.limits import MAX_CHANNELS, whole_number
from rtfb.live.devices import Choice, choose_devices, list_devices
from rtfb.live.files import Player
from rtfb.live.hosts import Direction
from rtfb.live.wiring import Wiring, checked_channels, input_wiring, output_wiring

MAX_CARD_BLOCK = 1 << 16
MAX_CARD_SECONDS = 2.0  # of buffering, each way

_LEAST_RATE, _MOST_RATE = 1000, 1_536_000


class Settings:
    """The arguments of `Live` that do not depend on the bank, checked and settled. It opens the played file.

    Attributes
    ----------
    devices, wiring : dict
        For "input" and "output". A played file has a wiring, but no device.
    block, card_latency, seconds, outputs
        None where the user gave none.
    """

    def __init__(
        self, *, device: Choice, input_device: Choice, output_device: Choice, channels: int | None,
        input_channels: Sequence[int] | None, output_channels: Sequence[int] | None, outputs: int | None,
        samplerate: float | None, block: int | None, card_latency: float | None, play: StrPath | None,
        record: StrPath | None, seconds: float | None,
    ) -> None:  # fmt: skip
        if play is not None and (input_device is not None or input_channels is not None):
            raise InputError("a played file takes the place of the input device; give one or the other")
        if isinstance(samplerate, float) and samplerate.is_integer():
            samplerate = int(samplerate)
        rate = _optional("the sample rate", samplerate, _LEAST_RATE, _MOST_RATE)
        channels = _optional("channels", channels, 1, MAX_CHANNELS)
        microphones, speakers = checked_channels("input", input_channels), checked_channels("output", output_channels)
        _check_durations(seconds, card_latency)
        self.outputs = _optional("outputs", outputs, 1, MAX_CHANNELS)
        self.block = _optional("block", block, 0, MAX_CARD_BLOCK) or None
        self.card_latency, self.record, self.seconds = card_latency, record, seconds

        self.player = None if play is None else Player(play, self.block or 0, card_latency or 0)
        choices: dict[Direction, Choice] = {} if self.player else {"input": input_device}
        self.devices = choose_devices(list_devices(), device, choices | {"output": output_device})
        if self.player:
            _check_file(self.player, channels, rate)
            self.samplerate, heard = self.player.info.samplerate, Wiring.straight(self.player.info.channels)
        else:
            self.samplerate = rate or round(self.devices["input"].samplerate)
            heard = input_wiring(self.devices["input"], channels, microphones)
        sounded = output_wiring(self.devices["output"], self.outputs or len(heard.used), speakers)
        self.wiring: dict[Direction, Wiring] = {"input": heard, "output": sounded}

    @property
    def host_api(self) -> str:
        return self.devices["output"].host_api

    @property
    def block_seconds(self) -> float:
        """0 if the card chooses, since its blocks are short."""
        return (self.block or 0) / self.samplerate

    @property
    def listens(self) -> bool:
        return "input" in self.devices

    @property
    def name(self) -> str:
        return " and ".join(dict.fromkeys(repr(device.name) for device in self.devices.values()))


def _optional(name: str, value: Any, least: int, most: int) -> int | None:
    return None if value is None else whole_number(name, value, least, most)


def _check_durations(seconds: Any, card_latency: Any) -> None:
    if seconds is not None and not (isinstance(seconds, Real) and float(seconds) > 0):
        raise InputError(f"seconds must be a positive number, not {seconds!r:.40}")
    if card_latency is None:
        return
    if not isinstance(card_latency, Real):
        raise InputError(f"card_latency must be a number of seconds, not {card_latency!r:.40}")
    if not 0 < (given := float(card_latency)) <= MAX_CARD_SECONDS:
        most = f"{1000 * MAX_CARD_SECONDS:g} ms"
        hint = f"; card_latency is in seconds, so try {given / 1000:g}" if 10 <= given <= 2000 else ""
        raise InputError(f"the card's latency must be above 0 and at most {most}, not {1000 * given:g} ms{hint}")


def _check_file(player: Player, channels: int | None, samplerate: int | None) -> None:
    name, info = player.name, player.info
    if channels not in (None, info.channels):
        raise InputError(f"{name} has {info.channels} channel(s), not {channels}; leave the count to the file")
    if samplerate not in (None, info.samplerate):
        raise InputError(f"{name} has a sample rate of {info.samplerate} Hz, not {samplerate}; resample it first")
