"""Whole signals: an analyzer or a synthesizer, run once."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rtfb.errors import InputError
from rtfb.limits import MAX_CHANNELS, whole_number
from rtfb.runtime.memory import aligned_empty
from rtfb.streaming.audio import FLOAT32, FLOAT64, Audio, as_audio, channels_of
from rtfb.streaming.halves import Analyzer, Synthesizer, plain_bands
from rtfb.streaming.protocol import Streamable, structure
from rtfb.streaming.subbands import Subbands

Half = TypeVar("Half", Analyzer, Synthesizer)

# Planning takes longer than a short signal does, so the latest half of each kind waits for the next call.
_idle: dict[type, Any] = {}


def whole_signal(given: ArrayLike) -> Audio:
    """Audio whose channel count nothing else has fixed, so that a huge one is probably a transposed array."""
    audio = as_audio(given)
    if channels_of(audio) > MAX_CHANNELS:
        raise InputError(
            f"audio of shape {audio.shape} has {channels_of(audio)} channels, and the limit is {MAX_CHANNELS}; "
            "the layout is (frames, channels), so it may need transposing"
        )
    return audio


def analyze(bank: Streamable, given: ArrayLike) -> Subbands:
    audio = whole_signal(given)
    with _borrowed(Analyzer, bank, channels_of(audio), audio.dtype) as analyzer:
        analyzer._flat = audio.ndim == 1
        subbands = analyzer._new_subbands(len(audio) + structure(bank).tail)
        analyzer._fill(subbands, audio, subbands._layout.offsets)
        analyzer._fill(subbands, analyzer._silence(structure(bank).tail), subbands._layout.offsets_after(len(audio)))
    subbands.frames = len(audio)
    return subbands


def synthesize(bank: Streamable, given: Subbands | Sequence[ArrayLike], frames: int | None) -> Audio:
    bands = plain_bands(bank, given)
    single = all(band.dtype in (np.float32, np.complex64) for band in bands)
    with _borrowed(Synthesizer, bank, channels_of(bands[0]), FLOAT32 if single else FLOAT64) as synthesizer:
        subbands = synthesizer._accept_subbands(given if isinstance(given, Subbands) else bands)
        covered = subbands._stop - subbands._start
        if frames is None:
            frames = given.frames if isinstance(given, Subbands) else max(covered - structure(bank).tail, 0)
        total = bank.delay + whole_number("frames", frames, 0, covered)
        audio = aligned_empty(total * synthesizer.channels, synthesizer.dtype).reshape(synthesizer._shape(total))
        synthesizer._fill(audio[:covered], subbands)
        if total > covered:
            synthesizer._fill(audio[covered:], synthesizer._silent_subbands(total - covered))
    return audio[bank.delay :]


@contextmanager
def _borrowed(kind: type[Half], bank: Streamable, channels: int, dtype: np.dtype[Any]) -> Iterator[Half]:
    half = _idle.pop(kind, None)
    if half is not None and half.bank is bank and (half.channels, half.dtype) == (channels, dtype):
        half.reset()
    else:
        half = kind(bank, channels, dtype)
    yield half
    _idle[kind] = half
