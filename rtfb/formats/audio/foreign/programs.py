"""A track through the programs ffprobe and ffmpeg."""

import io
import json
import re
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from rtfb.formats.audio import speakers
from rtfb.formats.audio.foreign.decoder import CHANGE_OF_FORM, OPTIONS, Track, subtype_of
from rtfb.formats.audio.info import Unreadable
from rtfb.formats.audio.pcm import PIECE, Samples
from rtfb.formats.audio.wav import WavDecoder
from rtfb.formats.audio.wav_header import parse_header

_CODECS = {"PCM_16": "s16le", "PCM_24": "s32le", "PCM_32": "s32le", "FLOAT": "f32le", "DOUBLE": "f64le"}


@contextmanager
def open_track(path: str) -> Iterator[Track]:
    probe = json.loads(_output(_command("ffprobe", path, "-show_streams -show_format -show_chapters -of json")))
    audio = [stream for stream in probe["streams"] if stream.get("codec_type") == "audio"]
    if not audio:
        raise Unreadable("it has no audio track")
    stream = audio[0]
    subtype = subtype_of(stream.get("sample_fmt", ""), int(stream.get("bits_per_raw_sample", 0)))
    # Left to itself, ffmpeg would guess loudspeakers, and resample a later part to the first one's form.
    before = "-guess_layout_max 0 -reinit_filter 0"
    command = _command("ffmpeg", path, f"-map 0:a:0 -map_metadata -1 -c pcm_{_CODECS[subtype]} -f wav -", before)
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log) as process,
    ):
        try:
            assert isinstance(process.stdout, io.BufferedReader)
            if not (process.stdout.peek(1) and (layout := parse_header(process.stdout.read, "ffmpeg's output"))):
                process.wait()
                raise Unreadable(_complaint(log) or "no audio decodes")
            faults: list[str] = []
            yield Track(
                container=probe["format"]["format_name"],
                codec=stream.get("codec_name", ""),
                subtype=subtype,
                samplerate=layout.info.samplerate,
                channels=layout.info.channels,
                speakers=speakers.in_mask(layout.info.channel_mask),
                seconds=float(stream.get("duration", 0))
                or float(probe["format"].get("duration", 0)) * (len(probe["streams"]) == 1),
                metadata=stream.get("tags", {}) | probe["format"].get("tags", {}),
                covers=[_cover(path, each) for each in probe["streams"] if each["disposition"]["attached_pic"]],
                has_chapters=bool(probe["chapters"]),
                tracks=len(audio),
                pieces=_pieces(WavDecoder(process.stdout, layout, "ffmpeg's output"), process, log, faults),
                faults=faults,
            )
        finally:
            process.kill()


def _command(program: str, path: str, after: str, before: str = "") -> list[str]:
    """With "file:" before it, no name can pass for an option or a URL."""
    limits = [word for name, value in OPTIONS.items() for word in (f"-{name}", value)]
    return [program, "-v", "error", *limits, *before.split(), "-i", f"file:{path}", *after.split()]


def _pieces(wav: WavDecoder, process: subprocess.Popen[bytes], log: IO[bytes], faults: list[str]) -> Iterator[Samples]:
    channels = wav.info.channels
    while len(piece := wav.read(PIECE // channels)):
        yield piece.reshape(-1, channels)
    failed, complaint = process.wait(), _complaint(log)
    if failed:
        raise Unreadable(complaint or "ffmpeg stopped")
    faults += filter(None, [complaint])


def _cover(path: str, stream: dict[str, Any]) -> bytes:
    return _output(_command("ffmpeg", path, f"-map 0:{stream['index']} -c copy -f image2pipe -"))


def _output(command: list[str]) -> bytes:
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if result.returncode:
        raise Unreadable(_complaint(io.BytesIO(result.stderr)) or f"{command[0]} stopped")
    return result.stdout


def _complaint(log: IO[bytes]) -> str:
    """The first thing that the program said, without the name of the file or of the part that said it."""
    log.seek(0)
    text = log.read(2**16).decode(errors="replace")
    if "Changing audio frame properties" in text:
        return CHANGE_OF_FORM
    return re.sub(r"^(\[.*?\] *)+|^file:.*: ", "", text.partition("\n")[0]).strip().rstrip(".")
