"""What every kind of bank offers, and what each kind must define."""

from __future__ import annotations

import hashlib
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from rtfb.arrays import Floats
from rtfb.banks.description import Description, Origin, origin_as_json, read_only
from rtfb.banks.rounding import rounded_fields
from rtfb.errors import InputError, warn
from rtfb.kernels.clock import Clock
from rtfb.limits import checked_samplerate
from rtfb.runtime.bands import Bands
from rtfb.runtime.plan import Plan, Rows
from rtfb.streaming import whole
from rtfb.streaming.audio import Audio
from rtfb.streaming.halves import Analyzer, Synthesizer
from rtfb.streaming.processors import Processors
from rtfb.streaming.protocol import Structure
from rtfb.streaming.stream import Stream
from rtfb.streaming.subbands import Subbands
from rtfb.streaming.zones import Crossovers, Zones, zones_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

POOR_SNR_DB = 40.0


class Bank(ABC):
    """An immutable, picklable description of a filter bank. Analyzers, synthesizers and streams hold the state.

    Attributes
    ----------
    kind : str
        "cosine", "oversampled", "nonuniform", "two-band" or "tree".

    Examples
    --------
    >>> bank = rtfb.load("cosine-32")
    >>> audio = np.sin(np.arange(4800) / 10)
    >>> subbands = bank.analyze(audio)
    >>> len(subbands), subbands[0].shape
    (32, (166,))
    >>> np.allclose(bank.synthesize(subbands), audio, atol=1e-4)
    True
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
        """The twin with complex subbands, in which uneven gains hardly alias. Only cosine banks have one."""
        raise InputError(
            f"a {self.kind} bank has no oversampled twin. For unequal bands that do not alias, group those of a design "
            "such as wola-256 into zones, with crossovers=[120, 1000] or --crossovers 120,1000"
        )

    def zones(self, crossovers: Crossovers, samplerate: float) -> Zones:
        """Group the bands into the zones that `Gain` and `Compressor` use.

        `crossovers` are a list of Hz, or "octave", "third-octave" or "bark".
        """
        return zones_of(self, crossovers, samplerate)

    def rounded(self, bits: int) -> Self:
        """The bank with each filter's taps rounded to signed integers of so many bits, as on a fixed-point device."""
        fields = rounded_fields(self._describe(), bits) | {"origin": self.origin | {"bits": bits}}
        return self._from_description(Description(fields))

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
        return whole.analyze(self, audio)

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
        return whole.synthesize(self, subbands, frames)

    def analyzer(self, channels: int = 1, dtype: DTypeLike = "float32") -> Analyzer:
        """A streaming analyzer: ``analyzer.process(block)`` gives the subband samples that the block completes."""
        return Analyzer(self, channels, dtype)

    def synthesizer(self, channels: int = 1, dtype: DTypeLike = "float32") -> Synthesizer:
        """A streaming synthesizer: ``synthesizer.process(subbands)`` gives audio, `delay` frames late."""
        return Synthesizer(self, channels, dtype)

    def stream(
        self,
        channels: int = 1,
        dtype: DTypeLike = "float32",
        processor: Processors = None,
        meter: bool = False,
        samplerate: float | None = None,
        outputs: int | None = None,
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
        outputs : int, optional
            Synthesise and meter only the first so many channels. Processors see the others too, as side inputs.
        """
        return Stream(self, channels, dtype, processor, meter, samplerate, outputs)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a design file that `rtfb.load` reads back bit for bit."""
        from rtfb.formats.design_file import save_design

        save_design(self, path)

    def plot(self, samplerate: float | None = None) -> Figure:
        """Draw the bands' responses, and the round trip's distortion and aliasing; in Hz if the rate is given."""
        from rtfb.plots.design import design_figure

        return design_figure(self, None if samplerate is None else checked_samplerate(samplerate))

    def _repr_html_(self) -> str:
        from rtfb.plots.notebook import design_html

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

    @cached_property
    def _structure(self) -> Structure:
        return Structure(
            clocks=self._clocks,
            is_complex=self._complex,
            fingerprint=hashlib.sha256(_filters_as_bytes(self._fields())).hexdigest(),
            tail=self._tail,
            snr_db=self._snr_db,
            time_invariant_taps=self._time_invariant_taps,
            plan_analysis=self._plan_analysis,
            plan_synthesis=self._plan_synthesis,
        )

    # Each kind defines these parts of its `Structure`.
    @property
    @abstractmethod
    def _clocks(self) -> tuple[Clock, ...]: ...
    @property
    @abstractmethod
    def _tail(self) -> int: ...
    @property
    @abstractmethod
    def _snr_db(self) -> float: ...
    @abstractmethod
    def _time_invariant_taps(self, gains: Floats) -> Floats: ...
    @abstractmethod
    def _plan_analysis(self, plan: Plan, audio: Rows, bands: Bands) -> None: ...
    @abstractmethod
    def _plan_synthesis(self, plan: Plan, bands: Bands, audio: Rows) -> None: ...

    @abstractmethod
    def _fields(self) -> dict[str, Any]:
        """What a design file holds of this kind, as JSON values."""

    @classmethod
    @abstractmethod
    def _from_description(cls, description: Description) -> Self: ...

    def _describe(self) -> dict[str, Any]:
        return {"kind": self.kind, "origin": self.origin, **self._fields()}

    def _warn_of_poor_snr(self, hint: str) -> None:
        warn(f"this bank reconstructs badly: its SNR is {self._snr_db:.1f} dB{hint}")


def _filters_as_bytes(fields: Any) -> bytes:
    """A description's numbers, less those that change no subband, to a precision that a printed table keeps."""
    if isinstance(fields, dict):
        fields = [value for name, value in fields.items() if name not in ("kind", "origin", "stopband_edge")]
    elif np.ndim(fields) == 0 or (fields and not isinstance(fields[0], dict)):
        return (np.round(fields, 7) + 0.0).tobytes()
    return b"".join(map(_filters_as_bytes, fields))
