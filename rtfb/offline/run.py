"""An audio file through a bank, metered, in constant memory."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from rtfb.banks import Bank
from rtfb.errors import RunError
from rtfb.formats.atomic import StrPath
from rtfb.formats.audio.info import AudioInfo
from rtfb.formats.audio.reader import open_reader
from rtfb.formats.audio.writer import open_writer
from rtfb.formats.design_file import check_bank
from rtfb.limits import MAX_BLOCK, whole_number
from rtfb.progress import Progress, no_progress
from rtfb.streaming.aligned import aligned_blocks, working_type
from rtfb.streaming.meter import Meter
from rtfb.streaming.processors import Processors, as_chain
from rtfb.streaming.reading import Summary

_BLOCK_SAMPLES = 1 << 16
_MOST_BLOCK_SAMPLES = 1 << 26


class Setup(NamedTuple):
    """What one file goes through."""

    bank: Bank
    processors: Processors = None
    outputs: int | None = None


def run_file(
    bank: Bank,
    source: StrPath,
    output: StrPath | None = None,
    *,
    processor: Processors = None,
    outputs: int | None = None,
    block: int | None = None,
    subtype: str | None = None,
    progress: Progress | None = None,
) -> Summary:
    """Stream an audio file through a bank, as ``rtfb run`` does, and return its figures.

    Parameters
    ----------
    bank : Bank
        A bank of any kind.
    source : str or path
        The input, or "-" for standard input.
    output : str or path, optional
        The output, or "-" for a WAV on standard output. It is aligned with the input, and has its length, rate,
        channels, sample format and tags. An existing file is replaced only once the new one is complete.
    processor : processor, or a list of them
        As for `Bank.stream`.
    outputs : int, optional
        Write and measure only the first so many channels. The processors see them all.
    block : int, optional
        The frames in a block. The output does not depend on it.
    subtype : str, optional
        Another sample format for the output, by soundfile's name for it, such as "PCM_24" or "FLOAT".
    progress : function, optional
        Called now and then with the stage and the fraction done.

    Returns
    -------
    Summary
        The meter's figures for the whole file, such as ``snr_db``, ``alias_db`` and ``distortion_db``, with
        ``frames``, ``channels``, ``samplerate`` in Hz, ``delay`` and the count of ``clipped`` samples.
    """
    check_bank("run_file", bank)
    show = progress or no_progress
    setup = Setup(bank, processor, outputs)
    return run_watched(lambda _: setup, source, output, block, subtype, lambda done, _: show("processing", done))[0]


def run_watched(
    choose: Callable[[AudioInfo], Setup],
    source: StrPath,
    output: StrPath | None,
    block: int | None,
    subtype: str | None,
    watch: Callable[[float, Meter], None],
) -> tuple[Summary, Bank]:
    """`run_file` through what `choose` picks for the file. `watch` gets the fraction done and the meter."""
    with open_reader(source) as reader:
        info, form = reader.info, reader.info.with_subtype(subtype)
        bank, processors, outputs = choose(info)
        most = min(MAX_BLOCK, _MOST_BLOCK_SAMPLES // info.channels)
        frames = _BLOCK_SAMPLES // info.channels if block is None else whole_number("block", block, 1, most)
        dtype = working_type(bank, np.promote_types(info.dtype, form.dtype))
        stream = bank.stream(info.channels, dtype, processors, meter=True, samplerate=info.samplerate, outputs=outputs)
        assert stream.meter
        form = (form.processed() if as_chain(processors) else form).with_channels(stream.outputs)
        with nullcontext() if output is None else open_writer(output, form) as writer:
            for audio in aligned_blocks(stream, reader.finite_blocks(frames, dtype)):
                if writer:
                    writer.write(audio)
                watch(reader.fraction, stream.meter)
            reading = stream.meter.read()
            if reading.skipped:
                raise RunError(f"processing {reader.name} gave NaN or overflowed; check the processors and the level")
    clipped = writer.clipped if writer else 0
    return Summary.of(reading, stream, frames=reader.position, clipped=clipped), bank
