"""`rtfb devices`: list the sound cards."""

from dataclasses import asdict

from rich.table import Column, Table
from rich.text import Text

from rtfb.cli.options import JsonOption
from rtfb.cli.output import note, print_json, stdout
from rtfb.live.devices import Device, list_devices
from rtfb.units import printable


def command(as_json: JsonOption = False) -> None:
    """List the sound devices. `rtfb live --device` takes a number or part of a name from here.

    Example: rtfb devices
    """
    devices = sorted(list_devices(), key=lambda device: device.number)
    if as_json:
        print_json({"devices": [asdict(device) for device in devices]})
    elif devices:
        stdout.print(_table(devices))
    if not devices:
        note("There are no sound devices here. Plug one in, or start the sound server.")


def _table(devices: list[Device]) -> Table:
    number, *counts = (Column(name, justify="right", no_wrap=True) for name in ("#", "inputs", "outputs", "Hz"))
    words = (Column(name, overflow="fold") for name in ("name", "host API"))
    table = Table(number, *words, *counts, Column("default", no_wrap=True), box=None, pad_edge=False)
    for device in devices:
        defaults = ", ".join(["in"] * device.default_input + ["out"] * device.default_output)
        cells = device.number, device.name, device.host_api, device.inputs, device.outputs, f"{device.samplerate:.0f}"
        table.add_row(*(Text(printable(cell)) for cell in (*cells, defaults)))
    return table
