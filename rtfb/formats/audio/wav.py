"""The samples of a WAV file or stream, read and written in order."""

import dataclasses
import io
import os
import sys

import numpy as np

from rtfb.errors import InputError, RunError
from rtfb.formats.audio.containers.riff import tag_chunks
from rtfb.formats.audio.descriptors import is_regular
from rtfb.formats.audio.info import FLOAT_BITS, AudioInfo, warn_cut_short
from rtfb.formats.audio.pcm import Samples, pack, unpack
from rtfb.formats.audio.wav_header import WavLayout, build_header, sample_bytes


class WavDecoder:
    """Reads the samples that follow a header, after which a file on a disk has `left` bytes.

    A file that is cut short draws a warning, unless `quiet`.
    """

    def __init__(
        self, file: io.BufferedReader, layout: WavLayout, name: str, *, left: int | None = None, quiet: bool = False
    ) -> None:
        self._file, self._layout, self._name = file, layout, name
        self._frame_bytes = layout.width * layout.info.channels
        self._position = 0
        self._shift: int | None = None
        self._raw = np.empty(0, np.uint8)
        declared = None if layout.data_bytes is None else layout.data_bytes // self._frame_bytes
        self._frames = declared if left is None else layout.held(left) // self._frame_bytes
        if declared and self._frames is not None and self._frames < declared and not quiet:
            warn_cut_short(name, self._frames, declared)
        self.info = dataclasses.replace(layout.info, frames=self._frames)

    def skip(self, frames: int) -> None:
        """Step over frames of a file that can seek."""
        self._file.seek(frames * self._frame_bytes, os.SEEK_CUR)
        self._position += frames

    def read(self, frames: int) -> Samples:
        """The flat samples of the next `frames` frames, or of fewer at the end; valid until the next call."""
        if self._frames is not None:
            frames = min(frames, self._frames - self._position)
        size = frames * self._frame_bytes
        if len(self._raw) <= size:
            self._raw = np.zeros(size + 1, np.uint8)
        got = self._file.readinto(self._raw.data[:size]) // self._frame_bytes
        self._position += got
        if got < frames:
            if self._frames is not None:
                warn_cut_short(self._name, self._position, self._frames)
            self._frames = self._position

        layout = self._layout
        count = got * layout.info.channels
        if layout.info.subtype in FLOAT_BITS:
            return self._raw[: count * layout.width].view(f"{layout.order}f{layout.width}")
        samples = unpack(self._raw, count, layout.width, layout.order)
        return self._justified(samples) if layout.padded else samples

    def _justified(self, slots: Samples) -> Samples:
        """The standard pads 24 bits with a low byte, and some recorders with a high one. Only the samples tell."""
        if self._shift == 0 or not slots.any():
            return slots
        top = slots >> 23
        high_padding = bool(((top >= -1) & (top <= 1)).all())
        if self._shift is None:
            if high_padding and not (slots & 0xFF).any():
                return slots  # quiet enough to fit either reading, so take the standard's and look again
            self._shift = 8 if high_padding else 0
        elif not high_padding:
            raise InputError(
                f"{self._name} declares 24-bit samples in 4-byte slots, but fills all 32 bits; export it again"
            )
        return slots << self._shift


class WavEncoder:
    """Writes a header, then samples; where it can seek, it goes back to put the true length in the header."""

    def __init__(self, file: io.BufferedWriter, info: AudioInfo, name: str) -> None:
        self._file, self._info, self._name = file, info, name
        self._announced = announced = info.frames
        self._width = sample_bytes(info.subtype)
        self._samples = 0
        self._start = file.tell() if _can_rewrite(file) else None
        small = announced is not None and announced * info.channels * self._width < 2**30
        self._room_to_grow = info.format == "RF64" or not small
        self._tags = tag_chunks(info.tags)
        self._header = self._header_for(announced)
        file.write(self._header)

    def _header_for(self, frames: int | None) -> bytes:
        return build_header(self._info, frames, room_to_grow=self._room_to_grow, more=self._tags)

    def write(self, samples: Samples) -> None:
        """Append flat samples: integers for an integer format, else floats of the format's width."""
        self._file.write(encode(samples, self._width).data)
        self._samples += len(samples)
        if self._start is None:
            self._file.flush()

    def finish(self) -> None:
        """Complete the file."""
        frames = self._samples // self._info.channels
        if self._start is None and self._announced is not None and frames > self._announced:
            raise RunError(f"the input went on past the length that {self._name} was told; give the input as a file")
        # In a stream of unknown length, the byte that pads a chunk to an even size would pass for audio.
        if self._samples * self._width % 2 and (self._start is not None or frames == self._announced):
            self._file.write(b"\0")
        if self._start is not None:
            header = self._header_for(frames)
            if len(header) != len(self._header):
                raise RunError(f"{self._name} grew far past its declared length; write it as .rf64")
            self._file.seek(self._start)
            self._file.write(header)
            self._file.seek(0, os.SEEK_END)
        self._file.flush()


def encode(samples: Samples, width: int) -> Samples:
    """Flat samples as WAV stores them."""
    return pack(samples, width) if samples.dtype.kind == "i" else np.ascontiguousarray(samples, f"<f{width}")


def _can_rewrite(file: io.BufferedWriter) -> bool:
    if not is_regular(file.fileno()):
        return False
    if sys.platform == "win32":
        return True
    import fcntl

    return not fcntl.fcntl(file, fcntl.F_GETFL) & os.O_APPEND  # as after a shell's >>
