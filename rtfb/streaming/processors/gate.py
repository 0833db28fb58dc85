"""A noise gate in every band."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rtfb.arrays import Floats, Indices
from rtfb.errors import InputError, warn
from rtfb.kernels import gate_layout as at
from rtfb.kernels.clock import Clock
from rtfb.runtime.bands import Frames
from rtfb.streaming.audio import as_audio
from rtfb.streaming.processors.base import Site
from rtfb.streaming.processors.levels import durations, edges_hz, smoothing_coefficients
from rtfb.streaming.processors.settings import MAX_DB, Adjustable, Setting, Settings, numbers, per_band
from rtfb.streaming.processors.steadiness import is_steady
from rtfb.streaming.protocol import Streamable, structure
from rtfb.streaming.whole import analyze

_LEAST_NOISE_SAMPLES = 16  # in the slowest band
_ANY_RATE = 16_000  # a recording comes without its rate, which only sets how its bands are grouped
_NOT_NOISE = (
    "the gate learnt its floor from what sounds like speech or music, not noise alone, so it will cut that too; "
    "--denoise, or rtfb.Denoiser(), needs no lead-in of noise"
)
_floors = numbers(-np.inf, MAX_DB, axes=2)


class Gate(Adjustable):
    """A noise gate: each band of each channel is turned down while it is near its noise floor.

    The gate opens gradually, with Wiener's gain ``1 - noise / level``, so it takes noise out from under speech as
    well as from the pauses. It learns the floor from the stream's first sound, unless `floor_db` or `from_noise` gives
    it one, and warns if that sound is not steady. Every setting is an attribute that any thread may assign while audio
    runs; taking `floor_db` back to None learns from then on. A stream with no `samplerate` is taken to run at 48 kHz.

    Parameters
    ----------
    floor_db : float, or array_like of (bands,) or (bands, channels), optional
        The noise's RMS level in a band, in dB of full scale, on the scale of the meter's `levels_db`.
    learn : float
        Without `floor_db`, the seconds from the first sound that hold only noise. The gate stays shut for them.
    margin_db : float, or array_like of (bands,)
        How far above the floor the gate starts to open. More leaves less noise, and less of the quietest sounds.
    reduction_db : float, or array_like of (bands,)
        How far a shut gate turns a band down. ``inf`` mutes it.
    attack, release : float, or array_like of (bands,)
        The time constants with which the gate opens and shuts, in seconds.

    Examples
    --------
    >>> bank = rtfb.load("wola-64")
    >>> hiss = np.random.default_rng(0).normal(scale=0.01, size=48000)
    >>> output = bank.stream(1, "float64", rtfb.Gate.from_noise(bank, hiss)).process(hiss)
    >>> bool(output.std() < hiss.std() / 4)
    True
    """

    floor_db = Setting(lambda name, given: None if given is None else _floors(name, given))
    learn = Setting(numbers(0, 3600, "seconds", axes=0))
    margin_db = Setting(numbers(-MAX_DB, MAX_DB))
    reduction_db = Setting(numbers(0, np.inf))
    attack = Setting(durations)
    release = Setting(durations)

    def __init__(
        self,
        floor_db: ArrayLike | None = None,
        *,
        learn: float = 0.5,
        margin_db: ArrayLike = 3.0,
        reduction_db: ArrayLike = 20.0,
        attack: ArrayLike = 0.0005,
        release: ArrayLike = 0.02,
    ) -> None:
        super().__init__(
            floor_db=floor_db,
            learn=learn,
            margin_db=margin_db,
            reduction_db=reduction_db,
            attack=attack,
            release=release,
        )

    @classmethod
    def from_noise(cls, bank: Streamable, noise: ArrayLike, **settings: Any) -> Gate:
        """A gate whose `floor_db` is learnt from a stretch of noise.

        Parameters
        ----------
        bank : Bank
            The bank that the gate will run in.
        noise : array_like, (frames,) or (frames, channels)
            Noise alone, at the stream's sample rate; half a second is plenty. One channel serves any number.
        **settings
            The gate's other settings.
        """
        audio = as_audio(noise)
        if len(audio) < _least_frames(bank):
            raise InputError(f"this bank needs {_least_frames(bank)} frames of noise to learn from, not {len(audio)}")
        if not np.isfinite(audio).all():
            raise InputError("the noise to learn from holds NaN or infinity")
        spans = [slice(*_steady_samples(bank, clock, len(audio))) for clock in structure(bank).clocks]
        bands = [abs(band[span]) ** 2 for band, span in zip(analyze(bank, audio), spans, strict=True)]
        stretches = np.array([[part.mean() for part in np.array_split(band, at.STRETCHES)] for band in bands], float)
        if not is_steady(stretches.T, np.array(bank.edges) * _ANY_RATE / 2, len(audio) / _ANY_RATE):
            warn(_NOT_NOISE)
        powers = np.array([band.mean(axis=0, dtype=float) for band in bands])
        with np.errstate(divide="ignore"):
            return cls(10 * np.log10(powers / (2 if structure(bank).is_complex else 1)), **settings)

    def _tabulate(self, settings: Settings, site: Site) -> Floats:
        """The rows of `gate_layout`, for all the bands."""
        bank, channels = site.bank, site.layout.channels
        margin, reduction = (per_band(name, settings[name], bank.bands) for name in ("margin_db", "reduction_db"))
        if settings["floor_db"] is None:
            floor = np.array(-1.0)
        elif settings["floor_db"].ndim and len(settings["floor_db"]) != bank.bands:
            raise InputError(
                f"this bank has {bank.bands} bands, and floor_db has {len(settings['floor_db'])} values; "
                "Gate.from_noise(bank, noise) learns a floor that fits"
            )
        else:
            floor = 10 ** (settings["floor_db"].T / 10)
        if floor.ndim == 2 and len(floor) not in (1, channels):
            raise InputError(f"the gate has a floor for {len(floor)} channels, and the stream has {channels}")
        curve = 10 ** (-reduction / 20), 10 ** (margin / 10), np.broadcast_to(floor, (channels, bank.bands))
        return np.vstack([*smoothing_coefficients(settings, site), *curve])

    def _by_column(self, frames: Frames, settings: Settings, site: Site) -> Floats:
        return frames.by_column(self._tabulate(settings, site))

    def _plan(self, site: Site) -> None:
        plan, lessons = site.plan, []
        for frames in site.bands.frames():
            channels, columns = frames.channels, frames.columns
            span = self._table(site, partial(_learning_span, frames.clock), np.int64)
            progress = plan.state((channels, at.PROGRESS_WORDS), np.int64)
            energies = plan.state((channels, at.STRETCHES, columns), np.float64)
            table = self._table(site, partial(self._by_column, frames), plan.dtype)
            states, run = plan.state((channels, at.ROWS, columns)), (frames.clock, frames.samples, channels, columns)
            plan.step("gate.learn", *run, span, progress, energies, states, plan.head, parameters=(frames.parts,))
            plan.step("gate.apply", *run, table, progress, states, parameters=(site.wide_lanes(columns), frames.parts))
            lessons.append(_Lesson(frames, span, progress[:, at.STAGE], energies))
        site.warnings.append(partial(_judge, lessons, edges_hz(site), site.frames_in(1)))


class _Lesson(NamedTuple):
    """What one run of bands has learnt, for each channel."""

    frames: Frames
    span: Indices
    stages: Indices
    energies: Floats


def _judge(lessons: list[_Lesson], edges: Floats, samplerate: float) -> str | None:
    """Once a channel's floor is learnt, a warning if that was not from noise."""
    steady = True
    for channel in np.flatnonzero(np.all([lesson.stages == at.LEARNT for lesson in lessons], axis=0)):
        powers = np.zeros((at.STRETCHES, len(edges)))  # the spare last column takes the padding
        for frames, (start, stop), stages, energies in lessons:
            stages[channel], samples = at.JUDGED, max(stop - start, at.STRETCHES)
            lengths = np.bincount(np.arange(samples) * at.STRETCHES // samples)
            powers[:, frames.band] = energies[channel] / lengths[:, None]
        steady &= is_steady(powers[:, :-1], edges, samples * frames.clock.period / frames.clock.samples / samplerate)
    return None if steady else _NOT_NOISE


def _least_frames(bank: Streamable) -> int:
    return max(
        bank.delay,
        *(-(-_LEAST_NOISE_SAMPLES * period // samples) for samples, period in structure(bank).clocks),
    )


def _learning_span(clock: Clock, settings: Settings, site: Site) -> Floats:
    if settings["floor_db"] is not None:
        return np.zeros(2)
    seconds = float(settings["learn"])
    frames, least = round(site.frames_in(seconds)), _least_frames(site.bank)
    if frames < least:
        needed = math.ceil(least / site.frames_in(0.001)) / 1000
        raise InputError(f"this bank needs learn={needed:g} seconds or more to learn a floor from, not {seconds:g}")
    return np.array(_steady_samples(site.bank, clock, frames), float)


def _steady_samples(bank: Streamable, clock: Clock, frames: int) -> tuple[int, int]:
    """A band's first and last sample to learn from: once the filters have filled, and before the noise ends."""
    return clock.count(min(structure(bank).tail, frames // 2)), clock.count(frames)
