"""The two halves of a bank, each as a stream of its own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from rtfb.errors import InputError, warn
from rtfb.kernels import layout
from rtfb.runtime import steps
from rtfb.runtime.bands import Bands
from rtfb.runtime.memory import address, aligned_empty
from rtfb.runtime.plan import Plan
from rtfb.streaming.audio import Audio, channels_of, check_out
from rtfb.streaming.engine import Engine
from rtfb.streaming.protocol import Streamable, structure
from rtfb.streaming.subbands import Format, Layout, Subbands

_LAYOUT_GRAIN = 16  # periods: blocks of nearly one size share a layout


class _Half(Engine):
    def __init__(self, bank: Streamable, channels: int, dtype: DTypeLike) -> None:
        super().__init__(bank, channels, dtype)
        self._format = Format.of(bank, self.channels, self.dtype)
        self._layout = Layout(self._format, 0)  # the latest one, since the next block is likely to fit it

    def _callers_bands(self, plan: Plan) -> Bands:
        return self._layout.bands_at(plan, -layout.FIRST_BAND - np.arange(len(self._layout.offsets)))

    def _new_subbands(self, frames: int) -> Subbands:
        """Uninitialised subbands for the next `frames` frames."""
        grain, fitting, start = _LAYOUT_GRAIN * structure(self._bank).period, self._layout, self._program.time
        room = -(-frames // grain) * grain
        if room != fitting.frames:
            self._layout = fitting = Layout(self._format, room)
        return Subbands(fitting, fitting.new_buffer(), start, start + frames, self._flat)


class Analyzer(_Half):
    """Turns blocks of audio into subbands. `Bank.analyzer` makes one.

    Examples
    --------
    >>> analyzer = rtfb.load("cosine-32").analyzer(channels=2)
    >>> np.asarray(analyzer.process(np.zeros((64, 2), np.float32))).shape
    (32, 2, 2)
    """

    def __init__(self, bank: Streamable, channels: int, dtype: DTypeLike) -> None:
        super().__init__(bank, channels, dtype)
        plan = self._new_plan()
        bands = self._callers_bands(plan)
        structure(bank).plan_analysis(plan, plan.audio(layout.AUDIO_IN, self.channels), bands)
        steps.flag_not_finite(plan, bands[0])  # a NaN reaches every band, and one band is quicker to search
        self._program = plan.finish(phase=1)  # a frame ends with the first sample of a period

    def process(self, block: ArrayLike, out: Subbands | None = None) -> Subbands:
        """The subband samples that this block completes. A band at 1/M of the rate gains one at frames 0, M, 2M...

        Parameters
        ----------
        block : array_like, (frames,) or (frames, channels)
            Any number of frames, 0 included.
        out : Subbands, optional
            An earlier result, for a block at least as long, to be filled again. Nothing is allocated then.
        """
        audio, start = self._accept(block), self._program.time
        if out is None:
            out = self._new_subbands(len(audio))
        elif (
            isinstance(out, Subbands)
            and out._layout.format[:-1] == self._format[:-1]
            and len(audio) <= out._layout.frames
        ):
            if out._layout.format.maker != self._format.maker:
                out._layout = Layout(self._format, out._layout.frames)
            out._cover(start, start + len(audio), self._flat)
        else:
            raise InputError(f"out must be subbands that this analyzer returned for {len(audio)} frames or more")
        self._fill(out, audio, out._layout.offsets)
        return out

    def flush(self) -> Subbands:
        """The rest of each band: what the filters still hold of the audio so far."""
        return self.process(self._silence(structure(self.bank).tail))

    def _fill(self, subbands: Subbands, audio: Audio, offsets: Any) -> None:
        start = self._program.time
        flags = self._program.run(len(audio), address(audio), 0, address(subbands._buffer), address(offsets))
        if flags or self._spoiled:
            self._note_input(flags, start)


class Synthesizer(_Half):
    """Turns subbands into blocks of audio, `bank.delay` frames late. `Bank.synthesizer` makes one.

    Examples
    --------
    >>> rtfb.load("cosine-32").synthesizer().process(np.zeros((32, 2))).shape
    (64,)
    """

    def __init__(self, bank: Streamable, channels: int, dtype: DTypeLike) -> None:
        super().__init__(bank, channels, dtype)
        plan = self._new_plan()
        structure(bank).plan_synthesis(plan, self._callers_bands(plan), plan.audio(layout.AUDIO_OUT, self.channels))
        self._program = plan.finish()

    def process(self, subbands: Subbands | Sequence[ArrayLike], out: Audio | None = None) -> Audio:
        """The next audio, as (frames,) or (frames, channels).

        Parameters
        ----------
        subbands : Subbands, or one array a band
            An analyzer's `Subbands` give as many frames as its block had. Plain arrays give all the frames that
            they determine, which is M for each sample of an M-band cosine bank.
        out : ndarray, optional
            Where to put the audio. With `Subbands` from an analyzer, nothing is allocated then.
        """
        ready = self._accept_subbands(subbands)
        frames = ready._stop - ready._start
        shape = self._shape(frames)
        if out is None:
            out = aligned_empty(frames * self._channels, self._dtype).reshape(shape)
        else:
            check_out(out, shape, self._dtype)
        if out.flags.c_contiguous:
            self._fill(out, ready)
        else:
            out[...] = self.process(ready)
        return out

    def flush(self) -> Audio:
        """What the filters still hold: the audio that silent subbands would give, for at least `bank.delay` frames."""
        return self.process(self._silent_subbands(max(structure(self.bank).tail, self.bank.delay)))

    def _fill(self, audio: Audio, subbands: Subbands) -> None:
        """Run until `audio` is full; the subbands stand for at least that many frames."""
        self._program.run(len(audio), 0, address(audio), address(subbands._buffer), address(subbands._layout.offsets))

    def _silent_subbands(self, frames: int) -> Subbands:
        subbands = self._new_subbands(frames)
        subbands._buffer.fill(0)
        return subbands

    def _accept_subbands(self, given: Subbands | Sequence[ArrayLike]) -> Subbands:
        """The subbands, laid out as the kernels need them and in step with this stream's clock."""
        frames = None
        if isinstance(given, Subbands) and (given._start - self._program.time) % structure(self._bank).period == 0:
            if given._layout.format == self._format:
                self._flat = given._flat
                return given
            frames = given._stop - given._start
        bands = plain_bands(self.bank, given)
        if isinstance(given, Subbands) and given._layout.format.maker not in (None, self._format.maker):
            warn(
                "these subbands come from another bank, so they will not give its input back; synthesise with that bank"
            )
        elif self._format.dtype.kind == "c" and not any(map(np.iscomplexobj, bands)):
            warn("an oversampled bank gives real subbands back at half their level; analyse with the same bank")
        if channels_of(bands[0]) != self.channels:
            raise InputError(f"these subbands have {channels_of(bands[0])} channel(s), not {self.channels}")
        self._flat = bands[0].ndim == 1
        subbands = self._new_subbands(self._frames_determined(bands) if frames is None else frames)
        for number, (band, room) in enumerate(zip(bands, subbands, strict=True)):
            if len(band) != len(room):
                raise InputError(
                    f"band {number} has {len(band)} samples, but the subbands stand for {subbands.frames} frames "
                    f"of audio, for which it needs {len(room)}"
                )
            room[...] = band
        return subbands

    def _frames_determined(self, bands: list[Audio]) -> int:
        """The new frames for which every band has its samples."""
        time = self._program.time
        stops = (
            (clock.count(time) + len(band)) // clock.samples * clock.period
            for clock, band in zip(structure(self.bank).clocks, bands, strict=True)
        )
        return min(stops) - time


def plain_bands(bank: Streamable, given: Subbands | Sequence[ArrayLike]) -> list[Audio]:
    """One array a band, checked against the bank and against each other."""
    try:
        bands = [np.asarray(band) for band in given]
    except (TypeError, ValueError):
        raise InputError("subbands must be a sequence of arrays, one a band") from None
    if len(bands) != bank.bands:
        raise InputError(f"this bank has {bank.bands} bands, and {len(bands)} were given")
    for number, band in enumerate(bands):
        if band.dtype.kind not in ("iufc" if structure(bank).is_complex else "iuf"):
            raise InputError(f"band {number} holds {band.dtype}; only an oversampled bank takes more than real numbers")
        if band.ndim not in (1, 2) or band.shape[1:] != bands[0].shape[1:]:
            raise InputError(
                f"band {number} has the shape {band.shape}; all must be (samples,), or all (samples, channels)"
            )
    return bands
