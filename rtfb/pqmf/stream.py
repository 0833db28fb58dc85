"""Half of a PQMF in chunks, by overlap-save. It asks only for slices and concatenation, so it serves tensors too."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from rtfb.errors import InputError
from rtfb.pqmf.convention import Convention

Batch = TypeVar("Batch", bound=Any)


class PQMFStream(Generic[Batch]):
    """Takes chunks of any length. Its results, then `flush`'s, joined along the last axis, are the whole signal's.

    `PQMF.analyzer` and `PQMF.synthesizer` make one for arrays, and the torch module's make one for tensors.
    """

    def __init__(
        self,
        convention: Convention,
        analyzing: bool,
        accept: Callable[[Any], Batch],
        transform: Callable[[Batch], Batch],
        concatenate: Callable[[list[Batch], int], Batch],
    ) -> None:
        self._convention, self._analyzing = convention, analyzing
        self._accept, self._transform, self._concatenate = accept, transform, concatenate
        self.reset()

    def reset(self) -> None:
        """Forget all chunks so far, to start on another batch."""
        self._held: Batch | None = None
        self._start = 0  # the samples of input before those held
        self._done = 0  # the samples of the held input's output that have been given out

    def process(self, chunk: Batch) -> Batch:
        """The output that this chunk completes. It trails the input by as far as the filters look ahead."""
        held = self._accept(chunk)
        if self._held is not None and len(held) != len(self._held):
            raise InputError(f"this stream has a batch of {len(self._held)}, not of {len(held)}; reset it for another")
        # Concatenating a lone chunk copies it, so the caller may fill it again.
        held = self._concatenate([held] if self._held is None else [self._held, held], -1)

        convention, bands = self._convention, self._convention.bands
        lead = convention.analysis_lead if self._analyzing else convention.synthesis_lead
        step_in, step_out = (1, bands) if self._analyzing else (bands, 1)
        known = held.shape[-1] * step_in
        ready = max(self._done, min(known // step_out, -((lead - known) // step_out)))
        output: Batch = self._transform(held)[..., self._done : ready]

        needed = ready * step_out + min(0, lead + 1 - len(convention.prototype))
        spent = max(0, needed - needed % (2 * bands))  # an even number of frames, which keeps the signs in step
        self._held, self._done = held[..., spent // step_in :], ready - spent // step_out
        self._start += spent // step_in
        return output

    def flush(self) -> Batch:
        """The rest of the output, with silence after the last chunk. The stream is then as new."""
        if self._held is None:
            raise InputError("there is nothing to flush before the first chunk")
        stop = None
        if self._analyzing:
            stop = self._convention.subband_length(self._start + self._held.shape[-1])
            stop -= self._start // self._convention.bands
        output: Batch = self._transform(self._held)[..., self._done : stop]
        self.reset()
        return output
