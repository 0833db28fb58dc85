"""An audio track as FFmpeg gives it, by either route, made into a decoder like the others."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from rtfb.errors import InputError, warn
from rtfb.formats.audio import speakers
from rtfb.formats.audio.info import AudioInfo, Unreadable, warn_cut_short
from rtfb.formats.audio.pcm import Samples
from rtfb.formats.audio.tags.model import Extra, Picture, Tags, standard_name

# Only containers that hold their own audio. A playlist could send FFmpeg to other files, or to the network.
OPTIONS = {
    "protocol_whitelist": "file",
    "format_whitelist": "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,loas,matroska,mov,mp3,mpc,mpc8,"
    "mpeg,mpegts,mxf,ogg,tak,truehd,tta,w64,wav,wv",
}
CHANGE_OF_FORM = "the sample rate or the channels change there"

_LOSSY = {"opus": "OPUS", "vorbis": "VORBIS", "mp3": "MPEG_LAYER_III"}
_ABOUT_THE_OLD_FILE = re.compile(
    r"(?i)major_brand|minor_version|compatible_brands|handler_name|vendor_id|duration|software|itunsmpb|bps|number_of_.*|_stat.*"
    r"|WAVEFORMATEXTENSIBLE_CHANNEL_MASK"
)
_TRUE_LENGTHS = ("MOV", "MATROSKA")  # FFmpeg guesses those of most others
_MOST_PADDING = 2**13  # frames that an encoder adds to fill its last block


@dataclass
class Track:
    """`pieces` are shaped (frames, channels), in WAV's order. `faults` grows as they are read."""

    container: str
    codec: str
    subtype: str
    samplerate: int
    channels: int
    speakers: speakers.Speakers | None
    seconds: float  # 0 if unknown; a picture may outlast the sound, so it is the file's only if there is nothing else
    metadata: dict[str, str]
    covers: list[bytes]
    has_chapters: bool
    tracks: int
    pieces: Iterator[Samples]
    faults: list[str] = field(default_factory=list)


def subtype_of(sample_format: str, bits: int) -> str:
    """soundfile's name for FFmpeg's sample format, of which the codec uses `bits` if it says."""
    subtypes = {"u8": "PCM_16", "s16": "PCM_16", "s32": "PCM_24" if 0 < bits <= 24 else "PCM_32", "flt": "FLOAT"}
    return subtypes.get(sample_format.removesuffix("p"), "DOUBLE")


class ForeignDecoder:
    """Reads a track from its start."""

    def __init__(self, track: Track, name: str) -> None:
        self._track, self._name = track, name
        container = track.container.split(",")[0].upper()
        frames = round(track.seconds * track.samplerate) if track.seconds else None
        if gapless := re.match(r"(?: *[0-9A-F]{8}){3} ([0-9A-F]{16})", track.metadata.get("iTunSMPB", "")):
            frames = int(gapless[1], 16) or frames
        self._declared = frames if container == "MOV" else None  # only MP4 counts its frames
        mask = speakers.mask_of(track.speakers) if track.speakers else 0
        self.info = AudioInfo(
            track.samplerate,
            track.channels,
            _LOSSY.get(track.codec, track.subtype),
            container,
            frames,
            None if track.channels <= 2 and speakers.is_plain(mask, track.channels) else mask,
            tags=_tags(track),
        )
        self._pieces, self._left = self._without_padding(), np.empty(0)

    def read(self, frames: int) -> Samples:
        """The next `frames` frames or fewer, and none only at the end."""
        if not len(self._left):
            self._left = next(filter(len, self._pieces), self._left)
        piece, self._left = self._left[:frames], self._left[frames:]
        return piece

    def _without_padding(self) -> Iterator[Samples]:
        """Frames past the declared length are held back, and dropped unless they prove too many to be padding."""
        track, declared, position = self._track, self._declared, 0
        held: list[Samples] = []
        try:
            for piece in track.pieces:
                within = len(piece) if declared is None else max(declared - position, 0)
                position += len(piece)
                yield piece[:within]
                if declared is not None and position > declared:
                    held.append(piece[within:].copy())
                    if position > declared + _MOST_PADDING:
                        yield from held
                        declared = None
        except Unreadable as error:
            remedy = "convert the parts separately" if str(error) == CHANGE_OF_FORM else "copy or export it again"
            seconds = position / track.samplerate
            raise InputError(f"{self._name} cannot be read past {seconds:.2f} s ({error}); {remedy}") from None
        if self.info.format in _TRUE_LENGTHS and position < (track.seconds - 0.5) * track.samplerate:
            warn_cut_short(self._name, position, self.info.frames)
        elif track.faults:
            warn(f"{self._name} is damaged ({track.faults[0]}); using the {position} frames that decode")


def _tags(track: Track) -> Tags:
    text = [(standard_name(name), value) for name, value in track.metadata.items()]
    text = [field for field in text if not _ABOUT_THE_OLD_FILE.fullmatch(field[0]) and field != ("LANGUAGE", "und")]
    return Tags.of(text, map(Picture.of, track.covers), [Extra("chapters")] * track.has_chapters)
