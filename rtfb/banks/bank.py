"""What every kind of bank offers, and what each kind must define."""

from __future__ import annotations

import json
import math
import os
from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from rtfb.banks.description import Description, Origin, Taps, origin_as_json, read_only
from rtfb.errors import InputError, warn
from rtfb.kernels.clock import Clock

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike, DTypeLike

    from rtfb.kernels.plan import Bands, Plan, Rows
    from rtfb.streaming.audio import Audio
    from rtfb.streaming.halves import Analyzer, Synthesizer
    from rtfb.streaming.processors import Processors
    from rtfb.streaming.stream import Stream
    from rtfb.streaming.subbands import Subbands

POOR_SNR_DB = 40.0


class Bank(ABC):
    """An immutable, picklable description of a filter bank. Analyzers, synthesizers and streams hold the state.

    Attributes
    ----------
    kind : str
        "cosine", "oversampled", "nonuniform", "two-band" or "tree".
    """

    kind: ClassVar[str]
    _complex: ClassVar[bool] = False

    def __init__(self, origin: Origin | None) -> None:
        self._origin = origin_as_json(origin)

    @property
    def bands(self) -> int:
        """The number of bands."""
        return len(self._clocks)

    @property
    @abstractmethod
    def delay(self) -> int:
        """The frames by which a stream's output follows its input."""

    @property
    def rates(self) -> tuple[Fraction, ...]:
        """Each band's share of the sample rate, from the lowest band to the highest."""
        return tuple(Fraction(clock.samples, clock.period) for clock in self._clocks)

    @property
    def edges(self) -> tuple[float, ...]:
        """The `bands + 1` ascending band edges, from 0 to 1, as fractions of Nyquist."""
        edges = [Fraction(0)]
        for rate in self.rates:
            edges.append(edges[-1] + rate)
        return tuple(map(float, edges))

    @property
    def origin(self) -> dict[str, Any]:
        """How the bank was made: the design method and its parameters, if known."""
        return json.loads(self._origin)

    def oversampled(self) -> Bank:
        """The twin with complex subbands, in which uneven gains cause no aliasing. Only cosine banks have one."""
        raise InputError(f"a {self.kind} bank has no oversampled twin; use a cosine design, such as cosine-32")

    def analyze(self, audio: ArrayLike) -> Subbands:
        """Split a whole signal into subbands.

        Parameters
        ----------
        audio : array_like, (frames,) or (frames, channels)
            float32 and float64 keep their type. Integer PCM is scaled to full scale.

        Returns
        -------
        Subbands
            `bands` writable arrays laid out like `audio`, from low to high, each with the filters' whole tail.
            A cosine bank of M bands and N taps gives ``ceil((frames + N - 1) / M)`` samples a band.
        """
        from rtfb.streaming.whole import analyze

        return analyze(self, audio)

    def synthesize(self, subbands: Subbands | Sequence[ArrayLike], frames: int | None = None) -> Audio:
        """Rebuild a whole signal from its subbands, with the delay removed.

        Parameters
        ----------
        subbands : Subbands, or one array a band
            What `analyze` returned, changed or not.
        frames : int, optional
            The signal's length. `Subbands` know it; for plain arrays it defaults to the longest that fits them.

        Returns
        -------
        ndarray, (frames,) or (frames, channels)
        """
        from rtfb.streaming.whole import synthesize

        return synthesize(self, subbands, frames)

    def analyzer(self, channels: int = 1, dtype: DTypeLike = "float32") -> Analyzer:
        """A streaming analyzer: ``analyzer.process(block)`` gives the subband samples that the block completes."""
        from rtfb.streaming.halves import Analyzer

        return Analyzer(self, channels, dtype)

    def synthesizer(self, channels: int = 1, dtype: DTypeLike = "float32") -> Synthesizer:
        """A streaming synthesizer: ``synthesizer.process(subbands)`` gives audio, `delay` frames late."""
        from rtfb.streaming.halves import Synthesizer

        return Synthesizer(self, channels, dtype)

    def stream(
        self,
        channels: int = 1,
        dtype: DTypeLike = "float32",
        processor: Processors = None,
        meter: bool = False,
        samplerate: float | None = None,
    ) -> Stream:
        """A stream through analysis, processing and synthesis: n frames in, n frames out, `delay` frames late.

        Parameters
        ----------
        channels : int
            The audio's channels.
        dtype : "float32" or "float64"
            The type of the arithmetic and of the output.
        processor : processor, or a list of them to run in order
            A built-in one, such as `Gain`, or any function that changes the subbands in place.
        meter : bool
            Whether ``stream.meter`` measures SNR, aliasing, distortion and band levels as audio flows.
        samplerate : float, optional
            In Hz. An `Equalizer` needs it. Without it, ramps, attack and release times and the meter's window take
            as many frames as they would at 48 kHz.
        """
        from rtfb.streaming.stream import Stream

        return Stream(self, channels, dtype, processor, meter, samplerate)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a design file that `rtfb.load` reads back bit for bit."""
        from rtfb.io.design_file import save_design

        save_design(self, path)

    def plot(self) -> Figure:
        """Draw the bands' responses, and the round trip's distortion and aliasing, on a matplotlib figure."""
        from rtfb.validation.plots import design_figure

        return design_figure(self)

    def _repr_html_(self) -> str:
        from rtfb.validation.notebook import design_html

        return design_html(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.bands} bands, delay {self.delay}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bank) and self._describe() == other._describe()

    def __hash__(self) -> int:
        return hash((self.kind, self.bands, self.delay))

    def __getstate__(self) -> dict[str, Any]:
        derived = {name for name in vars(self) if isinstance(getattr(type(self), name, None), cached_property)}
        return {name: value for name, value in vars(self).items() if name not in derived}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: read_only(v) if isinstance(v, np.ndarray) else v for name, v in state.items()})

    @property
    @abstractmethod
    def _clocks(self) -> tuple[Clock, ...]:
        """When each band gains samples."""

    @property
    @abstractmethod
    def _tail(self) -> int:
        """The frames of silence after a signal that bring all of it out of the analysis filters."""

    @property
    @abstractmethod
    def _snr_db(self) -> float:
        """The round trip's SNR for white noise, or a quick estimate of it for a bank made of other banks."""

    @abstractmethod
    def _time_invariant_taps(self, gains: Taps) -> Taps:
        """The impulse response of T_0, as (..., taps), for linear gains of shape (..., bands)."""

    @abstractmethod
    def _plan_analysis(self, plan: Plan, audio: Rows, bands: Bands) -> None:
        """Add the steps from interleaved `audio` to `bands`."""

    @abstractmethod
    def _plan_synthesis(self, plan: Plan, bands: Bands, audio: Rows) -> None:
        """Add the steps from `bands` back to interleaved `audio`."""

    @abstractmethod
    def _fields(self) -> dict[str, Any]:
        """What a design file holds of this kind, as JSON values."""

    @classmethod
    @abstractmethod
    def _from_description(cls, description: Description) -> Self: ...

    def _describe(self) -> dict[str, Any]:
        return {"kind": self.kind, "origin": self.origin, **self._fields()}

    @cached_property
    def _period(self) -> int:
        """The frames after which the bank's behaviour repeats."""
        return math.lcm(*(clock.period for clock in self._clocks))

    def _band_lengths(self, frames: int) -> list[int]:
        """Each band's samples once `frames` frames have gone in."""
        return [clock.count(frames) for clock in self._clocks]

    def _warn_of_poor_snr(self, hint: str) -> None:
        warn(f"this bank reconstructs badly: its SNR is {self._snr_db:.1f} dB{hint}")


def snr_db(error_power: float) -> float:
    """The SNR of a unit-power signal with this error."""
    return -10 * math.log10(error_power) if error_power else math.inf
