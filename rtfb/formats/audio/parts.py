"""Finding every stream in a file, with its tags, and labelling a file that was just written."""

import re
from pathlib import Path

from rtfb.errors import warn
from rtfb.formats.audio.containers import apple, flac, movies, mpeg, ogg, riff, sun
from rtfb.formats.audio.containers.part import Part
from rtfb.formats.audio.info import AudioInfo
from rtfb.formats.audio.span import Span
from rtfb.formats.audio.tags import id3, trailers
from rtfb.formats.audio.tags.model import MAX_BYTES, Tags

_HEAD_BYTES = 32
_HARMLESS_BYTES = 2**12  # padding, or the tail of a download, after the last stream
_READERS = {module.SIGNATURE: module.first_part for module in (riff, flac, ogg, apple, sun, movies, mpeg)}
_LABELLERS = {
    "WAV": riff.label,
    "W64": riff.label,
    "AIFF": apple.label,
    "CAF": apple.label,
    "FLAC": flac.label,
    "OGG": ogg.label,
    "MP3": mpeg.label,
}


def find_parts(file: Span, name: str) -> list[Part]:
    """The streams in order. A container that is unknown here is one part, for a decoder to make what it can of."""
    parts: list[Part] = []
    early_tags, rest, skipped = Tags(), file, 0
    may_be_mpeg = False  # other containers hold MPEG frames too, so those are sought only after a sign of MP3
    while head := rest.read(0, _HEAD_BYTES):
        read = next((read for signature, read in _READERS.items() if re.match(signature, head, re.DOTALL)), None)
        if read:
            part = read(rest, name)
            size, may_be_mpeg = max(part.audio.end - rest.start, 1), bool(part.heading)
            if parts:
                _note_later_tags(parts[0], part.tags)
            part.tags = Tags() if parts else part.tags | early_tags
            parts.append(part)
        elif found := _tag(head, rest):
            size, tags = found
            if not parts:
                early_tags, may_be_mpeg = early_tags | tags, True
            elif len(parts) == 1 and (size == len(rest) or not id3.size(head)):
                parts[0].tags |= tags
            else:
                _note_later_tags(parts[0], tags)
        elif head.startswith(b"\0") and (parts or may_be_mpeg):
            size = next(rest.matches(rb"[^\0]"), len(rest))
        elif start := _next_stream(rest if parts else rest[: _HARMLESS_BYTES * may_be_mpeg], may_be_mpeg):
            size, skipped = start, skipped + start * bool(parts)
        else:
            skipped += len(rest) * (bool(parts) and len(rest) > _HARMLESS_BYTES)
            break
        rest = rest[size:]
    if skipped:
        warn(f"{name} is damaged: {skipped} of its bytes belong to no stream of audio, and are left out")
    if len(parts) == 1 and parts[0].audio.start == file.start and not parts[0].heading:
        parts[0].audio = file  # decoders stop at its end by themselves, so it need not be copied out
    return parts or [Part(file)]


def _note_later_tags(first: Part, tags: Tags) -> None:
    """An output has the first part's tags, so any others are lost."""
    if (tags - first.tags).labels():
        first.tags |= Tags.lost("the tags of later parts")


def _next_stream(rest: Span, may_be_mpeg: bool) -> int | None:
    """Where audio starts again after bytes that are none."""
    frames = mpeg.next_frame(rest) if may_be_mpeg else None
    return next(rest[:frames].matches(b"|".join(set(_READERS) - {mpeg.SIGNATURE})), frames)


def _tag(head: bytes, rest: Span) -> tuple[int, Tags] | None:
    """The size and the contents of a tag that stands between streams."""
    if head.startswith(b"TAG") and len(rest) >= trailers.ID3V1_BYTES:
        return trailers.ID3V1_BYTES, trailers.parse_id3v1(rest.read(0, trailers.ID3V1_BYTES))
    for size, parse in ((id3.size(head), id3.parse), (trailers.ape_size(head), trailers.parse_ape)):
        if size:
            return size, parse(rest.read(0, size)) if size <= MAX_BYTES else Tags.lost("oversized tags")
    return None


def label(path: Path, info: AudioInfo) -> None:
    """Add the tags and the loudspeakers to a file that libsndfile wrote."""
    if info.format in _LABELLERS:
        with path.open("rb+", buffering=0) as file:
            _LABELLERS[info.format](Span.whole(file), info)
