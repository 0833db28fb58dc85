"""A whole signal through a stream, block by block, with the delay taken out."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from rtfb.runtime.memory import aligned_zeros
from rtfb.streaming.audio import FLOAT64, Audio
from rtfb.streaming.protocol import Streamable, structure
from rtfb.streaming.stream import Stream

_FLOAT32_SNR_DB = 120.0  # past this, float32's rounding would show in a bank's figures


def working_type(bank: Streamable, samples: np.dtype[Any]) -> np.dtype[Any]:
    """The fastest float type that hides neither the samples' precision nor the bank's."""
    return FLOAT64 if structure(bank).snr_db > _FLOAT32_SNR_DB else samples


def aligned_blocks(stream: Stream, blocks: Iterable[Audio]) -> Iterator[Audio]:
    """The output of a new stream, in place and as long as the input. Its meter measures just that output.

    The blocks that are yielded share one buffer. The meter works on another thread, beside the caller's I/O.
    """
    to_drop, buffer, meter = stream.bank.delay, np.empty(0), stream.meter
    if meter:
        meter._start_at(to_drop)
    with ThreadPoolExecutor(1, "rtfb-meter") as other_core:
        measuring: Future[Any] = other_core.submit(int)  # already as good as done
        for block in blocks:
            if len(buffer) < len(block):
                buffer = aligned_zeros((len(block), stream.outputs)[: block.ndim], stream.dtype)
            output = stream.process(block, out=buffer[: len(block)])
            if meter and meter._has_a_batch() and measuring.done():
                measuring.result()
                measuring = other_core.submit(meter._drain)
            yield output[to_drop:]
            to_drop -= min(to_drop, len(output))
    yield stream.flush()[to_drop:]
