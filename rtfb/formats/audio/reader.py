"""Reading audio block by block, from a file or a pipe, in constant memory."""

import dataclasses
import io
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Protocol

import numpy as np
from numpy.typing import DTypeLike

from rtfb.errors import InputError
from rtfb.formats.atomic import StrPath, check_path, write_failure
from rtfb.formats.audio.info import INTEGER_BITS, AudioInfo
from rtfb.formats.audio.pcm import PIECE, Samples, to_float
from rtfb.formats.audio.wav import WavDecoder
from rtfb.formats.audio.wav_header import parse_header
from rtfb.formats.text import read_failure
from rtfb.limits import MAX_CHANNELS

_STANDARD_INPUT = 0


class _Decoder(Protocol):
    info: AudioInfo

    def read(self, frames: int) -> Samples: ...


class AudioReader:
    """An open input. `info` gives its form, `name` is for messages, and `position` counts the frames read."""

    def __init__(self, decoder: _Decoder, name: str, source: StrPath | int) -> None:
        self.info = dataclasses.replace(decoder.info, source=source)
        self.name = name
        self.position = 0
        self._decoder = decoder

    def read(self, out: Samples) -> Samples:
        """Fill the floats `out`, shaped (frames, channels). Returns the part filled: all of it, until the end."""
        channels = self.info.channels
        step = max(1, PIECE // channels)
        filled = 0
        while filled < len(out):
            try:
                piece = self._decoder.read(min(step, len(out) - filled)).reshape(-1, channels)
            except OSError as error:
                raise read_failure(self.name, error) from None
            if not len(piece):
                break
            to_float(piece, out[filled : filled + len(piece)])
            filled += len(piece)
        self.position += filled
        return out[:filled]

    def blocks(self, frames: int, dtype: DTypeLike | None = None) -> Iterator[Samples]:
        """Blocks of `frames` frames, the last one shorter, in `info.dtype` by default. They share one buffer."""
        buffer = np.empty((frames, self.info.channels), self.info.dtype if dtype is None else dtype)
        while len(block := self.read(buffer)):
            yield block

    def finite_blocks(self, frames: int, dtype: DTypeLike | None = None) -> Iterator[Samples]:
        """Like `blocks`, but a NaN or an infinity is refused, since a bank would smear it over its neighbours."""
        for block in self.blocks(frames, dtype):
            if self.info.subtype not in INTEGER_BITS:
                refuse_non_finite(block, self.name, self.position - len(block))
            yield block

    @property
    def fraction(self) -> float:
        """How much has been read, from 0 to 1. It stays 0 if the length is unknown."""
        return min(self.position / self.info.frames, 1.0) if self.info.frames else 0.0


def refuse_non_finite(block: Samples, name: str, first_frame: int) -> None:
    """Raise, with its place in the file `name`, if a sample of `block` is NaN or infinite."""
    if not np.isfinite(block).all():
        frame, channel = np.argwhere(~np.isfinite(block))[0]
        value = "NaN" if np.isnan(block[frame, channel]) else "an infinite sample"
        raise InputError(
            f"{name} holds {value} at frame {first_frame + frame}, channel {channel + 1}; repair it or cut it out first"
        )


@contextmanager
def open_reader(path: StrPath) -> Iterator[AudioReader]:
    """Open an audio file, whatever its extension says, or standard input for "-".

    Raises InputError for what cannot be read, and warns (RtfbWarning) of a file that is cut short.
    """
    check_path("the input", path)
    source = _STANDARD_INPUT if path == "-" else path
    name = "standard input" if path == "-" else os.fspath(path)
    with ExitStack() as stack:
        try:
            file = stack.enter_context(open(source, "rb", closefd=path != "-"))
            if file.isatty():
                raise InputError(f"{name} is a terminal; pipe audio in, or give the name of a file")
            decoder = _decoder(file, name, stack)
        except OSError as error:
            raise read_failure(name, error) from None
        if decoder.info.channels > MAX_CHANNELS:
            raise InputError(f"{name} has {decoder.info.channels} channels, past the limit of {MAX_CHANNELS}; split it")
        yield AudioReader(decoder, name, source)


def _decoder(file: io.BufferedReader, name: str, stack: ExitStack) -> _Decoder:
    consumed = bytearray()

    def read(size: int) -> bytes:
        consumed.extend(data := file.read(size))
        return data

    if layout := parse_header(read, name):
        return WavDecoder(file, layout, name)
    if not consumed:
        raise InputError(f"{name} holds no audio data: it is empty")

    from rtfb.formats.audio.sndfile import SndfileDecoder

    if file.seekable():
        return stack.enter_context(closing(SndfileDecoder(file, name, piped=False)))
    # libsndfile cannot read FLAC or CAF from a pipe, so every format that it reads goes by way of the disk.
    try:
        copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        copy.write(consumed)
        shutil.copyfileobj(file, copy)
        copy.flush()
    except OSError as error:
        raise write_failure(f"a temporary copy of the input in {tempfile.gettempdir()}", error) from None
    return stack.enter_context(closing(SndfileDecoder(copy, name, piped=True)))
