"""A decoder for each part of an input: rtfb's own for plain WAV, else libsndfile, else FFmpeg."""

import dataclasses
import io
import itertools
import os
import tempfile
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Protocol

from rtfb.errors import InputError, warn
from rtfb.formats.atomic import write_failure
from rtfb.formats.audio import speakers
from rtfb.formats.audio.containers import riff
from rtfb.formats.audio.containers.part import Part
from rtfb.formats.audio.descriptors import is_regular
from rtfb.formats.audio.info import AudioInfo, Unreadable
from rtfb.formats.audio.parts import find_parts
from rtfb.formats.audio.pcm import Samples
from rtfb.formats.audio.span import Span
from rtfb.formats.audio.wav import WavDecoder
from rtfb.formats.audio.wav_header import parse_header

_EXACT_LENGTHS = ("WAV", "WAVEX", "RF64", "W64", "AIFF", "CAF", "AU", "FLAC")  # the others' lengths may be guesses


class _Decoder(Protocol):
    info: AudioInfo

    def read(self, frames: int) -> Samples: ...


class Decoding:
    """One part's samples, in WAV's order of channels. It spans `share` of the input, from 0 to 1."""

    def __init__(self, decoder: _Decoder, part: Part, share: tuple[float, float] = (0, 1)) -> None:
        self.decoder, self.share = decoder, share
        info, self._order = decoder.info, None
        if part.speakers and len(part.speakers) == info.channels and info.channel_mask is None:
            info = dataclasses.replace(info, channel_mask=speakers.mask_of(part.speakers))
            if (order := speakers.wav_order(part.speakers)) != sorted(order):
                self._order = order
        exact = share == (0, 1) and info.format in _EXACT_LENGTHS
        self.info = dataclasses.replace(info, frames=info.frames if exact else None, tags=part.tags | info.tags)
        if part.lead_in:
            decoder.read(part.lead_in)

    def read(self, frames: int) -> Samples:
        """The next `frames` frames or fewer, and none only at the end; valid until the next call."""
        samples = self.decoder.read(frames).reshape(-1, self.info.channels)
        return samples if self._order is None else samples[:, self._order]


def decodings(file: io.BufferedReader, name: str) -> Generator[Decoding, None, None]:
    """Each part of an open input, the next one only once the last has been read."""
    if is_regular(file.fileno()):
        assert isinstance(file.raw, io.FileIO)
        yield from _stored(Span.whole(file.raw, start=file.tell()), name)
        return
    consumed = bytearray()

    def read(size: int) -> bytes:
        consumed.extend(data := file.read(size))
        return data

    layout = parse_header(read, name)
    rest = iter(lambda: file.read(2**16), b"")
    if not layout:  # libsndfile cannot read FLAC or CAF from a pipe, so all but WAV goes by way of the disk
        with _copy([bytes(consumed)], rest) as copy:
            yield from _stored(copy, name, piped=True)
        return
    yield Decoding(WavDecoder(file, layout, name), riff.first_part(Span.of(bytes(consumed)), name))
    if layout.data_bytes is not None:
        # What follows is read as the rest of a WAV with hardly any audio.
        file.read(layout.data_bytes % (layout.width * layout.info.channels))
        with _copy([riff.stub(layout)], rest) as copy:
            yield from _after_piped_wav(copy, name)


def _after_piped_wav(rest: Span, name: str) -> Iterator[Decoding]:
    stub, *parts = find_parts(rest, name)
    if labels := stub.tags.labels():
        warn(f"{name} has {', '.join(labels)} after its audio, too late to carry over; give it as a file")
    for part in parts:
        with _decoder(part, name, piped=True) as decoder:
            yield Decoding(decoder, part, share=(1, 1))


def _stored(file: Span, name: str, *, piped: bool = False) -> Iterator[Decoding]:
    if not len(file):
        raise InputError(f"{name} holds no audio data: it is empty")
    parts = find_parts(file, name)
    joints = [0, *((part.audio.start - file.start) / len(file) for part in parts[1:]), 1]
    for part, start, end in zip(parts, joints, joints[1:], strict=False):
        with _decoder(part, name, piped=piped) as decoder:
            yield Decoding(decoder, part, (start, end))


@contextmanager
def _decoder(part: Part, name: str, *, piped: bool) -> Iterator[_Decoder]:
    audio = part.audio
    with ExitStack() as stack:
        if part.layout:
            audio.file.seek(audio.start)
            samples = stack.enter_context(open(audio.file.fileno(), "rb", closefd=False))
            yield WavDecoder(samples, part.layout, name, left=len(audio))
            return
        from rtfb.formats.audio.sndfile import SndfileDecoder

        if part.heading or audio != Span.whole(audio.file):  # the libraries take whole files only
            audio = stack.enter_context(_copy([part.heading], audio.pieces()))
        try:
            decoder: _Decoder = stack.enter_context(closing(SndfileDecoder(audio.file.fileno(), name, piped=piped)))
            if part.tracks > 1:
                warn(f"{name} has {part.tracks} audio tracks; using the first")
        except Unreadable as error:
            decoder = _foreign_decoder(audio, name, str(error), stack, piped=piped)
        yield decoder


def _foreign_decoder(audio: Span, name: str, sndfile_reason: str, stack: ExitStack, *, piped: bool) -> _Decoder:
    from rtfb.formats.audio import foreign

    try:
        path = _real_path(audio) or _real_path(stack.enter_context(_copy(audio.pieces(), named=True)))
        return stack.enter_context(foreign.opened(path, name))
    except Unreadable as error:
        remedy = "send WAV: `sox ... -t wav -` or `ffmpeg ... -f wav -`" if piped else "convert it to WAV or FLAC"
        raise foreign.refusal(audio, name, sndfile_reason, str(error), remedy) from None


def _real_path(span: Span) -> str:
    """The name by which another program finds the file, or "" if it has none, as standard input has not."""
    name = getattr(span.file, "name", None)
    if isinstance(name, str | os.PathLike) and os.path.exists(path := os.path.realpath(name)):  # noqa: PTH110
        return path if os.path.samestat(os.stat(path), os.fstat(span.file.fileno())) else ""  # noqa: PTH116
    return ""


@contextmanager
def _copy(*sources: Iterable[bytes], named: bool = False) -> Iterator[Span]:
    """A temporary file with all those bytes. One without a name is gone even if the process is killed."""
    with ExitStack() as stack:
        try:
            if named:
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="rtfb-", ignore_cleanup_errors=True))
                file = stack.enter_context(io.FileIO(Path(folder, "audio"), "w+"))
            else:
                descriptor = stack.enter_context(tempfile.TemporaryFile()).fileno()
                file = stack.enter_context(io.FileIO(descriptor, "r+", closefd=False))
            with open(file.fileno(), "wb", closefd=False) as buffered:
                buffered.writelines(itertools.chain(*sources))
        except OSError as error:
            raise write_failure(f"a temporary copy of the input in {tempfile.gettempdir()}", error) from None
        yield Span.whole(file)
