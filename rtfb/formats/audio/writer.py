"""Writing audio block by block, in constant memory. A file takes its name only once it is complete."""

import dataclasses
import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Protocol

import numpy as np

from rtfb.errors import InputError, RunError
from rtfb.formats.atomic import StrPath, check_path, is_stream, refuse_overwriting, replacing, write_failure
from rtfb.formats.audio.info import (
    CONTAINERS,
    FLOAT_BITS,
    INTEGER_BITS,
    LOSSY,
    STREAM_CONTAINER,
    AudioInfo,
    container_for,
    nearest_subtype,
)
from rtfb.formats.audio.pcm import PIECE, Quantizer, Samples, clip
from rtfb.formats.audio.wav import WavEncoder

_STANDARD_OUTPUT = 1


class _Encoder(Protocol):
    def write(self, samples: Samples) -> None: ...

    def finish(self) -> None: ...


class AudioWriter:
    """An open output. `info` gives its form, `position` counts the frames written and `clipped` the samples cut."""

    def __init__(self, encoder: _Encoder, info: AudioInfo, name: str) -> None:
        self.info = info
        self.name = name
        self.position = 0
        self._encoder = encoder
        self._quantizer = Quantizer(INTEGER_BITS[info.subtype]) if info.subtype in INTEGER_BITS else None
        self._clipped_floats = 0

    @property
    def clipped(self) -> int:
        """Samples so far that were beyond full scale or not a number. Float formats hold those, so count none."""
        return self._quantizer.clipped if self._quantizer else self._clipped_floats

    def write(self, block: Samples) -> None:
        """Append floats shaped (frames, channels), or (frames,) for one channel. `block` is left as it is."""
        channels = self.info.channels
        block = block.reshape(len(block), channels)
        step = PIECE // channels
        with _explaining_failures(self.name):
            for start in range(0, len(block), step):
                self._encoder.write(self._convert(block[start : start + step].reshape(-1)))
        self.position += len(block)

    def _convert(self, samples: Samples) -> Samples:
        if self._quantizer:
            return self._quantizer(samples)
        if self.info.subtype in LOSSY:
            samples = samples.copy()
            self._clipped_floats += clip(samples, -1, 1)
        with np.errstate(over="ignore"):
            return np.ascontiguousarray(samples, np.float64 if self.info.subtype == "DOUBLE" else np.float32)


@contextmanager
def open_writer(path: StrPath, like: AudioInfo) -> Iterator[AudioWriter]:
    """Open an audio file for writing, or a WAV stream on standard output for "-".

    The extension chooses the container. The rate, channels and sample format are those of `like`; where the
    container lacks that format, a warning names the nearest one, which is used. Any exception discards the file.
    """
    check_path("the output", path)
    piped = path == "-"
    name = "standard output" if piped else os.fspath(path)
    if like.source is not None:
        refuse_overwriting(like.source, _STANDARD_OUTPUT if piped else path)
    if piped and os.isatty(_STANDARD_OUTPUT):
        raise InputError("standard output is a terminal; pipe the audio to a program, or give the name of a file")
    with ExitStack() as stack:
        target = None if piped else stack.enter_context(replacing(path))
        container, subtypes = _stream_container(path) if piped or is_stream(path) else container_for(path)
        subtype = nearest_subtype(like.subtype, subtypes, name)
        info = dataclasses.replace(like, format=container, subtype=subtype, source=None)
        with _explaining_failures(name):
            if target is None or (container in ("WAV", "RF64") and (subtype in FLOAT_BITS or "PCM" in subtype)):
                announced = None if like.format == "MP3" else like.frames  # an MP3's count is a guess
                encoder: _Encoder = _wav_encoder(target, info, announced, name, stack)
            else:
                from rtfb.formats.audio.sndfile import SndfileEncoder

                encoder = stack.enter_context(closing(SndfileEncoder(target, info, name)))
        yield AudioWriter(encoder, info, name)
        with _explaining_failures(name):
            encoder.finish()


def _stream_container(path: StrPath) -> tuple[str, tuple[str, ...]]:
    if CONTAINERS.get(Path(path).suffix.lower(), STREAM_CONTAINER)[0] != "WAV":
        raise InputError(f"{path} is a pipe or a device, where rtfb writes only WAV; convert it with sox or ffmpeg")
    return STREAM_CONTAINER


def _wav_encoder(
    target: Path | None, info: AudioInfo, announced: int | None, name: str, stack: ExitStack
) -> WavEncoder:
    file = open(target or _STANDARD_OUTPUT, "wb", closefd=target is not None)  # noqa: SIM115

    @stack.callback
    def close() -> None:
        with suppress(OSError):  # finishing has flushed it, so only a write that already failed can fail here
            file.close()

    return WavEncoder(file, info, announced, name)


@contextmanager
def _explaining_failures(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise RunError(f"the program that was reading {name} stopped before the end") from None
    except OSError as error:
        raise write_failure(name, error) from None
