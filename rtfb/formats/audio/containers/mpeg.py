"""The frames of MPEG audio: MP3, and layers I and II.

libsndfile stops at the length that a Xing header declares, or else at one that it guesses from the first frame, and
its decoder complains on standard error of all that is not a frame. So it is given one stream's frames and no more.
"""

import functools
from typing import NamedTuple

from rtfb.formats.audio.containers.part import Part
from rtfb.formats.audio.info import AudioInfo
from rtfb.formats.audio.span import Span
from rtfb.formats.audio.tags import id3

SIGNATURE = rb"\xff[\xe2-\xe7\xf2-\xf7\xfa-\xff]"

_KILOBITS = {  # by whether it is MPEG-1, and the layer
    (True, 1): range(32, 449, 32),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    **dict.fromkeys([(False, 2), (False, 3)], (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)),
}
_HEAD_BYTES = 56  # enough for the header, the side information, and a Xing header's counts
_HAS_FRAMES, _HAS_BYTES = 1, 2


class _Frame(NamedTuple):
    size: int
    samples: int
    form: tuple[int, int, bool]  # the layer, the sample rate, and whether it is mono
    xing_at: int


def first_part(span: Span, _name: str) -> Part:
    head = span.read(0, _HEAD_BYTES)
    if not (first := _frame(head[:4])):
        return Part(span)  # the "free" bit rate, at which only a decoder can find the frames
    declared = _declared_frames(head, first)
    start = end = 0 if declared is None else first.size
    count = 0
    while (frame := _frame((head := span.read(end, _HEAD_BYTES))[:4])) and frame.form == first.form:
        if _declared_frames(head, frame) is not None or (count and count == declared and _stands_alone(head)):
            break
        end, count = end + frame.size, count + 1
    if declared and count <= declared:
        return Part(span[start:end], heading=_with_length(span.read(0, start), first, min(end, len(span))))
    if count < 2 and declared is None:
        return Part(span)  # four bytes can look like a header by chance, as UTF-16 text does
    # A silent frame at the lowest bit rate goes first, so that the guess can only be too long.
    header = span.read(0, 4)
    header = bytes([0xFF, header[1] | 1, 0x10 | header[2] & 0x0C, header[3]])
    silence = _frame(header)
    assert silence
    return Part(span[start:end], heading=header.ljust(silence.size, b"\0"), lead_in=silence.samples)


def next_frame(span: Span) -> int | None:
    """Where the frames start again after damage: at the first of three in a row."""
    for start in span.matches(SIGNATURE):
        first = _frame(span.read(start, 4))
        second = first and _frame(span.read(start + first.size, 4))
        third = first and second and _frame(span.read(start + first.size + second.size, 4))
        if first and second and third and first.form == second.form == third.form:
            return start
    return None


def label(file: Span, info: AudioInfo) -> None:
    file[:0].replace(id3.build(info.tags))


@functools.lru_cache(maxsize=1024)
def _frame(header: bytes) -> _Frame | None:
    bits = int.from_bytes(header)
    version, layer, bitrate, rate = bits >> 19 & 3, 4 - (bits >> 17 & 3), bits >> 12 & 15, bits >> 10 & 3
    if bits >> 21 != 0x7FF or version == 1 or layer == 4 or bitrate in (0, 15) or rate == 3:
        return None
    mpeg1, mono = version == 3, bits >> 6 & 3 == 3
    samplerate = (44100, 48000, 32000)[rate] >> (2, 0, 1, 0)[version]
    samples, slot = (384, 4) if layer == 1 else (1152 if mpeg1 or layer == 2 else 576, 1)
    slots = samples * 125 * _KILOBITS[mpeg1, layer][bitrate - 1] // (samplerate * slot) + (bits >> 9 & 1)
    side_information = (17 if mono else 32) if mpeg1 else (9 if mono else 17)
    return _Frame(slots * slot, samples, (layer, samplerate, mono), 4 + side_information)


def _declared_frames(head: bytes, frame: _Frame) -> int | None:
    """The count in a Xing header, 0 if it has none, or None for a frame of audio."""
    xing = head[frame.xing_at :]
    if not xing.startswith((b"Xing", b"Info")) or any(head[6 : frame.xing_at]):
        return None
    return int.from_bytes(xing[8:12]) if int.from_bytes(xing[4:8]) & _HAS_FRAMES else 0


def _stands_alone(head: bytes) -> bool:
    """Whether a frame borrows no bits from earlier ones, as the first of a stream cannot."""
    at = 4 if head[1] & 1 else 6
    return not int.from_bytes(head[at : at + 2]) >> (7 if head[1] & 8 else 8)


def _with_length(xing: bytes, frame: _Frame, size: int) -> bytes:
    at = frame.xing_at + 12
    has_bytes = int.from_bytes(xing[at - 8 : at - 4]) & _HAS_BYTES
    return xing[:at] + min(size, 2**32 - 1).to_bytes(4) + xing[at + 4 :] if has_bytes else xing
