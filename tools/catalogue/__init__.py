"""The recipes of the catalogue, one module for each family of banks, and the pins that hold its taps still."""

import hashlib
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rtfb.banks import Bank
from tools.families import collect

PINS = Path(__file__).parent / "pins"


def recipes() -> dict[str, Callable[[], Bank]]:
    return {name: recipe for family in collect(__name__, "RECIPES") for name, recipe in family.items()}


def digest(design_file: Path) -> str:
    """A fingerprint of a design's taps, whatever else its file says and however it is laid out."""
    tables = list(_tables(json.loads(design_file.read_text(encoding="utf-8"))))
    return hashlib.sha256(json.dumps(sorted(tables)).encode()).hexdigest()


def _tables(fields: Any) -> Iterator[list[float]]:
    if isinstance(fields, dict):
        yield from _tables([value for key, value in fields.items() if key != "origin"])
    elif isinstance(fields, list) and fields and all(isinstance(item, float) for item in fields):
        yield fields
    elif isinstance(fields, list):
        for item in fields:
            yield from _tables(item)
