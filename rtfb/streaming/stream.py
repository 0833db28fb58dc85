"""The one path that audio takes: analysis, processors, synthesis and the meter, in one compiled program."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from rtfb.errors import RunError, warn
from rtfb.kernels import layout
from rtfb.limits import checked_samplerate, whole_number
from rtfb.runtime import steps
from rtfb.runtime.memory import address
from rtfb.streaming.audio import Audio, check_out
from rtfb.streaming.engine import Engine
from rtfb.streaming.meter import Meter
from rtfb.streaming.processors import Processors, as_chain
from rtfb.streaming.processors.base import Site
from rtfb.streaming.protocol import Streamable, structure
from rtfb.streaming.subbands import Format, Layout
from rtfb.streaming.tap import Tap

_FUNCTION_FRAMES = 1 << 16  # a user's function gets a block of up to this many frames in one call...
_FUNCTION_SAMPLES = 1 << 21  # ...unless there are very many channels


class Stream(Engine):
    """Audio in, processed audio out, `bank.delay` frames late. `Bank.stream` makes one.

    One thread at a time may call its methods. The meter and the gains may be used from any thread. A stream can be
    copied or pickled in mid-signal, but only the same version of rtfb can go on from there.

    Examples
    --------
    >>> stream = rtfb.load("cosine-32").stream(channels=2, processor=rtfb.Gain(-6))
    >>> stream.process(np.ones((64, 2), np.float32)).shape
    (64, 2)
    >>> stream.flush().shape
    (511, 2)
    """

    def __init__(
        self,
        bank: Streamable,
        channels: int,
        dtype: DTypeLike,
        processor: Processors,
        meter: bool,
        samplerate: float | None,
        outputs: int | None = None,
    ) -> None:
        super().__init__(bank, channels, dtype)
        if samplerate is not None:
            checked_samplerate(samplerate)
        self._samplerate = samplerate
        self._outputs = self.channels if outputs is None else whole_number("outputs", outputs, 1, self.channels)
        self._chain = as_chain(processor)
        whole_blocks = any(each._wants_whole_blocks for each in self._chain)
        plan = self._new_plan(min(_FUNCTION_FRAMES, _FUNCTION_SAMPLES // self.channels) if whole_blocks else 0)
        self._site = site = Site(
            plan, bank, Layout(Format.of(bank, self.channels, self.dtype), plan.chunk), samplerate, self.outputs
        )
        audio_in, audio_out = plan.audio(layout.AUDIO_IN, self.channels), plan.audio(layout.AUDIO_OUT, self.outputs)

        steps.flag_not_finite(plan, audio_in)
        structure(bank).plan_analysis(plan, audio_in, site.bands)
        tap = Tap(site, audio_in, self._chain) if meter else None  # it plans the processors among its own steps
        if tap is None:
            for each in self._chain:
                each._plan(site)
        site.bands.channels = self.outputs
        structure(bank).plan_synthesis(plan, site.bands, audio_out)
        if tap:
            tap.plan_output(audio_out)
        self._program = plan.finish()
        self._meter = Meter(tap, self._program) if tap else None

    @property
    def outputs(self) -> int:
        """The channels that come out: the first ones. The others are side inputs, which only processors see."""
        return self._outputs

    @property
    def samplerate(self) -> float | None:
        """In Hz, if it was given."""
        return self._samplerate

    @property
    def meter(self) -> Meter | Any:  # with None for Any, every user of a metered stream would have to check for it
        """What measures the audio if the stream was made with ``meter=True``, and otherwise None."""
        return self._meter

    def process(self, block: ArrayLike, out: Audio | None = None) -> Audio:
        """Return as many frames as the block has, in its shape.

        Parameters
        ----------
        block : array_like, (frames,) or (frames, channels)
            Any number of frames, 0 included. Integer PCM is scaled to full scale. A NaN draws a warning, and the
            stream recovers once it has passed through.
        out : ndarray, optional
            Where to put the result; it may be `block` itself. With contiguous arrays of the stream's type, nothing
            is allocated then.
        """
        # Compiled code checks a block that is like the last one, since at a sound card's sizes Python would dominate.
        if type(block) is np.ndarray and (self._meter is None or block.size <= self._meter._room()):
            result = np.empty(block.shape, self._dtype) if out is None else out
            flags = self._program.run_arrays(block, result)
            if flags != layout.UNFIT:
                if flags or self._spoiled:
                    self._heed(flags, self._program.time - len(block))
                return result
        return self._process_any(self._accept(block), out)

    def _process_any(self, audio: Audio, out: Audio | None) -> Audio:
        program, meter, frames = self._program, self._meter, len(audio)
        self._site.flat[0] = self._flat
        program.expect(self._dtype, audio.ndim, self._channels, self._outputs)
        shape = audio.shape if self._flat else (frames, self._outputs)
        if out is None:
            out = np.empty(shape, self._dtype)
        else:
            check_out(out, shape, self._dtype)
        source, target = address(audio), address(out)
        if not out.flags.c_contiguous or 0 < abs(target - source) < audio.nbytes:
            out[...] = self._process_any(audio, None)
            return out

        start, flags = program.time, 0
        while frames and not flags & layout.STOPPED:
            piece = meter._make_room(frames) if meter else frames
            flags |= program.run(piece, source, target)
            size = piece * audio.itemsize
            frames, source, target = frames - piece, source + size * self._channels, target + size * self._outputs
        self._heed(flags, start)
        return out

    def _heed(self, flags: int, start: int) -> None:
        """Act on what the steps reported of the block that began at frame `start`."""
        self._note_input(flags, start)
        if flags & layout.WARNING:
            self._warn()
        if flags & layout.STOPPED:
            raise self._failure()

    def flush(self) -> Audio:
        """The last `bank.delay` frames, which the filters still hold."""
        return self.process(self._silence(self.bank.delay))

    def reset(self) -> None:
        """Forget all audio so far, and the meter's figures, to start on another signal."""
        if self.meter is None:
            super().reset()
        else:
            with self.meter._restarting():
                super().reset()

    def _warn(self) -> None:
        """Give the warnings that processors have come to."""
        for message in filter(None, (find() for find in self._site.warnings)):
            warn(message)

    def _failure(self) -> BaseException:
        """The error with which a processor stopped the program."""
        errors = (find() for find in self._site.failures)
        return next((error for error in errors if error), RunError("a processor stopped the stream"))

    def _arguments(self) -> tuple[Any, ...]:
        return *super()._arguments(), self._chain, self.meter is not None, self.samplerate, self.outputs

    def _saved(self) -> dict[str, Any]:
        if self.meter is None:
            return super()._saved()
        with self.meter._lock:  # a reader changes the rings and the tally together
            return {**super()._saved(), "tally": self.meter._tally.copy()}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        super().__setstate__(saved)
        if self.meter:
            self.meter._tally = saved["tally"]
