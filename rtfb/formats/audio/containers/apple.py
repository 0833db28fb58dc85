"""The chunks of AIFF and CAF that are not the audio. Both name loudspeakers by Core Audio's channel layout."""

import struct

from rtfb.formats.audio import speakers
from rtfb.formats.audio.containers.chunks import Dialect
from rtfb.formats.audio.containers.part import Part
from rtfb.formats.audio.info import AudioInfo
from rtfb.formats.audio.span import Span
from rtfb.formats.audio.tags import id3
from rtfb.formats.audio.tags.model import MAX_BYTES, Tags, decode, encode, utf8

SIGNATURE = rb"FORM....AIF[FC]|caff\x00\x01"

_AIFF = Dialect("AIFF", ">I", first=12, audio=b"SSND")
_CAF = Dialect("CAF", ">q", first=8, audio=b"data", alignment=1)
_FORM_CHUNKS = (b"COMM", b"FVER", b"SSND", b"CHAN", b"desc", b"data", b"kuki", b"pakt", b"chan")
_AIFF_TEXT = {b"NAME": "TITLE", b"AUTH": "ARTIST", b"(c) ": "COPYRIGHT", b"ANNO": "COMMENT"}
_CAF_TEXT = ("TITLE", "ARTIST", "ALBUM", "GENRE", "COMPOSER", "COPYRIGHT", "COMMENT", "DATE")  # written in lower case

_BY_DESCRIPTIONS, _BY_MASK = 0, 1
_LABELS = dict(enumerate(speakers.NAMES, 1)) | {33: "BL", 34: "BR"}
_LAYOUTS = {  # by the upper half of the layout's tag.
    108: "FL FR BL BR",
    109: "FL FR BL BR FC",
    110: "FL FR BL BR FC BC",
    111: "FL FR BL BR FC BC SL SR",
    113: "FL FR FC",
    114: "FC FL FR",
    115: "FL FR FC BC",
    116: "FC FL FR BC",
    117: "FL FR FC SL SR",
    118: "FL FR SL SR FC",
    119: "FL FC FR SL SR",
    120: "FC FL FR SL SR",
    121: "FL FR FC LFE SL SR",
    122: "FL FR SL SR FC LFE",
    123: "FL FC FR SL SR LFE",
    124: "FC FL FR SL SR LFE",
    125: "FL FR FC LFE SL SR BC",
    126: "FL FR FC LFE SL SR FLC FRC",
    127: "FC FLC FRC FL FR SL SR LFE",
    128: "FL FR FC LFE SL SR BL BR",
    129: "FL FR SL SR FC LFE FLC FRC",
    131: "FL FR BC",
    132: "FL FR SL SR",
    133: "FL FR LFE",
    134: "FL FR LFE BC",
    135: "FL FR LFE SL SR",
    136: "FL FR FC LFE",
    137: "FL FR FC LFE BC",
    138: "FL FR SL SR LFE",
    139: "FL FR SL SR FC BC",
    140: "FL FR SL SR FC BL BR",
    141: "FC FL FR SL SR BC",
    142: "FC FL FR SL SR BC LFE",
    143: "FC FL FR SL SR BL BR",
    144: "FC FL FR SL SR BL BR BC",
}
# FFmpeg names those two kinds of 7.1, but leaves the channels in WAV's order. Unlike Core Audio, it pads no file.
_FFMPEG_LAYOUTS = _LAYOUTS | {126: "FL FR FC LFE FLC FRC SL SR", 128: "FL FR FC LFE BL BR SL SR"}
_PADDING = {b"free", b"FLLR"}
_NO_SURROUND = (100, 101, 102, 147)  # mono, stereo, headphones, and channels that are merely numbered


def first_part(span: Span, _name: str) -> Part:
    dialect = _CAF if span.read(0, 4) == b"caff" else _AIFF
    chunks = list(dialect.chunks(span))
    tags, text = Tags(), []
    for key, body in chunks:
        if key in _AIFF_TEXT:
            text.append((_AIFF_TEXT[key], decode(body.read(0, MAX_BYTES).rstrip(b"\0"))))
        elif key == b"info":
            words = decode(body.read(4, MAX_BYTES)).split("\0")
            text += zip((name.upper() for name in words[::2]), words[1::2], strict=False)
        elif key not in _FORM_CHUNKS:
            tags |= dialect.other_chunk(key, body)
    named = dict(chunks)
    part = Part(span[: chunks[-1][1].end - span.start] if dialect.audio in named else span, tags | Tags.of(text))
    description = named.get(b"desc", span[:0]).read(0, 32)
    if description[8:12] == b"alac":  # the codec fixes the order, whatever the container says
        part.speakers = speakers.ALAC.get(int.from_bytes(description[24:28]))
    elif layout := named.get(b"CHAN", named.get(b"chan", span[:0])).read(0, 2**16):
        part.speakers = _speakers(layout, _LAYOUTS if _PADDING & named.keys() else _FFMPEG_LAYOUTS)
        if not part.speakers and int.from_bytes(layout[:2]) not in (_BY_DESCRIPTIONS, _BY_MASK, *_NO_SURROUND):
            part.tags |= Tags.lost("the channel layout")
    return part


def _speakers(layout: bytes, layouts: dict[int, str]) -> speakers.Speakers | None:
    tag = int.from_bytes(layout[:2])
    if tag == _BY_MASK:
        return speakers.in_mask(int.from_bytes(layout[4:8]))
    if tag != _BY_DESCRIPTIONS:
        return speakers.known(layouts.get(tag, "").split())
    labels = [int.from_bytes(layout[at : at + 4]) for at in range(12, len(layout) - 19, 20)]
    names = _LABELS | {5: "SL", 6: "SR"} if 33 in labels else _LABELS  # with a rear pair, the surrounds are the sides
    return speakers.known(names.get(label, "") for label in labels)


def label(file: Span, info: AudioInfo) -> None:
    dialect, text = _CAF if info.format == "CAF" else _AIFF, info.tags.grouped()
    chunks = info.tags.extras_of(dialect.family)
    if not speakers.is_plain(info.channel_mask, info.channels):
        layout = struct.pack(">HHII", _BY_MASK, 0, info.channel_mask, 0)
        chunks.append((b"chan" if dialect is _CAF else b"CHAN", layout))
    if dialect is _AIFF:
        chunks += [(key, encode("; ".join(text[name]))) for key, name in _AIFF_TEXT.items() if name in text]
        chunks += [(b"ID3 ", tag)] if (tag := id3.build(info.tags)) else []
    elif text:
        fields = [(name.lower() if name.upper() in _CAF_TEXT else name, "; ".join(text[name])) for name in text]
        words = b"".join(utf8(word.replace("\0", " ")) + b"\0" for field in fields for word in field)
        chunks.append((b"info", len(fields).to_bytes(4) + words))
    dialect.insert(file, chunks)
