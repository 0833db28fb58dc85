"""Ogg's pages (RFC 3533), and the header packets of Vorbis and Opus."""

import itertools
import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rtfb.formats.audio import speakers
from rtfb.formats.audio.containers.part import Part
from rtfb.formats.audio.info import AudioInfo
from rtfb.formats.audio.span import Span
from rtfb.formats.audio.tags import vorbis
from rtfb.formats.audio.tags.model import MAX_BYTES, Tags

SIGNATURE = b"OggS\0"

_HEADER = struct.Struct("<5sBqIIIB")
_CONTINUED, _FIRST, _LAST = 1, 2, 4
_FULL = 255  # the bytes in a segment that does not end its packet, and the most segments in a page
_VORBIS, _OPUS = b"\1vorbis", b"OpusHead"
_AUDIO = (_VORBIS, _OPUS, b"\x7fFLAC", b"Speex")
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class _Page(NamedTuple):
    flags: int
    granule: int
    serial: int
    segments: bytes
    whole: Span

    @property
    def body(self) -> Span:
        return self.whole[_HEADER.size + len(self.segments) :]


def first_part(span: Span, _name: str) -> Part:
    """A link of the chain: the first page of each of its streams, and then all pages up to the next first one."""
    part, started = Part(span, tracks=0), False
    for page in _pages(span):
        if page.flags & _FIRST and started:
            part.audio = span[: page.whole.start - span.start]
            break
        started = not page.flags & _FIRST
        part.tracks += not started and page.body.read(0, 8).startswith(_AUDIO)
        part.audio = span[: page.whole.end - span.start] if page.flags & _LAST else span

    packets = (packet for packet, _ in _packets(part.audio))
    identity = next(packets, b"").ljust(19, b"\0")
    if identity.startswith(_VORBIS):
        part.speakers = speakers.VORBIS.get(identity[11])
    elif identity.startswith(_OPUS):
        part.speakers = speakers.VORBIS.get(identity[9]) if identity[18] == 1 else None  # other families name none
    else:
        return part
    comments = next(packets, b"")
    part.tags = vorbis.parse(comments[_magic_bytes(identity) :]) if comments else Tags.lost("oversized tags")
    return part


def label(file: Span, info: AudioInfo) -> None:
    """Add to the comments, and number the later pages anew. The audio always starts on a page of its own."""
    headers = list(itertools.islice(_packets(file), 3 if info.subtype == "VORBIS" else 2))
    (identity, first), (comments, _), *setup = headers
    magic = _magic_bytes(identity)
    packets = [comments[:magic] + vorbis.extend(comments[magic:], info.tags), *(packet for packet, _ in setup)]
    file[first.whole.end : headers[-1][1].whole.end].replace(b"".join(_paged(packets, first.serial)))
    for number, page in enumerate(_pages(Span.whole(file.file))):
        page.whole.replace(_page(page.flags, page.granule, page.serial, number, page.segments, page.body.read()))


def _magic_bytes(identity: bytes) -> int:
    return len(_VORBIS if identity.startswith(_VORBIS) else _OPUS)


def _pages(span: Span) -> Iterator[_Page]:
    """Damage between pages is stepped over."""
    while len(head := span.read(0, _HEADER.size + _FULL)) >= _HEADER.size:
        signature, flags, granule, serial, _, _, count = _HEADER.unpack_from(head)
        if signature == SIGNATURE:
            segments = head[_HEADER.size : _HEADER.size + count]
            size = _HEADER.size + count + sum(segments)
            yield _Page(flags, granule, serial, segments, span[:size])
        else:
            size = next(span.matches(SIGNATURE), len(span))
        span = span[size:]


def _packets(span: Span) -> Iterator[tuple[bytes, _Page]]:
    """The first stream's packets, each with the page on which it ends."""
    packet, serial = bytearray(), None
    for page in _pages(span):
        serial = page.serial if serial is None else serial
        body, at = page.body.read(), 0
        for size in page.segments if page.serial == serial else ():
            packet += body[at : at + size]
            at += size
            if size < _FULL:
                yield bytes(packet), page
                packet.clear()
        if len(packet) > MAX_BYTES:
            return


def _paged(packets: Iterable[bytes], serial: int) -> Iterator[bytes]:
    for packet in packets:
        segments = bytes([_FULL] * (len(packet) // _FULL) + [len(packet) % _FULL])
        for at in range(0, len(segments), _FULL):
            granule = -1 if at + _FULL < len(segments) else 0  # -1 says that no packet ends here
            body = packet[at * _FULL : (at + _FULL) * _FULL]
            yield _page(_CONTINUED if at else 0, granule, serial, 0, segments[at : at + _FULL], body)


def _page(flags: int, granule: int, serial: int, number: int, segments: bytes, body: bytes) -> bytes:
    page = bytearray(_HEADER.pack(SIGNATURE, flags, granule, serial, number, 0, len(segments)) + segments + body)
    # Ogg's checksum is zlib's with the order of the bits reversed, and without its inversions.
    mirrored = zlib.crc32(page.translate(_MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    page[22:26] = mirrored.to_bytes(4).translate(_MIRRORED)
    return bytes(page)
