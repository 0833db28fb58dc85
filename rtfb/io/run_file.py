"""An audio file through a bank, metered, in constant memory."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext

import numpy as np

from rtfb.banks import Bank
from rtfb.errors import InputError, RunError
from rtfb.io.atomic import StrPath
from rtfb.io.audio_info import INTEGER_BITS
from rtfb.io.audio_reader import AudioReader, open_reader
from rtfb.io.audio_writer import open_writer
from rtfb.limits import MAX_BLOCK, whole_number
from rtfb.streaming.aligned import aligned_blocks, working_type
from rtfb.streaming.audio import Audio
from rtfb.streaming.meter import Meter
from rtfb.streaming.processors import Processors
from rtfb.streaming.reading import Summary
from rtfb.streaming.stream import Stream

_BLOCK_SAMPLES = 1 << 16
_MOST_BLOCK_SAMPLES = 1 << 26


def run_file(
    bank: Bank,
    source: StrPath,
    target: StrPath | None = None,
    *,
    processor: Processors = None,
    block: int | None = None,
    subtype: str | None = None,
    progress: Callable[[float | None, Meter], None] | None = None,
) -> Summary:
    """Stream an audio file through a bank, as ``rtfb run`` does, and return its figures.

    Parameters
    ----------
    bank : Bank
    source : path
        The input, or "-" for standard input.
    target : path, optional
        The output, or "-" for a WAV on standard output. It is aligned with the input, and has its length, rate,
        channels and sample format. An existing file is replaced only once the new one is complete.
    processor : processor, or a list of them
        As for `Bank.stream`.
    block : int, optional
        The frames in a block. The output does not depend on it.
    subtype : str, optional
        Another sample format for the output, by soundfile's name for it, such as "PCM_24" or "FLOAT".
    progress : function, optional
        Called after each block with the fraction done (None if the length is unknown) and the running meter.
    """
    with open_reader(source) as reader:
        info = reader.info
        most = min(MAX_BLOCK, _MOST_BLOCK_SAMPLES // info.channels)
        frames = _BLOCK_SAMPLES // info.channels if block is None else whole_number("block", block, 1, most)
        form = info if subtype is None else info.with_subtype(subtype)
        dtype = working_type(bank, np.promote_types(info.dtype, form.dtype))
        with nullcontext() if target is None else open_writer(target, form) as writer:
            stream = bank.stream(info.channels, dtype, processor, meter=True, samplerate=info.samplerate)
            assert stream.meter
            for output in aligned_blocks(stream, _finite_blocks(reader, frames, stream)):
                if writer:
                    writer.write(output)
                if progress:
                    progress(min(reader.position / info.frames, 1.0) if info.frames else None, stream.meter)
            reading = stream.meter.read()
            if reading.skipped:
                raise RunError(f"processing {reader.name} gave NaN or overflowed; check the processors and the level")
    clipped = writer.clipped if writer else 0
    return Summary.of(reading, stream, frames=reader.position, clipped=clipped)


def _finite_blocks(reader: AudioReader, frames: int, stream: Stream) -> Iterator[Audio]:
    for block in reader.blocks(frames, stream.dtype):
        if reader.info.subtype not in INTEGER_BITS and not np.isfinite(block).all():
            frame, channel = np.argwhere(~np.isfinite(block))[0]
            value = "NaN" if np.isnan(block[frame, channel]) else "an infinite sample"
            raise InputError(
                f"{reader.name} holds {value} at frame {reader.position - len(block) + frame}, channel {channel + 1}; "
                "repair it or cut it out first"
            )
        yield block
