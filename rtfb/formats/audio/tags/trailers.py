"""The tags that old programs put after an MP3's audio: ID3v1 and APE. They are only read."""

import re
import struct

from rtfb.formats.audio.tags.model import Picture, Tags, decode, forgiving

ID3V1_BYTES = 128
APE_HEADER_BYTES = 32

_GENRES = (  # noqa: SIM905
    "Blues,Classic Rock,Country,Dance,Disco,Funk,Grunge,Hip-Hop,Jazz,Metal,New Age,Oldies,Other,Pop,R&B,Rap,Reggae,"
    "Rock,Techno,Industrial,Alternative,Ska,Death Metal,Pranks,Soundtrack,Euro-Techno,Ambient,Trip-Hop,Vocal,Jazz+Funk,"
    "Fusion,Trance,Classical,Instrumental,Acid,House,Game,Sound Clip,Gospel,Noise,Alt. Rock,Bass,Soul,Punk,Space,"
    "Meditative,Instrumental Pop,Instrumental Rock,Ethnic,Gothic,Darkwave,Techno-Industrial,Electronic,Pop-Folk,"
    "Eurodance,Dream,Southern Rock,Comedy,Cult,Gangsta Rap,Top 40,Christian Rap,Pop/Funk,Jungle,Native American,"
    "Cabaret,New Wave,Psychedelic,Rave,Showtunes,Trailer,Lo-Fi,Tribal,Acid Punk,Acid Jazz,Polka,Retro,Musical,"
    "Rock & Roll,Hard Rock"
).split(",")


def genre(text: str) -> str:
    """A genre's name, where ID3 gives one of the standard's numbers for it."""
    number = re.fullmatch(r"\(?([0-7]?[0-9])\)?", text)
    return _GENRES[int(number[1])] if number else text


def parse_id3v1(tag: bytes) -> Tags:
    *words, number = struct.unpack("3x30s30s30s4s30sB", tag)
    names = ("TITLE", "ARTIST", "ALBUM", "DATE", "COMMENT")
    text = [(name, decode(value.split(b"\0")[0]).strip()) for name, value in zip(names, words, strict=True)]
    track = str(tag[126]) if tag[126] and not tag[125] else ""
    return Tags.of([*text, ("TRACKNUMBER", track), ("GENRE", "" if number == 255 else genre(f"({number})"))])


def ape_size(header: bytes) -> int:
    """The bytes in the APE tag that starts so, or 0 if none does."""
    return APE_HEADER_BYTES + int.from_bytes(header[12:16], "little") if header.startswith(b"APETAGEX") else 0


@forgiving
def parse_ape(tag: bytes) -> Tags:
    tags, at = Tags(), APE_HEADER_BYTES
    for _ in range(int.from_bytes(tag[16:20], "little")):
        size, flags = struct.unpack_from("<II", tag, at)
        start = tag.index(b"\0", at + 8) + 1
        name, value = decode(tag[at + 8 : start - 1]), tag[start : start + size]
        if not flags & 2:
            tags |= Tags.of((name.upper(), each) for each in decode(value).split("\0"))
        elif name.upper().startswith("COVER ART"):
            tags |= Tags(pictures=(Picture.of(value.partition(b"\0")[2]),))
        else:
            tags |= Tags.lost(name)
        at = start + size
    return tags
