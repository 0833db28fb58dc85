"""Writing audio block by block, in constant memory. A file takes its name only once it is complete."""

import dataclasses
import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Protocol

import numpy as np

from rtfb.errors import InputError, RunError, warn
from rtfb.formats.atomic import StrPath, check_path, is_stream, refuse_overwriting, replacing, write_failure
from rtfb.formats.audio import speakers
from rtfb.formats.audio.descriptors import is_terminal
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
from rtfb.formats.audio.tags.carrying import fitted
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
        reordered = info.format == "OGG" and info.channels in speakers.VORBIS
        self._order = speakers.ogg_order(info.channel_mask, info.channels, name) if reordered else slice(None)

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
                self._encoder.write(self._convert(block[start : start + step, self._order].reshape(-1)))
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

    The extension chooses the container. The rate, channels, loudspeakers, tags and sample format are those of `like`;
    where the container lacks one of the last three, a warning says so. Any exception discards the file.
    """
    check_path("the output", path)
    piped = path == "-"
    name = "standard output" if piped else os.fspath(path)
    if like.source is not None:
        refuse_overwriting(like.source, _STANDARD_OUTPUT if piped else path)
    if piped and is_terminal(_STANDARD_OUTPUT):
        raise InputError("standard output is a terminal; pipe the audio to a program, or give the name of a file")
    with ExitStack() as stack:
        target = None if piped else stack.enter_context(replacing(path))
        container, subtypes = _stream_container(path) if piped or is_stream(path) else container_for(path)
        info = _fitted(like, container, nearest_subtype(like.subtype, subtypes, name), name)
        with _explaining_failures(name):
            if target is None or (
                container in ("WAV", "RF64") and (info.subtype in FLOAT_BITS or "PCM" in info.subtype)
            ):
                encoder: _Encoder = _wav_encoder(target, info, name, stack)
            else:
                from rtfb.formats.audio.sndfile import SndfileEncoder

                encoder = stack.enter_context(closing(SndfileEncoder(target, info, name)))
        yield AudioWriter(encoder, info, name)
        with _explaining_failures(name):
            encoder.finish()


def _fitted(like: AudioInfo, container: str, subtype: str, name: str) -> AudioInfo:
    """`like` as far as the container can hold it, with one warning for all that it cannot."""
    tags, lost = fitted(like.tags, container)
    mask = like.channel_mask
    if not speakers.is_plain(mask, like.channels) and not _names_loudspeakers(container, subtype, like.channels):
        lost.append(f"the loudspeakers ({' '.join(speakers.in_mask(mask))})")
        mask = None
    if lost and name != os.devnull:
        warn(f"{name} cannot hold, and so leaves out: {', '.join(lost)}")
    return dataclasses.replace(like, format=container, subtype=subtype, channel_mask=mask, source=None, tags=tags)


def _names_loudspeakers(container: str, subtype: str, channels: int) -> bool:
    if container == "W64":
        return subtype.startswith("PCM")  # in a W64 that names them, libsndfile would take any samples for integers
    return channels in speakers.VORBIS if container == "OGG" else container not in ("AU", "MP3")


def _stream_container(path: StrPath) -> tuple[str, tuple[str, ...]]:
    if CONTAINERS.get(Path(path).suffix.lower(), STREAM_CONTAINER)[0] != "WAV":
        raise InputError(f"{path} is a pipe or a device, where rtfb writes only WAV; convert it with sox or ffmpeg")
    return STREAM_CONTAINER


def _wav_encoder(target: Path | None, info: AudioInfo, name: str, stack: ExitStack) -> WavEncoder:
    file = open(target or _STANDARD_OUTPUT, "wb", closefd=target is not None)  # noqa: SIM115

    @stack.callback
    def close() -> None:
        with suppress(OSError):  # finishing has flushed it, so only a write that already failed can fail here
            file.close()

    return WavEncoder(file, info, name)


@contextmanager
def _explaining_failures(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL):
            raise RunError(f"the program that was reading {name} stopped before the end") from None
        raise write_failure(name, error) from None
