"""A batch on the kernels: its signals go end to end, with enough silence between them, through one mono stream."""

import math
from typing import Any

import numpy as np

from rtfb.pqmf.convention import CausalBank, Convention
from rtfb.runtime.memory import aligned_empty
from rtfb.streaming.audio import Audio
from rtfb.streaming.halves import Analyzer, Synthesizer

_SPARE_FRAMES = 2  # so that no NaN crosses to the next signal by a zero tap that pads a filter


class Batches:
    def __init__(self, convention: Convention) -> None:
        self._convention, self._bank = convention, CausalBank(convention)
        self._idle: dict[tuple[type, Any], Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Batches, (self._convention,)

    def analysis(self, audio: Audio) -> Audio:
        """(batch, 1, T) to a sample a band for each frame that has begun, as a view of what the kernels wrote."""
        bands, lead, (batch, _, length) = self._convention.bands, self._convention.analysis_lead, audio.shape
        frames = -(-length // bands)
        slot, first = self._slot(frames, lead), _even(max(lead, 0) / bands)
        start = first * bands - lead
        line = aligned_empty(batch * slot * bands, audio.dtype)
        slots = line.reshape(batch, 1, slot * bands)
        slots[..., :start] = slots[..., start + length :] = 0
        slots[..., start : start + length] = audio
        analyzer = self._take(Analyzer, audio.dtype)
        subbands = analyzer.process(line)[:].reshape(bands, batch, slot)
        self._idle[Analyzer, audio.dtype] = analyzer
        return subbands.swapaxes(0, 1)[..., first : first + frames]

    def synthesis(self, subbands: Audio) -> Audio:
        """(batch, M, frames) to (batch, 1, frames M)."""
        lead, (batch, bands, frames) = self._convention.synthesis_lead, subbands.shape
        slot, first = self._slot(frames, lead), _even(max(-lead, 0) / bands)
        start = first * bands + lead
        synthesizer = self._take(Synthesizer, subbands.dtype)
        lines = synthesizer._silent_subbands(batch * slot * bands)
        lines[:].reshape(bands, batch, slot)[..., first : first + frames] = subbands.swapaxes(0, 1)
        audio = synthesizer.process(lines).reshape(batch, 1, slot * bands)
        self._idle[Synthesizer, subbands.dtype] = synthesizer
        return np.ascontiguousarray(audio[..., start : start + frames * bands])

    def _slot(self, frames: int, lead: int) -> int:
        """The frames that each signal takes up. Two neighbours share the silence that their filters reach into."""
        reach = max(lead, len(self._convention.prototype) - lead)
        return _even(frames + reach / self._convention.bands + _SPARE_FRAMES)

    def _take(self, kind: type, dtype: np.dtype[Any]) -> Any:
        """Planning takes longer than a batch does, so a half waits for the next call. Threads never share one."""
        half = self._idle.pop((kind, dtype), None) or kind(self._bank, 1, dtype)
        half.reset()
        return half


def _even(frames: float) -> int:
    """A signal starts at an even frame, which keeps the signs in step."""
    return 2 * math.ceil(frames / 2)
