"""Reading audio block by block, from a file or a pipe, in constant memory."""

import dataclasses
import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

import numpy as np
from numpy.typing import DTypeLike

from rtfb.errors import InputError, warn
from rtfb.formats.atomic import StrPath, check_path
from rtfb.formats.audio.decoding import Decoding, decodings
from rtfb.formats.audio.descriptors import is_terminal
from rtfb.formats.audio.info import FLOAT_BITS, INTEGER_BITS, AudioInfo, describe
from rtfb.formats.audio.pcm import PIECE, Samples, to_float
from rtfb.formats.audio.speakers import in_mask, is_plain
from rtfb.formats.text import read_failure
from rtfb.limits import MAX_CHANNELS

_STANDARD_INPUT = 0


class AudioReader:
    """An open input. `info` gives its form, `name` is for messages, and `position` counts the frames read."""

    def __init__(self, parts: Iterator[Decoding], name: str, source: StrPath | int) -> None:
        self._parts, self._part = parts, next(parts)
        self._part_start, self._part_count, self._ended = 0, 1, False
        self._widest = self._part.info.subtype
        self.info = dataclasses.replace(self._part.info, source=source)
        self.name = name
        self.position = 0

    def read(self, out: Samples) -> Samples:
        """Fill the floats `out`, shaped (frames, channels). Returns the part filled: all of it, until the end."""
        step = max(1, PIECE // self.info.channels)
        filled = 0
        while filled < len(out) and len(piece := self._next_piece(min(step, len(out) - filled))):
            to_float(piece, out[filled : filled + len(piece)])
            filled += len(piece)
            self.position += len(piece)
        return out[:filled]

    def _next_piece(self, frames: int) -> Samples:
        try:
            while not self._ended:
                if len(piece := self._part.read(frames)):
                    return piece
                if part := next(self._parts, None):
                    self._part, self._part_start, self._part_count = part, self.position, self._part_count + 1
                    self._check_joint(part.info)
                self._ended = not part
        except OSError as error:
            raise read_failure(self.name, error) from None
        return np.empty(0)

    def _check_joint(self, later: AudioInfo) -> None:
        where = f"at {self.position / self.info.samplerate:.2f} s, where its part {self._part_count} starts"
        layouts = all(each.channel_mask for each in (self.info, later))
        before, after = (_form(each, layouts) for each in (self.info, later))
        if before != after:
            raise InputError(f"{self.name} changes from {before} to {after} {where}; convert the parts separately")
        if _bits(later.subtype) > _bits(self._widest) > 0:
            self._widest = later.subtype
            warn(f"{self.name} turns {describe(later.subtype)} {where}; an output has the first part's sample format")

    def blocks(self, frames: int, dtype: DTypeLike | None = None) -> Iterator[Samples]:
        """Blocks of `frames` frames, the last one shorter, in `info.dtype` by default. They share one buffer."""
        buffer = np.empty((frames, self.info.channels), self.info.dtype if dtype is None else dtype)
        while len(block := self.read(buffer)):
            yield block

    def finite_blocks(self, frames: int, dtype: DTypeLike | None = None) -> Iterator[Samples]:
        """Like `blocks`, but a NaN or an infinity is refused, since a bank would smear it over its neighbours."""
        for block in self.blocks(frames, dtype):
            if self.info.subtype not in INTEGER_BITS or self._part_count > 1:
                refuse_non_finite(block, self.name, self.position - len(block))
            yield block

    @property
    def fraction(self) -> float:
        """How much has been read, from 0 to 1. It stays 0 if the length is unknown."""
        (start, end), frames = self._part.share, self._part.decoder.info.frames
        return start + (end - start) * (min((self.position - self._part_start) / frames, 1.0) if frames else 0.0)


def _form(info: AudioInfo, with_layout: bool) -> str:
    named = with_layout and not is_plain(info.channel_mask, info.channels)
    channels = " ".join(in_mask(info.channel_mask)) if named else f"{info.channels} channel(s)"
    return f"{channels} at {info.samplerate} Hz"


def _bits(subtype: str) -> int:
    return INTEGER_BITS.get(subtype) or FLOAT_BITS.get(subtype, 0)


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
            if is_terminal(file.fileno()):
                raise InputError(f"{name} is a terminal; pipe audio in, or give the name of a file")
            reader = AudioReader(stack.enter_context(closing(decodings(file, name))), name, source)
        except OSError as error:
            raise read_failure(name, error) from None
        if reader.info.channels > MAX_CHANNELS:
            raise InputError(f"{name} has {reader.info.channels} channels, past the limit of {MAX_CHANNELS}; split it")
        yield reader
