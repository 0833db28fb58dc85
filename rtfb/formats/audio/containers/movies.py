"""Where an MP4, Matroska, WMA or AVI file ends. FFmpeg reads the rest, but passes over a second one in silence."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from rtfb.formats.audio.containers.part import Part
from rtfb.formats.audio.span import Span

_MP4 = rb"\0\0\0.ftyp"
_OTHERS = (
    rb"\x1aE\xdf\xa3.{1,8}B[\x82\x86\xf7]",  # Matroska's header, its size, and the first thing in it
    rb"0&\xb2u\x8ef\xcf\x11",
    rb"RIFF....AVI LIST",
)
SIGNATURE = b"|".join([_MP4, *_OTHERS])

_COARSEST_TICK = 1 / 600  # of a movie's clock, in seconds
_MOST_BOXES = 10_000  # to look through for one kind


def first_part(span: Span, _name: str) -> Part:
    for header in _OTHERS:  # a recorder leaves their sizes open
        if re.match(header, span.read(0, 32), re.DOTALL):
            return Part(span[: 1 + next(span[1:].matches(header), len(span))])
    later = (at for at, kind, _ in _boxes(span) if at and kind == b"ftyp")
    return Part(span[: next(later, len(span))])


def exact_seconds(file: Span, rounded: float) -> float:
    """The length of an MP4's first audio track by its own clock. FFmpeg's is `rounded` to the movie's coarser one."""
    tracks = _find(file, b"moov", b"trak")
    audio = (track for track in tracks if any(box.read(8, 4) == b"soun" for box in _find(track, b"mdia", b"hdlr")))
    with suppress(StopIteration, struct.error, ZeroDivisionError):
        track = next(audio)
        media, edits = (next(_find(track, *path)).read(0, 32) for path in ((b"mdia", b"mdhd"), (b"edts", b"elst")))
        rate, length = struct.unpack_from(">20xIQ" if media.startswith(b"\1") else ">12xII", media)
        (priming,) = struct.unpack_from(">16xq" if edits.startswith(b"\1") else ">12xi", edits)
        if abs((seconds := (length - priming) / rate) - rounded) < _COARSEST_TICK:
            return float(seconds)
    return rounded


def _find(span: Span, wanted: bytes, *inner: bytes) -> Iterator[Span]:
    for _, kind, body in islice(_boxes(span), _MOST_BOXES):
        if kind == wanted:
            yield from _find(body, *inner) if inner else [body]


def _boxes(span: Span) -> Iterator[tuple[int, bytes, Span]]:
    """Each one's position, kind and body."""
    at = 0
    while len(box := span.read(at, 16)) >= 8:
        size, heading = int.from_bytes(box[:4]), 8
        if size == 1:
            size, heading = int.from_bytes(box[8:]), 16
        size = size if size >= heading else len(span)
        yield at, box[4:8], span[at + heading : at + size]
        at += size
