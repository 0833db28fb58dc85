"""Which of a card's channels are used."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from rtfb.errors import InputError
from rtfb.limits import MAX_CHANNELS, whole_number
from rtfb.live.devices import Device
from rtfb.live.hosts import ALSA, Direction, is_shared, server_format


class Wiring(NamedTuple):
    """Of the `opened` channels of a device, those that are `used`, in order and counted from 0."""

    opened: int
    used: Sequence[int]

    @classmethod
    def straight(cls, channels: int) -> "Wiring":
        return cls(channels, range(channels))


def checked_channels(direction: Direction, numbers: Any) -> list[int] | None:
    """A card's channels as the user numbers them, from 1."""
    if numbers is None:
        return None
    listed = numbers if isinstance(numbers, Iterable) and not isinstance(numbers, str) else [numbers]
    checked = [whole_number(f"an {direction} channel", number, 1, MAX_CHANNELS) for number in listed]
    if not checked or (direction == "output" and len(set(checked)) < len(checked)):
        raise InputError(f"the {direction} channels must be different numbers, such as 3,4, not {checked!r:.40}")
    return checked


def input_wiring(device: Device, channels: int | None, numbers: Sequence[int] | None) -> Wiring:
    """The default is at most stereo, since sound servers offer dozens of channels."""
    if numbers:
        if channels not in (None, len(numbers)):
            raise InputError(f"{len(numbers)} input channel(s) are listed, not {channels}; leave the count to the list")
        return _picked(device, "input", numbers)
    if channels and channels > device.inputs:
        raise InputError(f"{device.name!r} has {device.inputs} input channel(s), not {channels}; ask for fewer")
    return Wiring.straight(channels or min(device.inputs, 2))


def output_wiring(device: Device, channels: int, numbers: Sequence[int] | None) -> Wiring:
    """By default mono goes to two loudspeakers, and what a device has no outputs for is mixed down."""
    return _picked(device, "output", numbers) if numbers else Wiring.straight(min(max(channels, 2), device.outputs))


def _picked(device: Device, direction: Direction, numbers: Sequence[int]) -> Wiring:
    served = server_format(device.host_api, device.name, direction)
    there = min(len(served.positions), device.channels(direction)) if served else device.channels(direction)
    if max(numbers) > there:
        raise InputError(f"{device.name!r} has {there} {direction} channel(s), and so no number {max(numbers)}")
    if served and not served.keeps_channels_apart:
        raise InputError(
            f"the sound server would mix the {direction} channels of {device.name!r}; to pick them by number, choose "
            "the card's own device (hw:) or JACK: `rtfb devices` lists them"
        )
    # A mixer would fold all of its channels into fewer. ALSA's plugins claim more than they have.
    whole = served or (is_shared(device.host_api, device.name) and device.host_api != ALSA)
    return Wiring(there if whole else max(numbers), [number - 1 for number in numbers])
