"""ID3v2, which MP3, AIFF and WAV carry. Versions 2.2 to 2.4 are read."""

import re
import zlib
from collections.abc import Iterator

from rtfb.formats.audio.tags.model import MAX_BYTES, Extra, Picture, Tags, forgiving, standard_name, utf8
from rtfb.formats.audio.tags.trailers import genre

HEADER_BYTES = 10

# A field's frame in version 2.4, then in 2.2. Other text goes into TXXX, under its name.
_FRAMES = {
    "TITLE": (b"TIT2", b"TT2"),
    "SUBTITLE": (b"TIT3", b"TT3"),
    "GROUPING": (b"TIT1", b"TT1"),
    "ARTIST": (b"TPE1", b"TP1"),
    "ALBUMARTIST": (b"TPE2", b"TP2"),
    "CONDUCTOR": (b"TPE3", b"TP3"),
    "REMIXER": (b"TPE4", b"TP4"),
    "COMPOSER": (b"TCOM", b"TCM"),
    "LYRICIST": (b"TEXT", b"TXT"),
    "ALBUM": (b"TALB", b"TAL"),
    "TRACKNUMBER": (b"TRCK", b"TRK"),
    "DISCNUMBER": (b"TPOS", b"TPA"),
    "DATE": (b"TDRC", b"TYE"),
    "ORIGINALDATE": (b"TDOR", b"TOR"),
    "GENRE": (b"TCON", b"TCO"),
    "BPM": (b"TBPM", b"TBP"),
    "INITIALKEY": (b"TKEY", b"TKE"),
    "LANGUAGE": (b"TLAN", b"TLA"),
    "COPYRIGHT": (b"TCOP", b"TCR"),
    "PUBLISHER": (b"TPUB", b"TPB"),
    "ISRC": (b"TSRC", b"TRC"),
    "COMPILATION": (b"TCMP", b"TCP"),
    "ALBUMSORT": (b"TSOA", b"TSA"),
    "ARTISTSORT": (b"TSOP", b"TSP"),
    "TITLESORT": (b"TSOT", b"TST"),
    "ENCODED-BY": (b"TENC", b"TEN"),
    "ENCODER": (b"TSSE", b"TSS"),
    "COMMENT": (b"COMM", b"COM"),
    "LYRICS": (b"USLT", b"ULT"),
}
_NAMES = {frame: name for name, frames in _FRAMES.items() for frame in frames} | {b"TYER": "DATE"}
_WITH_LANGUAGE = ("COMMENT", "LYRICS")
_ABOUT_THE_OLD_FILE = (b"TLEN", b"TLE", b"TSIZ", b"TFLT", b"MLLT", b"SEEK", b"ASPI")
_CHAPTERS = (b"CHAP", b"CTOC")
_ENCODINGS = ("latin-1", "utf-16", "utf-16-be", "utf-8")
_FAMILIES = {3: "ID3.3", 4: "ID3.4"}
_FRAME_ID = re.compile(rb"[A-Z0-9]{3,4}")


def size(header: bytes) -> int:
    """The bytes in the tag that starts so, or 0 if none does."""
    if not re.match(rb"ID3[\2-\4]..[\0-\x7f]{4}", header, re.DOTALL):
        return 0
    has_footer = header[3] == 4 and header[5] & 0x10
    return HEADER_BYTES * (2 if has_footer else 1) + _from_septets(header[6:10])


@forgiving
def parse(tag: bytes) -> Tags:
    version, flags, body = tag[3], tag[5], tag[HEADER_BYTES : size(tag)]
    if flags & 0x80 and version < 4:
        body = _resynchronised(body)
    if flags & 0x40:  # an extended header
        body = body[_from_septets(body[:4]) if version == 4 else 4 + int.from_bytes(body[:4]) :]
    frames = [_frame_tags(key, data, version) for key, data in _frames(body, version) if data]
    text = [field for frame in frames for field in frame.text]
    day = next((frame.extras[0] for frame in frames if frame.extras and frame.extras[0].key == b"TDAT"), None)
    if day and (date := re.fullmatch(r"(\d\d)(\d\d)", _strings(day.data[0], day.data[1:])[0])):  # 2.3 keeps it apart
        text = [(name, f"{value}-{date[2]}-{date[1]}" if name == "DATE" else value) for name, value in text]
    extras = [extra for frame in frames for extra in frame.extras if extra is not day]
    return Tags.of(text, [picture for frame in frames for picture in frame.pictures], extras)


def build(tags: Tags) -> bytes:
    """A whole tag, or nothing if there is nothing for it to hold. It is 2.4, unless it copies frames of 2.3."""
    version = 3 if tags.extras_of(_FAMILIES[3]) else 4
    frames = [_text_frame(name, values, version) for name, values in tags.grouped().items()]
    for each in tags.pictures:
        heading = _encoded(version, utf8(each.mime) + bytes([0, each.kind]), each.description, "")
        frames.append((b"APIC", heading + each.data))
    frames += [frame for frame in tags.extras_of(_FAMILIES[version]) if frame[0]]
    count = _to_septets if version == 4 else lambda number: number.to_bytes(4)
    body = b"".join(key + count(len(data)) + bytes(2) + data for key, data in frames)
    return b"ID3" + bytes([version, 0, 0]) + _to_septets(len(body)) + body if body else b""


def _frames(body: bytes, version: int) -> Iterator[tuple[bytes, bytes]]:
    width, heading = (3, 6) if version == 2 else (4, 10)
    at = 0
    while _FRAME_ID.fullmatch(key := body[at : at + width]):
        count, flags = body[at + width : at + 2 * width], 0 if version == 2 else body[at + 9]
        at += heading
        length = _from_septets(count)
        following = body[at + length : at + length + width]
        if version < 4 or max(count) > 0x7F or (following.strip(b"\0") and not _FRAME_ID.fullmatch(following)):
            length = int.from_bytes(count)  # which some programs write in 2.4 too
        yield key, _unpacked(body[at : at + length], flags, version)
        at += length


def _unpacked(data: bytes, flags: int, version: int) -> bytes:
    if version == 4:
        data = _resynchronised(data) if flags & 0x02 else data
        compressed, skipped = flags & 0x08, bool(flags & 0x40) + 4 * (flags & 0x01)
    else:
        compressed, skipped = flags & 0x80, bool(flags & 0x20) + 4 * bool(flags & 0x80)
    return (
        zlib.decompressobj().decompress(data[skipped:], min(MAX_BYTES, 64 * len(data)))
        if compressed
        else data[skipped:]
    )


@forgiving
def _frame_tags(key: bytes, data: bytes, version: int) -> Tags:
    name = _NAMES.get(key)
    if key in (b"TXXX", b"TXX"):
        name, *values = _strings(data[0], data[1:])
    elif name in _WITH_LANGUAGE:
        description, *values = _strings(data[0], data[4:])
        name = f"{name}:{description}" if description else name
    elif name:
        values = [genre(value) if name == "GENRE" else value for value in _strings(data[0], data[1:])]
    elif key in (b"APIC", b"PIC"):
        return Tags(pictures=(_picture(data, version),))
    elif key in _ABOUT_THE_OLD_FILE:
        return Tags()
    else:
        label = "chapters" if key in _CHAPTERS else f"the ID3 frame {key.decode()}"
        return Tags(extras=(Extra(label, _FAMILIES.get(version, ""), key, data),))
    return Tags.of((name or "TXXX", value) for value in values)


def _picture(data: bytes, version: int) -> Picture:
    mime, rest = (b"", data[4:]) if version == 2 else data[1:].split(b"\0", 1)
    description, image = _first_string(data[0], rest[1:])
    return Picture(image, mime.decode("latin-1") or Picture.of(image).mime, rest[0], description)


def _first_string(encoding: int, data: bytes) -> tuple[str, bytes]:
    """A string, and the bytes after its terminator."""
    match = re.match(rb"((?:..)*?)(?:\0\0|.?\Z)" if encoding in (1, 2) else rb"([^\0]*)\0?", data, re.DOTALL)
    assert match
    return match[1].decode(_ENCODINGS[encoding], "replace"), data[match.end() :]


def _strings(encoding: int, data: bytes) -> list[str]:
    return [each.lstrip("\ufeff") for each in data.decode(_ENCODINGS[encoding], "replace").split("\0")]


def _text_frame(name: str, values: list[str], version: int) -> tuple[bytes, bytes]:
    kind, _, description = name.partition(":")
    if (kind := standard_name(kind)) in _WITH_LANGUAGE:
        return _FRAMES[kind][0], _encoded(version, b"eng", description, "\n".join(values))
    if kind not in _FRAMES or description:
        return b"TXXX", _encoded(version, b"", name, *values)
    is_year = version == 3 and kind == "DATE" and len(values[0]) == 4
    return b"TYER" if is_year else _FRAMES[kind][0], _encoded(version, b"", *values)


def _encoded(version: int, heading: bytes, *strings: str) -> bytes:
    """The start of a frame: its encoding, a `heading`, and strings with terminators between them."""
    if version == 4:
        return b"\3" + heading + b"\0".join(map(utf8, strings))
    return b"\1" + heading + b"\0\0".join(utf8(each).decode().encode("utf-16") if each else b"" for each in strings)


def _resynchronised(data: bytes) -> bytes:
    return data.replace(b"\xff\0", b"\xff")


def _from_septets(data: bytes) -> int:
    return sum(byte << 7 * place for place, byte in enumerate(reversed(data)))


def _to_septets(number: int) -> bytes:
    return bytes(number >> shift & 0x7F for shift in (21, 14, 7, 0))
