"""The source's tags in a subband folder. They have a file of their own, since cover art may dwarf a manifest."""

import base64
import json
import zlib
from pathlib import Path
from typing import Any, get_type_hints

from rtfb.errors import InputError
from rtfb.formats.audio.span import Span
from rtfb.formats.audio.tags.carrying import without_loudness
from rtfb.formats.audio.tags.model import MAX_BYTES, Extra, Picture, Tags, encode

NAME = "tags.json"

_MOST_BYTES = 8 * MAX_BYTES


def write_tags(folder: Path, bands: list[str], tags: Tags) -> None:
    """Loudness tags hold only until a band is edited, so the bands' checksum goes with them."""
    document = {
        "text": tags.text,
        "pictures": [picture._asdict() for picture in tags.pictures],
        "extras": [extra._asdict() for extra in tags.extras],
        "bands_crc32": None if without_loudness(tags) == tags else _checksum(folder, bands),
    }
    (folder / NAME).write_text(json.dumps(document, indent=1, default=lambda data: base64.b64encode(data).decode()))


def read_tags(folder: Path, bands: list[str]) -> Tags:
    """The tags that still hold."""
    try:
        with (folder / NAME).open("rb") as file:
            document = json.loads(file.read(_MOST_BYTES))
        tags = Tags.of(
            [(_checked(name, str), _checked(value, str)) for name, value in document["text"]],
            [Picture(**_fields(Picture, picture)) for picture in document["pictures"]],
            [Extra(**_fields(Extra, extra)) for extra in document["extras"]],
        )
        keys = [(each.family, len(each.key)) for each in tags.extras if each.family and each.data]
        if any(length != (1 if family == "FLAC" else 4) for family, length in keys):
            raise ValueError("no chunk has such a key")
        checksum = document["bands_crc32"]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{folder / NAME} is damaged; restore it, or delete it to do without the tags") from None
    return tags if checksum is not None and checksum == _checksum(folder, bands) else without_loudness(tags)


def _fields(record: type, stored: dict[str, Any]) -> dict[str, Any]:
    return {name: _checked(stored[name], kind) for name, kind in get_type_hints(record).items()}


def _checked(value: Any, kind: type) -> Any:
    """A stored value as `kind`. Each conversion raises for what no container could be given."""
    if kind is bytes:
        return base64.b64decode(value, validate=True)
    if kind is str:
        encode(value)
        return value
    return bytes([value])[0]


def _checksum(folder: Path, bands: list[str]) -> int:
    checksum = 0
    for band in bands:
        with (folder / band).open("rb", buffering=0) as file:
            for piece in Span.whole(file).pieces():
                checksum = zlib.crc32(piece, checksum)
    return checksum
