"""What analyzers, synthesizers and streams share: a format, a compiled program, and its state."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from rtfb.errors import InputError, warn
from rtfb.kernels import layout
from rtfb.kernels.host import host
from rtfb.limits import MAX_CHANNELS, whole_number
from rtfb.runtime.native import source_digest
from rtfb.runtime.plan import Plan
from rtfb.runtime.program import Program
from rtfb.streaming.audio import Audio, as_audio, float_type
from rtfb.streaming.protocol import Streamable, structure

if TYPE_CHECKING:
    from rtfb import Bank  # only so that users' type checkers know what `bank` is

# A chunk's few buffers should fit the second cache together, and processors with wider vectors have larger ones.
_CHUNK_VECTORS = 2048
# With many bands or channels, a chunk may be up to this much larger, because short rows cost more than the third cache.
_LEAST_ROW_VECTORS, _MOST_GROWTH = 8, 4


class Engine:
    """The program is planned for one format and trusts each block to have it, so the format is read-only."""

    _program: Program

    def __init__(self, bank: Streamable, channels: int, dtype: DTypeLike) -> None:
        self._bank = bank
        self._channels = whole_number("channels", channels, 1, MAX_CHANNELS)
        self._dtype = float_type(dtype)
        self._flat = self.channels == 1  # whether the latest block had one dimension
        self._spoiled = False  # whether the latest block held NaN or infinity
        self._frame_shapes = ((), (1,)) if self.channels == 1 else ((self.channels,),)

    @property
    def bank(self) -> Bank:
        """The bank that made this."""
        return cast("Bank", self._bank)

    @property
    def channels(self) -> int:
        """The audio's channels."""
        return self._channels

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the arithmetic and of the output: float32 or float64."""
        return self._dtype

    def reset(self) -> None:
        """Forget all audio so far, to start on another signal."""
        self._program.reset()
        self._spoiled = False

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.bank!r}: {self.channels} channel(s) of {self.dtype}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # A program holds addresses, so a copy is planned anew and then given this one's state.
        return type(self), self._arguments(), self._saved()

    def _arguments(self) -> tuple[Any, ...]:
        return self.bank, self.channels, self.dtype

    def _saved(self) -> dict[str, Any]:
        arrays = [array.copy() for array in self._program.state]
        return {"arrays": arrays, "flat": self._flat, "kernels": _state_version()}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        if saved.get("kernels") != _state_version():
            raise InputError(
                "this stream was pickled by another version of rtfb's kernels, or on a processor with other vectors, "
                "so its state does not fit; store the bank and the processors instead, and make a new stream"
            )
        for array, values in zip(self._program.state, saved["arrays"], strict=True):
            array[...] = values
        self._flat = saved["flat"]

    def _new_plan(self, least_chunk: int = 0) -> Plan:
        """A plan whose chunks fill whole vectors in every band."""
        period = structure(self.bank).period
        frames_a_vector = host().lanes(self.dtype.itemsize) * period
        fitting = _CHUNK_VECTORS / (period * self.channels)
        row_vectors = int(max(fitting, min(_LEAST_ROW_VECTORS, _MOST_GROWTH * fitting), 1))
        return Plan(self.dtype, frames_a_vector * max(row_vectors, -(-least_chunk // frames_a_vector)), period)

    def _accept(self, block: ArrayLike) -> Audio:
        ready = (
            type(block) is np.ndarray
            and block.dtype is self._dtype
            and block.ndim
            and block.shape[1:] in self._frame_shapes
            and block.flags.c_contiguous
        )
        audio: Audio = block if ready else as_audio(block, self._dtype, self._channels)  # type: ignore[assignment]
        self._flat = audio.ndim == 1
        return audio

    def _shape(self, frames: int) -> tuple[int, ...]:
        return (frames,) if self._flat else (frames, self._channels)

    def _silence(self, frames: int) -> Audio:
        return np.zeros(self._shape(frames), self.dtype)

    def _note_input(self, flags: int, start: int) -> None:
        """Warn of NaN or infinity once for each unbroken series of bad blocks."""
        was_spoiled, self._spoiled = self._spoiled, bool(flags & layout.NOT_FINITE)
        if self._spoiled and not was_spoiled:
            warn(
                f"the audio holds NaN or infinity between frames {start} and {self._program.time}; "
                "the output is spoiled until it has passed through the filters"
            )


def _state_version() -> tuple[str, int]:
    """Changes with anything that may change what a stream's memory means."""
    return source_digest("kernels", "runtime", "streaming", "banks"), host().vector_bytes
