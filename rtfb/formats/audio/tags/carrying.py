"""Which tags reach an output: those that are still true, and that its container can hold."""

import re

from rtfb.formats.audio.tags import broadcast, vorbis
from rtfb.formats.audio.tags.model import Extra, Tags

_LOUDNESS_NAME = re.compile(r"REPLAYGAIN_|R128_|MP3GAIN_|RG_|LOUDNESS|MAX_?(TRUE|MOMENTARY|SHORT)|(COMMENT:)?ITUNNORM")
_LOUDNESS_FRAMES = (b"RVA2", b"RVAD", b"RVA", b"RGAD")
_LOUDNESS_XML = re.compile(rb"<((?:BWF_)?(?:LOUDNESS|MAX_TRUE_PEAK|MAX_MOMENTARY|MAX_SHORT_TERM)\w*)>[^<]*</\1>")

_LARGEST_FLAC_BLOCK = 2**24 - 2**12
_WITH_PICTURES = ("WAV", "RF64", "AIFF", "MP3", "FLAC", "OGG")
_FAMILIES = {  # for each container with text, the extras that it holds
    "WAV": ("RIFF", "ID3"),
    "RF64": ("RIFF", "ID3"),
    "AIFF": ("AIFF", "ID3"),
    "MP3": ("ID3",),
    "FLAC": ("FLAC",),
    "CAF": ("CAF",),
    "OGG": (),
}


def without_loudness(tags: Tags) -> Tags:
    """`tags` less the figures that processing makes wrong, and by which a player would set the level."""
    text = tuple(field for field in tags.text if not _LOUDNESS_NAME.match(field[0].upper()))
    extras = tuple(_unmeasured(extra) for extra in tags.extras if extra.key not in _LOUDNESS_FRAMES)
    return Tags(text, tags.pictures, extras)


def _unmeasured(extra: Extra) -> Extra:
    if extra.key == b"bext":
        return extra._replace(data=broadcast.without_loudness(extra.data))
    return extra._replace(data=_LOUDNESS_XML.sub(b"", extra.data)) if extra.key == b"iXML" else extra


def fitted(tags: Tags, container: str) -> tuple[Tags, list[str]]:
    """What `container` can hold, and the labels of the rest."""
    if container not in _FAMILIES:
        return Tags(), tags.labels()
    families, bext = _FAMILIES[container], dict(tags.extras_of("RIFF")).get(b"bext")
    remark = {}
    if "RIFF" not in families and bext is not None:
        tags |= broadcast.as_text(bext)
        remark = {"the bext chunk": " (its time reference and description are kept as text)"}
    elif "RIFF" in families and bext is None and (bext := broadcast.from_text(tags)):
        tags = tags - broadcast.as_text(bext) | Tags(extras=(Extra("the bext chunk", "RIFF", b"bext", bext),))

    room = _LARGEST_FLAC_BLOCK if container == "FLAC" else 2**27
    text = [field for field in tags.text if container not in ("FLAC", "OGG") or vorbis.NAME.fullmatch(field[0])]
    kept = Tags.of(
        text if Tags.of(text).size < room else (),
        [picture for picture in tags.pictures if container in _WITH_PICTURES and len(picture.data) < room],
        [extra for extra in tags.extras if extra.family.startswith(families)],
    )
    return kept, [label + remark.get(label, "") for label in (tags - kept).labels()]
