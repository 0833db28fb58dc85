"""Tags: text under Vorbis's names, pictures, and extras that only one family of containers understands."""

import functools
import struct
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import filterfalse
from typing import NamedTuple, ParamSpec

P = ParamSpec("P")

MAX_BYTES = 2**25  # of one tag, chunk or picture
FRONT_COVER = 3

_OTHER_SPELLINGS = {
    "ALBUM_ARTIST": "ALBUMARTIST",
    "ALBUM ARTIST": "ALBUMARTIST",
    "COMMENTS": "COMMENT",
    "DISC": "DISCNUMBER",
    "ENCODED_BY": "ENCODED-BY",
    "TRACK": "TRACKNUMBER",
    "TRACK NUMBER": "TRACKNUMBER",
    "YEAR": "DATE",
}


class Picture(NamedTuple):
    data: bytes
    mime: str
    kind: int = FRONT_COVER  # as ID3 and FLAC both number them
    description: str = ""
    shape: bytes = bytes(16)  # FLAC's width, height, depth and colours; zeros are "unknown"

    @classmethod
    def of(cls, data: bytes) -> "Picture":
        """A front cover, from a container that gives nothing but the image."""
        kinds = {b"\x89P": "png", b"GI": "gif", b"BM": "bmp", b"RI": "webp"}
        return cls(data, f"image/{kinds.get(data[:2], 'jpeg')}")


class Extra(NamedTuple):
    """A chunk, frame or block that is copied as it is, into containers of its `family` only."""

    label: str  # for the warning when it cannot be
    family: str = ""
    key: bytes = b""
    data: bytes = b""


@dataclass(frozen=True)
class Tags:
    """A name in `text` may repeat, and is compared without regard to case."""

    text: tuple[tuple[str, str], ...] = ()
    pictures: tuple[Picture, ...] = ()
    extras: tuple[Extra, ...] = ()

    @classmethod
    def of(
        cls, text: Iterable[tuple[str, str]] = (), pictures: Iterable[Picture] = (), extras: Iterable[Extra] = ()
    ) -> "Tags":
        """Leaves out empty values, and the name of the encoder, which will be another."""
        kept = tuple((name, value) for name, value in text if value and name.upper() != "ENCODER")
        return cls(kept, tuple(pictures), tuple(extras))

    @classmethod
    def lost(cls, label: str) -> "Tags":
        """Something that no output can hold."""
        return cls(extras=(Extra(label),))

    def __bool__(self) -> bool:
        return bool(self.text or self.pictures or self.extras)

    def __or__(self, other: "Tags") -> "Tags":
        """Both. Where they have text under one name, the first one's stands."""
        names = {standard_name(name) for name, _ in self.text}
        added = tuple(field for field in other.text if standard_name(field[0]) not in names)
        return Tags(self.text + added, self.pictures + other.pictures, self.extras + other.extras)

    def __sub__(self, other: "Tags") -> "Tags":
        """What is here and not in `other`."""
        theirs = {*other.text, *other.pictures, *other.extras}
        return Tags.of(
            filterfalse(theirs.__contains__, self.text),
            filterfalse(theirs.__contains__, self.pictures),
            filterfalse(theirs.__contains__, self.extras),
        )

    @property
    def size(self) -> int:
        """No container needs more bytes than this."""
        text = sum(8 * len(name + value) + 64 for name, value in self.text)
        return text + sum(2 * len(each.data) + 1024 for each in self.pictures + self.extras)

    def grouped(self) -> dict[str, list[str]]:
        """The values under each name. FFmpeg, for one, files a comment under DESCRIPTION."""
        groups: dict[str, list[str]] = {}
        spellings: dict[str, str] = {}
        for name, value in self.text:
            groups.setdefault(spellings.setdefault(standard_name(name), name), []).append(value)
        if "DESCRIPTION" in groups and "COMMENT" not in spellings:
            groups["COMMENT"] = groups.pop("DESCRIPTION")
        return groups

    def labels(self) -> list[str]:
        """What is here, in a user's words."""
        pictures = ["cover art"] if self.pictures else []
        extras = [extra.label for extra in self.extras if extra.label]
        return list(dict.fromkeys([name for name, _ in self.text] + pictures + extras))

    def extras_of(self, family: str) -> list[tuple[bytes, bytes]]:
        return [(extra.key, extra.data) for extra in self.extras if extra.family.startswith(family)]

    def without(self, name: str) -> "Tags":
        return replace(self, text=tuple(field for field in self.text if field[0].upper() != name))

    def first(self, name: str) -> str:
        return next((value for each, value in self.text if standard_name(each) == name), "")


def standard_name(name: str) -> str:
    return _OTHER_SPELLINGS.get(name.upper(), name.upper())


def decode(data: bytes) -> str:
    """Text that should be UTF-8. Bytes that are not survive, so that a WAV in any code page is copied as it is."""
    return data.decode("utf-8", "surrogateescape")


def encode(text: str) -> bytes:
    """The bytes that `decode` was given."""
    return text.encode("utf-8", "surrogateescape")


def utf8(text: str) -> bytes:
    """For containers that insist on UTF-8. What was not is taken for Windows-1252."""
    try:
        return text.encode()
    except UnicodeEncodeError:
        return encode(text).decode("cp1252", "replace").encode()


def forgiving(parse: Callable[P, Tags]) -> Callable[P, Tags]:
    """Damage to the tags must not stand in the way of the audio."""

    @functools.wraps(parse)
    def parse_or_give_up(*arguments: P.args, **named: P.kwargs) -> Tags:
        try:
            return parse(*arguments, **named)
        except (ValueError, LookupError, struct.error, zlib.error):
            return Tags.lost("damaged tags")

    return parse_or_give_up
