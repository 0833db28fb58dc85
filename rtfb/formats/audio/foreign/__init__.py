"""What libsndfile cannot decode, through FFmpeg: its programs if they are installed, or else PyAV."""

import io
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from rtfb.errors import InputError, warn
from rtfb.formats.audio.containers.movies import exact_seconds
from rtfb.formats.audio.foreign.decoder import ForeignDecoder
from rtfb.formats.audio.info import Unreadable
from rtfb.formats.audio.span import Span

_KINDS = {
    rb"....(ftyp|moov|mdat|wide)": "an MP4 or M4A",
    rb"\x1aE\xdf\xa3": "a WebM or Matroska",
    rb"OggS.{24}\x7fFLAC": "an Ogg FLAC",
    rb"OggS.{24}(Speex|fishead|\x80theora)": "an Ogg Speex or video",
    rb"\xff[\xf0\xf1\xf8\xf9]": "an AAC",
    rb"0&\xb2u": "a WMA",
    rb"#!AMR": "an AMR",
    rb"\x0bw": "an AC-3",
    rb"wvpk": "a WavPack",
    rb"MAC ": "a Monkey's Audio",
    rb"RIFF....AVI ": "an AVI",
    rb"caff.{24}(aac |opus)": "an AAC or Opus CAF",
}


@contextmanager
def opened(path: str, name: str) -> Iterator[ForeignDecoder]:
    """A decoder for the local file at `path`. Raises Unreadable, with no reason if there is no FFmpeg."""
    if shutil.which("ffmpeg") and shutil.which("ffprobe"):  # first, since a crash in a decoder then spares this process
        from rtfb.formats.audio.foreign.programs import open_track
    else:
        try:
            from rtfb.formats.audio.foreign.pyav import open_track
        except ImportError:
            raise Unreadable from None
    with open_track(path) as track:
        if track.container.startswith("mov"):
            with io.FileIO(path) as file:
                track.seconds = exact_seconds(Span.whole(file), track.seconds)
        if track.tracks > 1:
            warn(f"{name} has {track.tracks} audio tracks; using the first")
        yield ForeignDecoder(track, name)


def refusal(file: Span, name: str, sndfile_reason: str, ffmpeg_reason: str, remedy: str) -> InputError:
    """The error for a file that no decoder took. Without FFmpeg, there is no `ffmpeg_reason`."""
    kind = next((kind for start, kind in _KINDS.items() if re.match(start, file.read(0, 64), re.DOTALL)), None)
    install = "install ffmpeg, or PyAV with `pip install av`"
    if kind and ffmpeg_reason:
        return InputError(f"{name} is {kind} file that cannot be read ({ffmpeg_reason}); copy or export it again")
    if kind:
        return InputError(f"{name} is {kind} file, which rtfb reads through FFmpeg; {install}")
    more = "" if ffmpeg_reason else f". For more formats, {install}"
    return InputError(f"{name} is not audio that rtfb can read ({sndfile_reason}); {remedy}{more}")
