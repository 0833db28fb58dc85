"""A design as named arrays of taps plus lines of settings, which is how an exported table loses nothing.

Each line is one field of the design file, such as ``rtfb.source.bands = 32``. Apart from the origin, the values need no
commas or quotes, so that they survive a spreadsheet.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from rtfb.errors import InputError
from rtfb.formats.design_file import DESIGN
from rtfb.formats.json_file import parse_json
from rtfb.formats.limits import MAX_CONTAINERS, MAX_NESTING
from rtfb.formats.tables.table import Array, Table

_LINE = re.compile(r"^[#/ \"]{0,8}rtfb\.([\w.]{1,200}) = (.*)", re.M)
_REFERENCE = re.compile(r"(\w+)\[(\d{1,9})\]")
_REMEDY = "delete the lines that start with 'rtfb.' to import the numbers alone"


def flatten(description: dict[str, Any]) -> tuple[dict[str, list[float]], list[str]]:
    """The arrays of taps in a bank's description, by name, and the lines that hold the rest."""
    arrays: dict[str, list[float]] = {}
    lines = []
    for key, value in _leaves({"version": DESIGN.version, **description}, ""):
        if isinstance(value, list) and value and isinstance(value[0], float):
            name = key.replace(".", "_")
            arrays[name] = value
            text = f"{name}[{len(value)}]"
        elif isinstance(value, list):
            text = f"[{' '.join(map(str, value))}]"
        else:
            text = value if isinstance(value, str) else json.dumps(value)
        lines.append(f"rtfb.{key} = {text}")
    return arrays, lines


def _leaves(fields: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            value = {str(place): item for place, item in enumerate(value)}
        if isinstance(value, dict) and key != "origin":
            yield from _leaves(value, f"{prefix}{key}.")
        elif value != {}:
            yield prefix + key, value


def unflatten(table: Table) -> dict[str, Any] | None:
    """The description of the bank that was exported as `table`, or None if rtfb did not write it."""
    if "rtfb.kind = " not in table.settings:
        return None
    root: dict[str, Any] = {}
    for count, line in enumerate(_LINE.finditer(table.settings)):
        *parents, key = line[1].split(".")
        fields = root
        for parent in parents:
            fields = fields.setdefault(parent, {})
            if not isinstance(fields, dict) or len(parents) > MAX_NESTING or count > MAX_CONTAINERS:
                raise InputError(f"its setting rtfb.{line[1]} is out of place; {_REMEDY}")
        text = line[2].rstrip('",;\t ')
        if key == "origin":
            with suppress(ValueError):  # a spreadsheet cuts it into cells, and the bank is the same without it
                fields[key] = parse_json(text)
        else:
            fields[key] = _value(text, table.arrays)
    return DESIGN.unwrap({**_with_lists(root), "format": DESIGN.name}, "its header")


def _value(text: str, arrays: list[Array]) -> Any:
    if reference := _REFERENCE.fullmatch(text):
        name, length = reference[1], int(reference[2])
        found = [array for array in arrays if len(arrays) == 1 or f"_{array.name}".endswith(f"_{name}")]
        if not found or len(found[0].values) != length:
            held = len(found[0].values) if found else "none"
            raise InputError(f"it should hold {length} taps of {name}, and holds {held}; restore them, or {_REMEDY}")
        return found[0].values.tolist()
    try:
        return parse_json(text.replace(",", ".").replace(" ", ","))
    except ValueError:
        return text


def _with_lists(fields: dict[str, Any]) -> dict[str, Any]:
    for key, value in fields.items():
        if isinstance(value, dict) and key != "origin":
            _with_lists(value)
            if all(place.isdigit() for place in value):
                fields[key] = list(value.values())
    return fields
