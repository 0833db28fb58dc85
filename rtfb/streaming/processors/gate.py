"""A noise gate in every band."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rtfb.arrays import Floats
from rtfb.errors import InputError
from rtfb.kernels.layout import KEPT
from rtfb.streaming.audio import as_audio
from rtfb.streaming.processors.base import Site
from rtfb.streaming.processors.levels import durations, smoothing_coefficients
from rtfb.streaming.processors.settings import MAX_DB, Adjustable, Setting, Settings, numbers, per_band
from rtfb.streaming.protocol import Streamable, structure
from rtfb.streaming.whole import analyze

_LEAST_NOISE_SAMPLES = 16  # in the slowest band
_floors = numbers(-np.inf, MAX_DB, axes=2)


class Gate(Adjustable):
    """A noise gate: each band of each channel is turned down while it is near its noise floor.

    The gate opens gradually, with Wiener's gain ``1 - noise / level``, so it takes noise out from under speech as
    well as from the pauses. It learns the floor from the start of the stream, unless `floor_db` or `from_noise` gives
    it one. Every setting is an attribute that any thread may assign while audio runs. A stream with no `samplerate`
    is taken to run at 48 kHz.

    Parameters
    ----------
    floor_db : float, or array_like of (bands,) or (bands, channels), optional
        The noise's RMS level in a band, in dB of full scale, on the scale of the meter's `levels_db`.
    learn : float
        Without `floor_db`, the seconds at the start of the stream that hold only noise. The gate stays shut for them.
    margin_db : float, or array_like of (bands,)
        How far above the floor the gate starts to open. More leaves less noise, and less of the quietest sounds.
    reduction_db : float, or array_like of (bands,)
        How far a shut gate turns a band down. ``inf`` mutes it.
    attack, release : float, or array_like of (bands,)
        The time constants with which the gate opens and shuts, in seconds.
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
        spans = zip(analyze(bank, audio), *_steady_samples(bank, len(audio)), strict=True)
        powers = np.array([np.mean(abs(band[start:stop]) ** 2, axis=0, dtype=float) for band, start, stop in spans])
        with np.errstate(divide="ignore"):
            return cls(10 * np.log10(powers / (2 if structure(bank).is_complex else 1)), **settings)

    def _tabulate(self, settings: Settings, site: Site) -> Floats:
        bank, channels = site.bank, site.layout.channels
        margin, reduction = (per_band(name, settings[name], bank.bands) for name in ("margin_db", "reduction_db"))
        if settings["floor_db"] is None:
            floor, learning = np.full((1, 1), -1.0), _learning_frames(site, float(settings["learn"]))
        elif settings["floor_db"].ndim and len(settings["floor_db"]) != bank.bands:
            raise InputError(
                f"this bank has {bank.bands} bands, and floor_db has {len(settings['floor_db'])} values; "
                "Gate.from_noise(bank, noise) learns a floor that fits"
            )
        else:
            floor, learning = 10 ** (per_band("floor_db", settings["floor_db"], bank.bands).T / 10), 0
        if floor.ndim == 2 and len(floor) not in (1, channels):
            raise InputError(f"the gate has a floor for {len(floor)} channels, and the stream has {channels}")
        curve = 10 ** (-reduction / 20), floor, 10 ** (margin / 10)
        columns: list[Any] = [*smoothing_coefficients(settings, site), *curve, *_steady_samples(bank, learning)]
        return np.stack([np.broadcast_to(column, (channels, bank.bands)) for column in columns], axis=-1)

    def _plan(self, site: Site) -> None:
        table = self._table(site)
        for first, rows in site.bands.numbered():
            shape = rows.addresses.shape
            arguments = rows, *shape, table[0, first:], table[0].size, site.plan.state((*shape, KEPT), np.float64)
            site.plan.step("dynamics.gate", rows.clock, *arguments, parameters=(rows.width,))


def _least_frames(bank: Streamable) -> int:
    return max(
        bank.delay,
        *(-(-_LEAST_NOISE_SAMPLES * period // samples) for samples, period in structure(bank).clocks),
    )


def _learning_frames(site: Site, seconds: float) -> int:
    frames, least = round(site.frames_in(seconds)), _least_frames(site.bank)
    if frames < least:
        needed = math.ceil(least / site.frames_in(0.001)) / 1000
        raise InputError(f"this bank needs learn={needed:g} seconds or more to learn a floor from, not {seconds:g}")
    return frames


def _steady_samples(bank: Streamable, frames: int) -> tuple[list[int], list[int]]:
    """Each band's first and last sample to learn from: once the filters have filled, and before the noise ends."""
    return structure(bank).band_lengths(min(structure(bank).tail, frames // 2)), structure(bank).band_lengths(frames)
