"""From the text of each processing option to its processor."""

import inspect
from typing import Any

from rtfb.cli.noise_file import GateFromFile
from rtfb.cli.values import number, numbers, pairs
from rtfb.errors import InputError
from rtfb.streaming.processors import Compressor, Equalizer, Gain, Gate, Processor
from rtfb.streaming.zones import Crossovers

_TRUTHS = {"true": True, "false": False}
_DURATIONS = "learn", "attack", "release"


def gain(text: str, crossovers: Crossovers | None) -> Gain:
    db = numbers("--gains", text, "dB")
    return Gain(db if len(db) > 1 else db[0], crossovers=crossovers)


def gate(text: str | None, noise: str | None) -> Processor | None:
    settings = {} if text is None else _settings("--gate", text, Gate, "learn=0.5")
    if (noise is not None) + ("floor_db" in settings) + ("learn" in settings) > 1:
        raise InputError("the gate takes its floor from one of learn=, floor_db= and --gate-noise; give only one")
    if noise is not None:
        return GateFromFile(noise, settings)
    return None if text is None else Gate(**settings)


def equalizer(text: str) -> Equalizer:
    points = pairs("--equalizer", text, "1000=0,4000=6")
    return Equalizer([(number("--equalizer", hz, "Hz"), number("--equalizer", db, "dB")) for hz, db in points])


def compressor(text: str, crossovers: Crossovers | None) -> Compressor:
    example = "threshold_db=-30,ratio=4" + ", or ratio=2/4/3 for three zones" * bool(crossovers)
    return Compressor(**_settings("--compressor", text, Compressor, example), crossovers=crossovers)


def _settings(option: str, text: str, kind: type, example: str) -> dict[str, Any]:
    """The arguments of a processor's constructor, by their names in Python.

    A name's "_db" may be left out, and slashes separate the values for each band or zone.
    """
    known = {name: each.default for name, each in inspect.signature(kind).parameters.items() if name != "crossovers"}
    settings: dict[str, Any] = {}
    for given, written in pairs(option, text, example):
        name = given.lower().replace("-", "_")
        name += "_db" * (f"{name}_db" in known)
        if name not in known:
            raise InputError(f"{option} has no setting {given!r:.40}; it has {', '.join(known)}")
        values = [_value(f"{option} {name}", each, name, known[name]) for each in written.split("/")]
        if len(values) > 1 and isinstance(known[name], bool):
            raise InputError(f"{option} {name} holds for all zones; give one value")
        value = values if len(values) > 1 else values[0]
        if settings.setdefault(name, value) != value:
            raise InputError(f"{option} sets {name} twice; keep one")
    return settings


def _value(option: str, text: str, name: str, default: object) -> float:
    if not isinstance(default, bool):
        unit = "dB" if name.endswith("_db") else "s" if name in _DURATIONS else ""
        return number(option, text.removesuffix(":1") if name == "ratio" else text, unit)
    if text.lower() not in _TRUTHS:
        raise InputError(f"write {option}=true or {name}=false, not {text!r:.40}")
    return _TRUTHS[text.lower()]
