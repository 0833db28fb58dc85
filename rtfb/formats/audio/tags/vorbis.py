"""Vorbis comments and picture blocks, which FLAC, Ogg Vorbis and Opus share (RFC 9639, sections 8.6 and 8.8)."""

import base64
import io
import re
import struct

from rtfb.formats.audio.tags.model import Picture, Tags, decode, forgiving, utf8

NAME = re.compile(r"[ -<>-~]+")

_PICTURE = "METADATA_BLOCK_PICTURE"


@forgiving
def parse(comments: bytes) -> Tags:
    fields = [decode(field).partition("=")[::2] for field in _split(comments)[1]]
    pictures = [_picture(base64.b64decode(value)) for name, value in fields if name.upper() == _PICTURE]
    return Tags.of(fields, pictures).without(_PICTURE)


@forgiving
def parse_picture(block: bytes) -> Tags:
    return Tags(pictures=(_picture(block),))


def extend(comments: bytes, tags: Tags) -> bytes:
    """An encoder's own comments, with the text and the pictures of `tags` added."""
    vendor, fields, rest = _split(comments)
    fields += [utf8(name) + b"=" + utf8(value) for name, value in tags.text]
    fields += [f"{_PICTURE}=".encode() + base64.b64encode(picture_block(each)) for each in tags.pictures]
    return _counted(vendor, "<") + struct.pack("<I", len(fields)) + b"".join(_counted(f, "<") for f in fields) + rest


def picture_block(picture: Picture) -> bytes:
    words = _counted(utf8(picture.mime), ">") + _counted(utf8(picture.description), ">")
    return struct.pack(">I", picture.kind) + words + picture.shape + _counted(picture.data, ">")


def _split(comments: bytes) -> tuple[bytes, list[bytes], bytes]:
    """The vendor, the fields, and what follows them."""
    stream = io.BytesIO(comments)
    vendor = _take(stream, "<")
    (count,) = struct.unpack("<I", stream.read(4))
    return vendor, [_take(stream, "<") for _ in range(count)], stream.read()


def _picture(block: bytes) -> Picture:
    stream = io.BytesIO(block)
    (kind,) = struct.unpack(">I", stream.read(4))
    mime, description, shape = _take(stream, ">"), _take(stream, ">"), stream.read(16)
    return Picture(_take(stream, ">"), decode(mime), kind % 256, decode(description), shape)


def _take(stream: io.BytesIO, order: str) -> bytes:
    (size,) = struct.unpack(f"{order}I", stream.read(4))
    if len(data := stream.read(size)) < size:
        raise ValueError("a field runs past the end")
    return data


def _counted(data: bytes, order: str) -> bytes:
    return struct.pack(f"{order}I", len(data)) + data
