"""One band's WAV file. It is open only while a block goes in or out, so any band count fits the limit on open files.

A complex band has two channels for each of the audio's: the real part, then the imaginary.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np

from rtfb.errors import InputError
from rtfb.formats.audio.info import AudioInfo
from rtfb.formats.audio.pcm import Samples, to_float
from rtfb.formats.audio.reader import refuse_non_finite
from rtfb.formats.audio.wav import WavDecoder, encode
from rtfb.formats.audio.wav_header import build_header, parse_header
from rtfb.formats.subband_manifest import Manifest, is_inside
from rtfb.formats.text import read_failure
from rtfb.streaming.protocol import structure


class BandWriter:
    """Writes a band at `rate` times the sample rate of `source`, in floats as wide as the source's samples need."""

    def __init__(self, path: Path, source: AudioInfo, rate: Fraction, *, is_complex: bool) -> None:
        self._path, self._width = path, source.dtype.itemsize
        samplerate = max(1, round(rate * source.samplerate))
        channels = source.channels * (2 if is_complex else 1)
        self._info = AudioInfo(samplerate, channels, "FLOAT" if self._width == 4 else "DOUBLE")
        self._frames = 0
        path.write_bytes(self._header())

    def write(self, samples: Samples) -> None:
        """Append samples shaped (frames, channels)."""
        flat = np.ascontiguousarray(samples).reshape(-1)
        with self._path.open("ab") as file:
            file.write(encode(flat.view(flat.real.dtype), self._width).data)
        self._frames += len(samples)

    def finish(self) -> None:
        """Put the length in the header."""
        with self._path.open("rb+") as file:
            file.write(self._header())

    def _header(self) -> bytes:
        return build_header(self._info, self._frames, room_to_grow=True)


class BandReader:
    """Reads a band that a user may have edited and saved again, in any plain WAV sample format."""

    def __init__(self, folder: Path, manifest: Manifest, band: int, length: int) -> None:
        self._path = folder / manifest.files[band]
        self._name = f"band {band} ({self._path})"
        self._is_complex = structure(manifest.bank).is_complex
        self._channels = manifest.source.channels * (2 if self._is_complex else 1)
        self._dtype = manifest.source.dtype
        self._length, self._position = length, 0
        if not is_inside(folder, manifest.files[band]):
            linked = os.path.islink(self._path)  # noqa: PTH114 - it raises for no name
            problem = "is a link that leads out of the folder" if linked else "is missing"
            raise InputError(f"{self._name} {problem}; put the file there, or silence to mute the band")
        with self._opened():
            pass

    def read(self, frames: int) -> Samples:
        """The next samples, shaped (frames, channels), with silence past the end."""
        block = np.zeros((frames, self._channels), self._dtype)
        if self._position < self._length:
            with self._opened() as decoder:
                decoder.skip(self._position)
                samples = decoder.read(frames)
            to_float(samples, block.reshape(-1)[: len(samples)])
            refuse_non_finite(block, self._name, self._position)
        self._position += frames
        return block.view(np.result_type(self._dtype, np.complex64)) if self._is_complex else block

    @contextmanager
    def _opened(self) -> Iterator[WavDecoder]:
        try:
            with self._path.open("rb") as file:
                layout = parse_header(file.read, self._name)
                if layout is None:
                    raise InputError(f"{self._name} is not a plain WAV file; save it as WAV, with float samples")
                left = os.fstat(file.fileno()).st_size - file.tell()
                decoder = WavDecoder(file, layout, self._name, left=left, quiet=True)
                self._check(decoder.info)
                yield decoder
        except OSError as error:
            raise read_failure(self._path, error) from None

    def _check(self, info: AudioInfo) -> None:
        if info.channels != self._channels:
            raise InputError(
                f"{self._name} has {info.channels} channel(s), not {self._channels}; save it with all of them"
            )
        if info.frames != self._length:
            raise InputError(
                f"{self._name} has the wrong length: {info.frames} frames, not {self._length}; "
                "edit a band without trimming, padding or resampling it"
            )
