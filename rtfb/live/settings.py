"""From what the user asked for to what the card is opened with."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from rtfb.errors import InputError
from rtfb.formats.audio.info import AudioInfo
from rtfb.limits import MAX_CHANNELS, whole_number
from rtfb.live.devices import Device, Direction

MAX_CARD_BLOCK = 1 << 16

_LEAST_RATE, _MOST_RATE = 1000, 1_536_000


@dataclass(frozen=True)
class Settings:
    """`channels` is the count of the input and the bank, and `block` is None for the card's own choice."""

    devices: Mapping[Direction, Device]
    channels: int
    samplerate: int
    block: int | None

    @property
    def outputs(self) -> int:
        """Mono goes to two loudspeakers, and what a device has no outputs for is mixed down."""
        return min(max(self.channels, 2), self.devices["output"].outputs)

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


def checked_numbers(channels: Any, samplerate: Any, block: Any) -> tuple[int | None, int | None, int | None]:
    """Each as an int, or None if it is left to the card."""
    if isinstance(samplerate, float) and samplerate.is_integer():
        samplerate = int(samplerate)
    return (
        None if channels is None else whole_number("channels", channels, 1, MAX_CHANNELS),
        None if samplerate is None else whole_number("the sample rate", samplerate, _LEAST_RATE, _MOST_RATE),
        None if block is None else whole_number("block", block, 0, MAX_CARD_BLOCK) or None,
    )


def check_seconds(seconds: Any) -> None:
    if seconds is not None and not (isinstance(seconds, Real) and float(seconds) > 0):
        raise InputError(f"seconds must be a positive number, not {seconds!r:.40}")


def input_format(device: Device, channels: int | None, samplerate: int | None) -> tuple[int, int]:
    """The channels and the rate. The default is at most stereo, since sound servers offer dozens of channels."""
    if channels and channels > device.inputs:
        raise InputError(f"{device.name!r} has {device.inputs} input channel(s), not {channels}; ask for fewer")
    return channels or min(device.inputs, 2), samplerate or round(device.samplerate)


def file_format(name: str, info: AudioInfo, channels: int | None, samplerate: int | None) -> tuple[int, int]:
    """The channels and the rate, which are the file's own."""
    if channels not in (None, info.channels):
        raise InputError(f"{name} has {info.channels} channel(s), not {channels}; leave the count to the file")
    if samplerate not in (None, info.samplerate):
        raise InputError(f"{name} has a sample rate of {info.samplerate} Hz, not {samplerate}; resample it first")
    return info.channels, info.samplerate
