"""A track through PyAV."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import av

from rtfb.formats.audio import speakers
from rtfb.formats.audio.foreign.decoder import CHANGE_OF_FORM, OPTIONS, Track, subtype_of
from rtfb.formats.audio.info import Unreadable
from rtfb.formats.audio.pcm import Samples

if not hasattr(av.container.Container, "chapters"):
    raise ImportError("this PyAV is too old")


@contextmanager
def open_track(path: str) -> Iterator[Track]:
    with _giving_up():  # with "file:" before it, no name can pass for a URL
        container: Any = av.open(f"file:{path}", container_options=dict(OPTIONS), metadata_errors="replace")
    with container:
        if not container.streams.audio:
            raise Unreadable("it has no audio track")
        stream = container.streams.audio[0]
        covers: list[bytes] = []
        faults: list[str] = []
        frames = _frames(container, covers, faults)
        if (first := next(frames, None)) is None:
            raise Unreadable("no audio decodes")
        layout = speakers.known(channel.name for channel in first.layout.channels)
        alone = (container.duration or 0) / av.time_base * (len(container.streams) == 1)
        yield Track(
            container=container.format.name,
            codec=stream.codec_context.codec.canonical_name,
            subtype=subtype_of(first.format.name, _bits(stream.codec_context)),
            samplerate=first.sample_rate,
            channels=first.layout.nb_channels,
            speakers=layout,
            seconds=float(stream.duration * stream.time_base) if stream.duration else alone,
            metadata=stream.metadata | container.metadata,
            covers=covers,
            has_chapters=bool(container.chapters()),
            tracks=len(container.streams.audio),
            pieces=_pieces(first, frames, speakers.wav_order(layout) if layout else slice(None)),
            faults=faults,
        )


def _frames(container: Any, covers: list[bytes], faults: list[str]) -> Iterator[Any]:
    """The first track's frames. Covers come before them all."""
    pictures = [stream for stream in container.streams.video if stream.disposition & stream.disposition.attached_pic]
    with _giving_up():
        for packet in container.demux(container.streams.audio[0], *pictures):
            if packet.stream.type != "audio":
                covers += filter(None, [bytes(packet)])
                continue
            try:
                yield from packet.decode()
            except av.FFmpegError as error:
                faults[:] = [str(error.strerror)]


def _pieces(first: Any, frames: Iterator[Any], order: list[int] | slice) -> Iterator[Samples]:
    channels, sample_format = first.layout.nb_channels, {"u8": "s16", "s64": "dbl"}
    packed = first.format.packed.name
    interleaver = av.AudioResampler(sample_format.get(packed, packed), first.layout, first.sample_rate)
    for frame in itertools.chain([first], frames):
        if (frame.sample_rate, frame.layout.name, frame.format.name) != (
            first.sample_rate,
            first.layout.name,
            first.format.name,
        ):
            raise Unreadable(CHANGE_OF_FORM)
        for each in interleaver.resample(frame):
            yield each.to_ndarray().reshape(-1, channels)[:, order]


def _bits(codec: Any) -> int:
    """The width of a lossless codec's samples, or 0 if it does not say."""
    header = codec.extradata or b""
    if codec.name == "alac":
        return int.from_bytes(header[17:18])
    if codec.name == "flac":
        return (int.from_bytes(header[12:14]) >> 4 & 31) + 1
    return 24 if "s24" in codec.name else 0


@contextmanager
def _giving_up() -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        raise Unreadable(error.strerror) from None
