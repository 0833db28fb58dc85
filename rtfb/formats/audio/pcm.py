"""Integer samples to floats and back, in place and in pieces that stay in the cache.

libsndfile's own conversion is several times slower, rounds down and clips without a word. Integers here are
left-justified in int16 or int32, which is how libsndfile takes and gives them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtfb.runtime.memory import address
from rtfb.runtime.native import callable_of

Samples = NDArray[Any]

PIECE = 2**16  # samples converted at a time


def integer_type(bits: int) -> np.dtype[Any]:
    """The type that carries samples of `bits` bits."""
    return np.dtype(np.int16 if bits <= 16 else np.int32)


def to_float(samples: Samples, out: Samples) -> None:
    """Copy `samples` to the floats `out`, with integers scaled so that full scale is 1."""
    with np.errstate(over="ignore", invalid="ignore"):
        np.copyto(out, samples, casting="unsafe")
    if samples.dtype.kind == "i":
        out *= 2.0 ** (1 - 8 * samples.itemsize)


class Quantizer:
    """Rounds floats to the nearest sample of `bits` bits, and counts in `clipped` those that do not fit."""

    def __init__(self, bits: int) -> None:
        self.clipped = 0
        self._bits = bits
        self._integers = np.empty(PIECE, integer_type(bits))

    def __call__(self, samples: Samples) -> Samples:
        """At most PIECE flat samples as integers, valid until the next call."""
        floats, integers = np.ascontiguousarray(samples), self._integers[: len(samples)]
        quantize = callable_of("pcm.quantize", floats.dtype.name, self._bits, arguments=3)
        self.clipped += quantize(address(integers), address(floats), len(integers))
        return integers


def clip(samples: Samples, low: float, high: float) -> int:
    """Clip in place, with NaN as silence, and return how many samples were changed."""
    if low <= samples.min() and samples.max() <= high:
        return 0
    changed = samples.size - np.count_nonzero((samples >= low) & (samples <= high))
    np.clip(samples, low, high, out=samples)
    samples[np.isnan(samples)] = 0
    return int(changed)


def unpack(raw: NDArray[np.uint8], count: int, width: int, order: str) -> Samples:
    """`count` integers of `width` bytes in byte order `order` ("<" or ">"). `raw` has a spare byte after them."""
    if width == 1:  # WAV's single bytes are unsigned
        return (raw[:count].astype(np.int16) - 128) << 8
    if width == 3:  # read four bytes every three, and drop the neighbour's
        overlapping: Samples = np.ndarray(count, f"{order}i4", raw, strides=(3,))
        return overlapping << 8 if order == "<" else overlapping & ~0xFF
    return raw[: count * width].view(f"{order}i{width}")


def pack(integers: Samples, width: int) -> Samples:
    """Flat integers as WAV stores them: little-endian, in `width` bytes each."""
    if width == 1:
        return ((integers >> 8) + 128).astype(np.uint8)
    little = integers.astype(integers.dtype.newbyteorder("<"), copy=False)
    if width != 3:
        return little
    packed = np.empty(len(little), [("low", "u1"), ("high", "<u2")])
    packed["low"] = little.view(np.uint8)[1::4]
    packed["high"] = little.view("<u2")[1::2]
    return packed.view(np.uint8)
