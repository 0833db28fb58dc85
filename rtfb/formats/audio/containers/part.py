"""One stream of a file. A file that was joined from several, as by `cat` or a radio recorder, has a part for each."""

from dataclasses import dataclass, field

from rtfb.formats.audio.span import Span
from rtfb.formats.audio.speakers import Speakers
from rtfb.formats.audio.tags.model import Tags
from rtfb.formats.audio.wav_header import WavLayout


@dataclass
class Part:
    """A decoder is given `heading` and then `audio`, and its first `lead_in` frames are dropped."""

    audio: Span
    tags: Tags = field(default_factory=Tags)
    speakers: Speakers | None = None  # in the order of the stored channels
    layout: WavLayout | None = None  # if `audio` starts with plain samples, which need no library
    heading: bytes = b""
    lead_in: int = 0
    tracks: int = 1
