"""A design as named arrays of taps plus lines such as ``rtfb.source.bands = 32``: how an export loses nothing.

Apart from an origin, the values need no commas or quotes, so that they survive a spreadsheet.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from rtfb.banks import Bank, describe
from rtfb.banks.rounding import fixed_point
from rtfb.errors import InputError
from rtfb.formats.design_file import DESIGN, design_version
from rtfb.formats.json_file import parse_json
from rtfb.formats.limits import MAX_CONTAINERS, MAX_NESTING
from rtfb.formats.tables.arrays.table import SETTING, Array, Table

_REFERENCE = re.compile(r"(\w+)\[(\d{1,9})\](?: at scale (\d+(?:\.\d+)?(?:e[-+]\d+)?))?")
_REMEDY = "delete the lines that start with 'rtfb.' to import the numbers alone"


class Flattened(NamedTuple):
    bank: Bank
    arrays: dict[str, np.ndarray]
    scales: dict[str, float]  # what each array of integers is to be multiplied by, as "prototype_scale"
    settings: list[str]


def flatten(bank: Bank, bits: int | None) -> Flattened:
    """A bank's taps, as integers if `bits` is given, and the lines that hold the rest of its description."""
    fields = describe(bank) | ({} if bits is None else {"origin": bank.origin | {"bits": bits}})
    table = Flattened(bank, {}, {}, [])
    for key, value in _leaves({"version": design_version(bank), **fields}, ""):
        if isinstance(value, list) and value and isinstance(value[0], float):
            name = key.replace(".", "_")
            table.arrays[name], value = np.array(value), f"{name}[{len(value)}]"
            if bits is not None:
                integers, scale = fixed_point(table.arrays[name], bits)
                table.arrays[name] = integers.astype(np.min_scalar_type(-(2 ** (int(bits) - 1))))
                table.scales[f"{name}_scale"], value = scale, f"{value} at scale {scale!r}"
        elif isinstance(value, list):
            value = f"[{' '.join(map(str, value))}]"
        text = value if isinstance(value, str) else json.dumps(value)
        table.settings.append(f"rtfb.{key} = {text}".replace(";", r"\u003b"))  # some spreadsheets part cells there
    return table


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
    for count, line in enumerate(SETTING.finditer(table.settings)):
        *parents, key = line[1].split(".")
        fields = root
        for parent in parents:
            fields = fields.setdefault(parent, {})
            if not isinstance(fields, dict) or len(parents) > MAX_NESTING or count > MAX_CONTAINERS:
                raise InputError(f"its setting rtfb.{line[1]} is out of place; {_REMEDY}")
        text = line[2].strip('",;\t ')
        if key == "origin":
            with suppress(ValueError):  # a spreadsheet may have cut it into cells, and the bank is the same without it
                fields[key] = parse_json(text.replace('""', '"') if text.startswith('{""') else text)
        else:
            fields[key] = _value(text, table.arrays)
    return DESIGN.unwrap(_with_lists(root | {"format": DESIGN.name}), "its header")


def _value(text: str, arrays: list[Array]) -> Any:
    if reference := _REFERENCE.fullmatch(text):
        name, length = reference[1], int(reference[2])
        found = [array for array in arrays if len(arrays) == 1 or f"_{array.name}".endswith(f"_{name}")]
        if not found or len(found[0].values) != length:
            held = len(found[0].values) if found else "none"
            raise InputError(f"it should hold {length} taps of {name}, and holds {held}; restore them, or {_REMEDY}")
        return (found[0].values * float(reference[3] or 1)).tolist()
    try:
        return parse_json(text.replace(",", ".").replace(" ", ","))
    except ValueError:
        return text


def _with_lists(fields: dict[str, Any]) -> Any:
    """`fields` with a list for each mapping whose keys are places."""
    inner = {key: _with_lists(each) for key, each in fields.items() if isinstance(each, dict) and key != "origin"}
    return list((fields | inner).values()) if all(map(str.isdigit, fields)) else fields | inner
