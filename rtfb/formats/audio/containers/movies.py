"""Where an MP4 or a Matroska file ends. FFmpeg reads all else of them, but passes over a second one in silence."""

from rtfb.formats.audio.containers.part import Part
from rtfb.formats.audio.span import Span

_MP4 = rb"\0\0\0.ftyp"
_MATROSKA = rb"\x1aE\xdf\xa3.{1,8}B[\x82\x86\xf7]"  # the header, its size, and the first thing in it
SIGNATURE = _MP4 + b"|" + _MATROSKA


def first_part(span: Span, _name: str) -> Part:
    if span.read(0, 1) != b"\0":  # a recorder leaves Matroska's sizes open
        return Part(span[: 1 + next(span[1:].matches(_MATROSKA), len(span))])
    at = 0
    while len(box := span.read(at, 16)) == 16 and not (at and box[4:8] == b"ftyp"):
        size = int.from_bytes(box[:4])
        size = int.from_bytes(box[8:]) if size == 1 else size
        at += size if size >= 8 else len(span)
    return Part(span[:at] if len(box) == 16 else span)
