"""The chunks of WAV, RF64 and W64 that are not the audio."""

import dataclasses
import logging
import re

from rtfb.formats.audio import speakers
from rtfb.formats.audio.containers import mpeg
from rtfb.formats.audio.containers.chunks import Dialect
from rtfb.formats.audio.containers.part import Part
from rtfb.formats.audio.info import AudioInfo
from rtfb.formats.audio.span import Span
from rtfb.formats.audio.tags import id3
from rtfb.formats.audio.tags.model import MAX_BYTES, Extra, Tags, decode, encode, standard_name
from rtfb.formats.audio.wav_header import WavLayout, build_header, channel_mask, extensible, layout_of, parse_header

SIGNATURE = rb"(RIFF|RIFX|RF64|BW64)....WAVE|riff\x2e\x91\xcf\x11"

RIFF = Dialect("RIFF", "<I", first=12, audio=b"data")
_W64 = Dialect("RIFF", "<Q", first=40, audio=b"data", alignment=8, key_tail=bytes.fromhex("f3acd3118cd100c04f8edb8a"))
_DIALECTS = {b"RIFX": Dialect("RIFX", ">I", first=12, audio=b"data"), b"riff": _W64}
_MPEG_FORMATS = (b"P\0", b"U\0")

# Any other name of four capitals is its own key, which readers that do not know it skip.
_INFO_KEYS = {
    "TITLE": "INAM",
    "ARTIST": "IART",
    "ALBUM": "IPRD",
    "DATE": "ICRD",
    "GENRE": "IGNR",
    "COMMENT": "ICMT",
    "COPYRIGHT": "ICOP",
    "TRACKNUMBER": "IPRT",
    "LANGUAGE": "ILNG",
    "ENGINEER": "IENG",
    "ENCODED-BY": "ITCH",
    "SUBJECT": "ISBJ",
    "KEYWORDS": "IKEY",
    "TIMECODE": "ISMP",
    "ENCODER": "ISFT",
}
_INFO_NAMES = {key: name for name, key in _INFO_KEYS.items()} | {"ITRK": "TRACKNUMBER"}
_HAD_ID3 = Tags(extras=(Extra("", "ID3.4"),))  # some programs read no INFO, so a WAV with an ID3 chunk keeps one

_log = logging.getLogger("rtfb")


def first_part(span: Span, name: str) -> Part:
    dialect = _DIALECTS.get(span.read(0, 4), RIFF)
    span.file.seek(span.start)
    layout = parse_header(lambda size: span.file.read(size) or b"", name)
    samples = span[span.file.tell() - span.start :]
    chunks = list(dialect.chunks(span, _audio_bytes(layout, samples) if layout else None))
    named = dict(chunks)
    form = named.get(b"fmt ", span[:0]).read(0, 40)
    if dialect is _W64 and b"data" in named:  # libsndfile takes an extensible W64's floats for integers
        samples = span[named[b"data"].start - span.start :]
        declared = int.from_bytes(span.read(samples.start - span.start - 8, 8), "little") - dialect.heading
        layout = layout_of(form, "<", "W64", declared if 0 < declared < 2**62 else None, name)
    tags = _tags_in(chunks, dialect)
    if form.startswith(_MPEG_FORMATS) and b"data" in named:  # libsndfile would guess the length here too
        return dataclasses.replace(mpeg.first_part(named[b"data"], name), tags=tags)
    end = chunks[-1][1].end if b"data" in named else span.end
    audio = dataclasses.replace(samples if layout else span, end=end)
    return Part(audio, tags, speakers.in_mask(channel_mask(form, dialect.size_format[0])), layout)


def stub(layout: WavLayout) -> bytes:
    """The start of a WAV with no more audio than it takes to need the same padding as `layout`'s."""
    odd = (layout.data_bytes or 0) % 2
    return build_header(AudioInfo(1, 1, "PCM_U8"), 2 + odd, room_to_grow=False) + bytes(2 + odd)


def _audio_bytes(layout: WavLayout, samples: Span) -> int:
    size = layout.data_bytes
    joined = size is not None and re.match(rb"\0?(RIFF|RF64|LIST|id3 )", samples.read(size, 5))
    return size if size is not None and joined else layout.held(len(samples))  # else the size may have wrapped around


def _tags_in(chunks: list[tuple[bytes, Span]], dialect: Dialect) -> Tags:
    tags, info = Tags(), Tags()
    for key, body in chunks:
        if key == b"LIST" and body.read(0, 4) == b"INFO":
            fields = dataclasses.replace(dialect, first=4).chunks(body[:MAX_BYTES])
            text = [(name.decode(), decode(value.read().split(b"\0")[0])) for name, value in fields]
            info |= Tags.of((_INFO_NAMES.get(name, name), value) for name, value in text)
        elif key not in (b"fmt ", b"data"):
            tags |= dialect.other_chunk(key, body) | (_HAD_ID3 if key.upper() == b"ID3 " else Tags())
    return tags | info


def tag_chunks(tags: Tags) -> list[tuple[bytes, bytes]]:
    """The source's own chunks, INFO for the text that fits there, and ID3 if that is not all."""
    info, beyond, repeated = b"", [], False
    for field, values in tags.grouped().items():
        key = _INFO_KEYS.get(standard_name(field), field)
        if re.fullmatch(r"[A-Z0-9]{4}", key):
            info += RIFF.chunk(key.encode(), encode("; ".join(values)) + b"\0")
        else:
            beyond.append(field)
        repeated |= len(values) > 1
    if beyond:
        _log.info("A WAV holds %s only in its ID3 chunk, which FFmpeg and some other programs skip.", ", ".join(beyond))
    chunks = tags.extras_of("RIFF") + ([(b"LIST", b"INFO" + info)] if info else [])
    if (beyond or repeated or tags.pictures or tags.extras_of("ID3")) and (tag := id3.build(tags)):
        chunks.append((b"id3 ", tag))
    return chunks


def label(file: Span, info: AudioInfo) -> None:
    dialect = _W64 if info.format == "W64" else RIFF
    if info.channel_mask and not speakers.is_plain(info.channel_mask, info.channels):
        form = dict(dialect.chunks(file))[b"fmt "]
        padded = file[form.start - dialect.heading : form.end + -len(form) % dialect.alignment]
        padded.replace(dialect.chunk(b"fmt ", extensible(form.read(), info.channel_mask)))
    dialect.insert(Span.whole(file.file), tag_chunks(info.tags))
