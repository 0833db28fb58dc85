"""FLAC's metadata blocks (RFC 9639, section 8)."""

import re
from collections.abc import Iterator
from dataclasses import replace

from rtfb.formats.audio import speakers
from rtfb.formats.audio.containers.part import Part
from rtfb.formats.audio.info import AudioInfo
from rtfb.formats.audio.span import Span
from rtfb.formats.audio.tags import vorbis
from rtfb.formats.audio.tags.model import Extra, Tags

SIGNATURE = rb"fLaC[\0\x80]\0\0\x22"
MASK = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK"

_APPLICATION, _COMMENTS, _CUE_SHEET, _PICTURE = 2, 4, 5, 6
_EXTRAS = {_APPLICATION: "an application's block", _CUE_SHEET: "the cue sheet"}
_ID3 = rb"ID3[\2-\4]\0\0[\0-\x7f]{4}"  # some programs put one before a FLAC
_LAST = 0x80
_NO_COMMENTS = bytes(8)


def first_part(span: Span, _name: str) -> Part:
    tags, end = Tags(), span.start
    for kind, block in _blocks(span):
        end = block.end
        if kind == _COMMENTS:
            tags |= vorbis.parse(block.read())
        elif kind == _PICTURE:
            tags |= vorbis.parse_picture(block.read())
        elif kind in _EXTRAS:
            tags |= Tags(extras=(Extra(_EXTRAS[kind], "FLAC", bytes([kind]), block.read()),))
    channels = (int.from_bytes(span.read(20, 1)) >> 1 & 7) + 1
    mask = re.fullmatch(r"0x([0-9a-f]{1,8})", tags.first(MASK), re.IGNORECASE)
    layout = speakers.in_mask(int(mask[1], 16)) if mask else speakers.FLAC.get(channels)
    frames = span[end - span.start :]  # they have no sizes, so only the start of another stream shows their end
    length = next(frames.matches(SIGNATURE), len(frames))
    if length < len(frames):
        length = next(frames[:length].matches(_ID3), length)
    return Part(span[: frames.start - span.start + length], tags.without(MASK), layout)


def label(file: Span, info: AudioInfo) -> None:
    text, mask = info.tags.without(MASK).text, info.channel_mask
    if not speakers.is_plain(mask, info.channels) and speakers.in_mask(mask) != speakers.FLAC.get(info.channels):
        text += ((MASK, f"0x{mask:04X}"),)
    spans = list(_blocks(file))
    blocks = {_COMMENTS: _NO_COMMENTS} | {kind: block.read() for kind, block in spans}
    blocks[_COMMENTS] = vorbis.extend(blocks[_COMMENTS], replace(info.tags, text=text, pictures=()))
    pictures = [(_PICTURE, vorbis.picture_block(picture)) for picture in info.tags.pictures]
    *others, last = sorted(blocks.items()) + pictures + [(key[0], data) for key, data in info.tags.extras_of("FLAC")]
    heading = b"".join(
        bytes([kind]) + len(data).to_bytes(3) + data for kind, data in [*others, (last[0] | _LAST, last[1])]
    )
    file[4 : spans[-1][1].end].replace(heading)


def _blocks(span: Span) -> Iterator[tuple[int, Span]]:
    at = 4
    while len(head := span.read(at, 4)) == 4:
        end = at + 4 + int.from_bytes(head[1:])
        yield head[0] & ~_LAST, span[at + 4 : end]
        at = len(span) if head[0] & _LAST else end
