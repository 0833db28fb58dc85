"""A whole signal through a stream, block by block, with the delay taken out."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from rtfb.banks import Bank
from rtfb.streaming.audio import FLOAT64, Audio
from rtfb.streaming.stream import Stream

_FLOAT32_SNR_DB = 120.0  # past this, float32's rounding would show in a bank's figures


def working_type(bank: Bank, samples: np.dtype[Any]) -> np.dtype[Any]:
    """The fastest float type that hides neither the samples' precision nor the bank's."""
    return FLOAT64 if bank._snr_db > _FLOAT32_SNR_DB else samples


def aligned_blocks(stream: Stream, blocks: Iterable[Audio]) -> Iterator[Audio]:
    """The output of a new stream, in place and as long as the input. Its meter measures just that output.

    The blocks that are yielded share one buffer.
    """
    to_drop, buffer = stream.bank.delay, np.empty(0)
    if stream.meter:
        stream.meter._start_at(to_drop)
    for block in blocks:
        if len(buffer) < len(block):
            buffer = np.empty(block.shape, stream.dtype)
        output = stream.process(block, out=buffer[: len(block)])
        yield output[to_drop:]
        to_drop -= min(to_drop, len(output))
    yield stream.flush()[to_drop:]
