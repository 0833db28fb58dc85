"""The recipes of the catalogue, one module for each family of banks, and the pins that hold its taps still."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tools.catalogue import cosine, nonuniform, two_band

PINS = Path(__file__).parent / "pins"
RECIPES = cosine.RECIPES | nonuniform.RECIPES | two_band.RECIPES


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
