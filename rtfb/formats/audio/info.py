"""What an audio file holds, and which container and sample format an output gets. The names are soundfile's."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from rtfb.errors import InputError, warn
from rtfb.formats.atomic import StrPath
from rtfb.formats.audio import speakers
from rtfb.formats.audio.tags.carrying import without_loudness
from rtfb.formats.audio.tags.model import Tags

INTEGER_BITS = {
    "PCM_U8": 8,
    "PCM_S8": 8,
    "PCM_16": 16,
    "PCM_24": 24,
    "PCM_32": 32,
    "ULAW": 16,
    "ALAW": 16,
    "ALAC_16": 16,
    "ALAC_20": 20,
    "ALAC_24": 24,
    "ALAC_32": 32,
    "DWVW_24": 24,
}
FLOAT_BITS = {"FLOAT": 32, "DOUBLE": 64}
LOSSY = ("VORBIS", "OPUS", "MPEG_LAYER_III")

_WIDE = ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")
_COMPANDED = ("ULAW", "ALAW")

# For each extension, its container and the sample formats that rtfb writes there.
CONTAINERS: dict[str, tuple[str, tuple[str, ...]]] = {
    **dict.fromkeys((".wav", ".wave"), ("WAV", ("PCM_U8", *_WIDE, *_COMPANDED))),
    ".flac": ("FLAC", ("PCM_S8", "PCM_16", "PCM_24")),
    **dict.fromkeys((".aiff", ".aif", ".aifc"), ("AIFF", ("PCM_S8", *_WIDE, *_COMPANDED))),
    **dict.fromkeys((".ogg", ".oga"), ("OGG", ("VORBIS", "OPUS"))),
    ".opus": ("OGG", ("OPUS",)),
    ".mp3": ("MP3", ("MPEG_LAYER_III",)),
    ".rf64": ("RF64", ("PCM_U8", *_WIDE)),
    ".w64": ("W64", ("PCM_U8", *_WIDE, *_COMPANDED)),
    ".caf": ("CAF", ("PCM_S8", *_WIDE, *_COMPANDED)),
    ".au": ("AU", ("PCM_S8", *_WIDE, *_COMPANDED)),
}
STREAM_CONTAINER = ("WAV", ("PCM_U8", *_WIDE))

_WORDS = {
    "ULAW": "mu-law",
    "ALAW": "A-law",
    "VORBIS": "Vorbis",
    "OPUS": "Opus",
    "MPEG_LAYER_III": "MP3",
}


class Unreadable(Exception):
    """A library gives up on a file, for the reason in its message."""


@dataclass(frozen=True)
class AudioInfo:
    """The form of an audio file: one that is being read, or the model for one to write."""

    samplerate: int
    channels: int
    subtype: str = "FLOAT"
    format: str = "WAV"
    frames: int | None = None  # as declared, if at all; only reading to the end gives the true count
    channel_mask: int | None = None  # the loudspeakers, as in an extensible WAV; the channels are in that order
    source: StrPath | int | None = None  # the path or descriptor being read, which no output may replace
    tags: Tags = field(default_factory=Tags, repr=False)

    @property
    def dtype(self) -> np.dtype[Any]:
        """The float type in which these samples survive a round trip through a bank."""
        wide = self.subtype == "DOUBLE" or INTEGER_BITS.get(self.subtype, 0) > 16
        return np.dtype(np.float64 if wide else np.float32)

    def with_subtype(self, subtype: str | None) -> "AudioInfo":
        """The same form, in the sample format that a user named, if any."""
        if subtype is None:
            return self
        if str(subtype).upper() not in _WIDE:
            raise InputError(f"subtype must be one of {', '.join(_WIDE)}, not {subtype!r:.40}")
        return replace(self, subtype=subtype.upper())

    def processed(self) -> "AudioInfo":
        """The form of this audio once it has been changed, when its loudness tags no longer hold."""
        return replace(self, tags=without_loudness(self.tags))

    def with_channels(self, channels: int) -> "AudioInfo":
        """The form of the first `channels` channels alone. One or two are plain mono or stereo."""
        if channels == self.channels:
            return self
        mask = speakers.mask_of(speakers.in_mask(self.channel_mask)[:channels]) if channels > 2 else 0
        return replace(self.processed(), channels=channels, channel_mask=mask or None)


def describe(subtype: str) -> str:
    """A sample format in a user's words."""
    if subtype in FLOAT_BITS:
        return f"{FLOAT_BITS[subtype]}-bit float"
    return f"{INTEGER_BITS[subtype]}-bit" if subtype.startswith("PCM") else _WORDS.get(subtype, subtype)


def container_for(path: StrPath) -> tuple[str, tuple[str, ...]]:
    """The container that the extension of `path` names, and its sample formats."""
    container = CONTAINERS.get(Path(path).suffix.lower())
    if container is None:
        raise InputError(f"cannot tell which audio format {path} should have; end it in one of {' '.join(CONTAINERS)}")
    return container


def nearest_subtype(wanted: str, offered: tuple[str, ...], name: str) -> str:
    """`wanted` if it is offered; else, with a warning, the smallest format that holds it, or the largest there is."""
    if wanted in offered:
        return wanted
    plain = [subtype for subtype in offered if subtype not in (*_COMPANDED, *LOSSY)]
    if not plain:
        chosen = offered[0]
    elif wanted in FLOAT_BITS or wanted in LOSSY or wanted.startswith("MPEG"):
        chosen = "FLOAT" if "FLOAT" in plain else plain[-1]
    else:
        bits = INTEGER_BITS.get(wanted, 16)  # the speech codecs decode to 16 bits
        chosen = next((subtype for subtype in plain if INTEGER_BITS.get(subtype, 0) >= bits), plain[-1])
    if describe(chosen) != describe(wanted):
        warn(f"writing {name} as {describe(chosen)}, the nearest that it offers to the source's {describe(wanted)}")
    return chosen


def warn_cut_short(name: str, held: int, declared: int | None) -> None:
    """Tell the user that a file ends early."""
    count = f"{held} frames" if declared is None else f"{held} of the {declared} frames that it declares"
    warn(f"{name} is cut short: it holds {count}; using those")
