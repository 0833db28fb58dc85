"""Every format but plain WAV, through libsndfile."""

import os
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import soundfile

from rtfb.errors import InputError, RunError
from rtfb.formats.audio.info import INTEGER_BITS, AudioInfo, Unreadable, describe, warn_cut_short
from rtfb.formats.audio.parts import label
from rtfb.formats.audio.pcm import Samples, integer_type
from rtfb.formats.audio.speakers import is_plain

_UNKNOWN_FRAMES = 2**60  # libsndfile gives a count near 2**63 for "unknown"
_SIZE_LIMITED = ("WAV", "AIFF")  # containers that count their bytes in 32 bits
_SIZE_LIMIT = 2**32 - 2**16

# libsndfile mends these silently, and mentions them only in its log.
_CUT_SHORT = re.compile(r"(?:SSND|data|Data Size|riff) *: (\d+) \(should be (\d+)\)|lacks an end-of-stream bit")

_CAPACITIES = {
    "FLAC": "up to 8 channels, at up to 655350 Hz",
    "MPEG_LAYER_III": "1 or 2 channels, at a standard rate from 8000 to 48000 Hz",
    "OPUS": "up to 255 channels, at 8000, 12000, 16000, 24000 or 48000 Hz",
    "VORBIS": "up to 255 channels, at up to 200000 Hz",
}


class _Sequential(soundfile.SoundFile):
    """A SoundFile that goes straight through. The plain one seeks after every block, and syncs the disk on closing."""

    def seekable(self) -> bool:
        return False

    def flush(self) -> None:
        pass


class SndfileDecoder:
    """Reads a file on a disk from its start. Raises Unreadable if libsndfile does not know its format."""

    def __init__(self, descriptor: int, name: str, *, piped: bool) -> None:
        self._name, self._descriptor = name, descriptor
        self._position = 0
        self._ended = False
        os.lseek(self._descriptor, 0, os.SEEK_SET)
        try:
            self._sound = sound = _Sequential(os.dup(self._descriptor))
        except soundfile.LibsndfileError as error:
            raise Unreadable(_reason(error)) from None
        frames = sound.frames if sound.frames < _UNKNOWN_FRAMES else None
        self.info = AudioInfo(sound.samplerate, sound.channels, sound.subtype, sound.format, frames)
        bits = INTEGER_BITS.get(sound.subtype)
        self._buffer = np.empty(0, integer_type(bits) if bits else self.info.dtype)
        mended = None if piped else _CUT_SHORT.search(sound.extra_info)  # a sender makes its sizes up
        self._mended = mended is not None and (mended[1] is None or int(mended[1]) > int(mended[2]))

    def read(self, frames: int) -> Samples:
        """The flat samples of the next `frames` frames, or of fewer at the end; valid until the next call."""
        if self._ended:
            return self._buffer[:0]
        count = frames * self.info.channels
        if len(self._buffer) < count:
            self._buffer = np.empty(count, self._buffer.dtype)
        try:
            got = self._sound.buffer_read_into(self._buffer[:count], self._buffer.dtype.name)
        except soundfile.LibsndfileError as error:
            got = self._salvage(error)
        self._position += got
        if got < frames or self._ended:
            self._end()
        return self._buffer[: got * self.info.channels]

    def _salvage(self, error: soundfile.LibsndfileError) -> int:
        """The frames that a failed read did give, if it failed only because the file stops in the middle of one."""
        if os.lseek(self._descriptor, 0, os.SEEK_CUR) >= os.fstat(self._descriptor).st_size:
            with suppress(soundfile.LibsndfileError):
                self._ended = self._mended = True
                return int(self._sound.tell()) - self._position
        seconds = self._position / self.info.samplerate
        raise InputError(f"{self._name} is damaged after {seconds:.1f} s ({_reason(error)}); copy or export it again")

    def _end(self) -> None:
        self._ended = True
        declared = self.info.frames
        if declared is not None and self._position < declared and self.info.format != "MP3":  # an MP3's is a guess
            warn_cut_short(self._name, self._position, declared)
        elif self._mended and not (self.info.format == "FLAC" and declared):  # a stray tag may follow its last frame
            warn_cut_short(self._name, self._position, None)

    def close(self) -> None:
        """Release the file."""
        self._sound.close()


class SndfileEncoder:
    """Writes the file at `path`, which messages call `name`."""

    def __init__(self, path: Path, info: AudioInfo, name: str) -> None:
        self._path, self._info, self._name = path, info, name
        self._tag_bytes = info.tags.size
        capacity = _CAPACITIES.get(info.format) or _CAPACITIES.get(info.subtype)
        refusal = InputError(
            f"{name} cannot hold {info.channels} channel(s) of {describe(info.subtype)} at {info.samplerate} Hz"
            f"{f': its format takes {capacity}' if capacity else ''}; write a .wav file instead"
        )
        if info.subtype == "VORBIS" and (info.channels > 255 or info.samplerate > 200_000):
            raise refusal  # the encoder would crash
        try:
            descriptor = os.open(path, os.O_RDWR | getattr(os, "O_BINARY", 0))
            self._sound = _Sequential(descriptor, "w", info.samplerate, info.channels, info.subtype, format=info.format)
        except soundfile.LibsndfileError:
            self._probe_disk()
            raise refusal from None
        self._refusal = refusal

    def write(self, samples: Samples) -> None:
        """Append flat, contiguous samples."""
        with self._explaining_failures():
            self._sound.write(samples.reshape(-1, self._info.channels))
        if self._info.format in _SIZE_LIMITED and self._path.stat().st_size > _SIZE_LIMIT - self._tag_bytes:
            raise RunError(f"{self._name} would pass its format's limit of 4 GiB; write a .rf64 or .w64 file instead")

    def finish(self) -> None:
        """Complete the file."""
        with self._explaining_failures():
            self._sound.close()
        if self._sound.frames == 0 and self._info.format == "FLAC":
            self._path.write_bytes(_empty_flac(self._info))
        elif self._sound.frames == 0 and self._info.subtype in ("OPUS", "MPEG_LAYER_III"):
            raise InputError(f"there is no audio to write, and {self._name} cannot be empty; write a .wav file instead")
        self._probe_disk()
        if self._info.tags or not is_plain(self._info.channel_mask, self._info.channels):
            label(self._path, self._info)

    def close(self) -> None:
        """Release the file, complete or not."""
        with suppress(soundfile.LibsndfileError):
            self._sound.close()

    @contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        try:
            yield
        except (soundfile.LibsndfileError, AssertionError) as error:  # soundfile asserts that all was written
            self._probe_disk()
            if self._sound.frames == 0:
                raise self._refusal from None  # some encoders start only at the first sample
            raise RunError(f"could not write {self._name}: {_reason(error)}") from None

    def _probe_disk(self) -> None:
        """Raise the system's error if the file cannot grow. libsndfile hides it, and on closing drops it altogether."""
        with self._path.open("ab", buffering=0) as file:
            size = file.tell()
            file.write(b"\0")
            file.truncate(size)


def _empty_flac(info: AudioInfo) -> bytes:
    """A lone STREAMINFO block (RFC 9639). libsndfile writes nothing at all until it is given a sample."""
    form = info.samplerate << 44 | (info.channels - 1) << 41 | (INTEGER_BITS[info.subtype] - 1) << 36
    return b"fLaC\x80\0\0\x22" + struct.pack(">HH6xQ16x", 4096, 4096, form)


def _reason(error: Exception) -> str:
    text = str(getattr(error, "error_string", "the encoder stopped")).removeprefix("Error : ").rstrip(".")
    return text[:1].lower() + text[1:]
