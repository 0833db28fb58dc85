"""Sun's AU, whose header may end in a free annotation. It is only read."""

import re

from rtfb.formats.audio.containers.part import Part
from rtfb.formats.audio.span import Span
from rtfb.formats.audio.tags.model import MAX_BYTES, Tags, decode

SIGNATURE = rb"\.snd\0.{7}\0\0\0"

_HEADER_BYTES = 24


def first_part(span: Span, _name: str) -> Part:
    start, size = int.from_bytes(span.read(4, 4)), int.from_bytes(span.read(8, 4))
    annotation = decode(span[_HEADER_BYTES:start].read(0, MAX_BYTES).split(b"\0")[0])
    fields = [(name.upper(), value) for name, value in re.findall(r"(?m)^(\w+)=(.*)", annotation)]
    known = 0 < size < 2**32 - 1
    return Part(span[: start + size] if known else span, Tags.of(fields or [("COMMENT", annotation)]))
