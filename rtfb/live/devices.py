"""The sound devices, and the choice of an input and an output among them."""

from collections.abc import Sequence
from dataclasses import dataclass

from rtfb.errors import InputError, RunError
from rtfb.live.hosts import WASAPI, Direction, real_rate
from rtfb.live.portaudio import portaudio

Choice = int | str | None  # a device's number, part of its name, or None for the default

_SEE_LIST = "`rtfb devices` lists them"
_MOST_NAMED = 6


@dataclass(frozen=True, kw_only=True)
class Device:
    """One row of ``rtfb devices``. Each host API, such as ALSA or JACK, has defaults of its own."""

    number: int
    name: str
    host_api: str
    inputs: int
    outputs: int
    samplerate: float
    default_input: bool
    default_output: bool

    def channels(self, direction: Direction) -> int:
        return self.inputs if direction == "input" else self.outputs

    def is_default(self, direction: Direction) -> bool:
        return self.default_input if direction == "input" else self.default_output


def list_devices() -> list[Device]:
    """The devices that were there when PortAudio started, with the best host API's first.

    That is PortAudio's default, except on Windows, where its MME adds 90 ms each way.
    """
    sd = portaudio().sd
    found, apis, usual = portaudio().call(lambda: (sd.query_devices(), sd.query_hostapis(), sd.default.hostapi))
    return [
        Device(
            number=each["index"],
            name=each["name"],
            host_api=apis[each["hostapi"]]["name"],
            inputs=each["max_input_channels"],
            outputs=each["max_output_channels"],
            samplerate=real_rate(each, apis[each["hostapi"]]["name"]),
            default_input=each["index"] == apis[each["hostapi"]]["default_input_device"],
            default_output=each["index"] == apis[each["hostapi"]]["default_output_device"],
        )
        for each in sorted(found, key=lambda each: (apis[each["hostapi"]]["name"] != WASAPI, each["hostapi"] != usual))
    ]


def choose_devices(devices: Sequence[Device], shared: Choice, own: dict[Direction, Choice]) -> dict[Direction, Device]:
    """A device for each direction in `own`, all of one host API, since a stream cannot span two.

    `shared` serves each direction that has no choice of its own and that it has channels for, so that naming a
    microphone leaves the output at its default.
    """
    candidates = {
        direction: _matching(devices, choice, [direction])[direction]
        for direction, choice in own.items()
        if choice is not None
    }
    if shared is not None and (open_directions := [direction for direction in own if direction not in candidates]):
        candidates |= _matching(devices, shared, open_directions)
    for direction in own:
        if direction not in candidates:
            candidates[direction] = _defaults(devices, direction)
        if not candidates[direction]:
            if direction == "input" and any(device.outputs for device in devices):
                raise RunError("no sound device has an input; plug in a microphone, or play a file")
            raise RunError("found no sound device to use; plug one in, or start the sound server")

    for host_api in dict.fromkeys(device.host_api for device in devices):
        within = {key: [each for each in some if each.host_api == host_api] for key, some in candidates.items()}
        if all(within.values()):
            return {direction: _only(some, direction) for direction, some in within.items()}
    pair = " and ".join(f"the {key} belongs to {some[0].host_api}" for key, some in sorted(candidates.items()))
    raise InputError(f"{pair}, and a stream cannot span two host APIs; choose both devices from one: {_SEE_LIST}")


def _matching(
    devices: Sequence[Device], choice: Choice, directions: Sequence[Direction]
) -> dict[Direction, list[Device]]:
    """The devices that `choice` may mean, for each direction that has any.

    A whole name wins over parts of others. Otherwise each word must be in the name or in the host API's, and a host
    API's name alone means its default.
    """
    if isinstance(choice, bool) or (not hasattr(choice, "__index__") and not isinstance(choice, str)):
        raise InputError(f"a device is a number or part of a name, not {choice!r:.40}")
    text = str(choice).strip().casefold()
    if text.removeprefix("-").isdecimal():
        named = [device for device in devices if str(device.number) == text]
    else:
        named = [each for each in devices if all(word in _full_name(each) for word in text.split())]
    if not named:
        known = f"there is {_listed(devices)}" if devices else "there are no sound devices here"
        raise InputError(f"no sound device matches {choice!r:.60}; {known}")
    able = [device for device in named if any(map(device.channels, directions))]
    if not able:
        raise InputError(f"the device {named[0].name!r} has no {' or '.join(directions)}; {_SEE_LIST}")
    exact = [device for device in able if device.name.casefold() == text]
    by_host = [each for each in able if not exact and all(word in each.host_api.casefold() for word in text.split())]
    by_name = exact or [device for device in able if device not in by_host]
    found = {
        direction: [each for each in by_name if each.channels(direction)] + _defaults(by_host, direction)
        for direction in directions
    }
    return {direction: some for direction, some in found.items() if some}


def _defaults(devices: Sequence[Device], direction: Direction) -> list[Device]:
    """Each host API's default, or else its first device with such channels."""
    best: dict[str, Device] = {}
    for device in sorted(devices, key=lambda device: not device.is_default(direction)):
        if device.channels(direction):
            best.setdefault(device.host_api, device)
    return list(best.values())


def _only(devices: Sequence[Device], direction: Direction) -> Device:
    if len(devices) > 1:
        raise InputError(f"several {direction} devices match: {_listed(devices)}; give a number, or more of the name")
    return devices[0]


def _full_name(device: Device) -> str:
    return f"{device.name} {device.host_api}".casefold()


def _listed(devices: Sequence[Device]) -> str:
    more = f" and more: {_SEE_LIST}" if len(devices) > _MOST_NAMED else ""
    return ", ".join(f"{device.number} {device.name!r}" for device in devices[:_MOST_NAMED]) + more
