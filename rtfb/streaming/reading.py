"""A signal's figures, and the sums that they come from."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from rtfb.arrays import Floats
from rtfb.kernels import meter_layout as at

if TYPE_CHECKING:
    from rtfb.streaming.stream import Stream

END_OF_SCALE_DB = 400.0  # what an error of exactly zero reads as; float64's rounding is near 310 dB


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The figures of a stretch of audio, with x the delayed input, y the output and u its time-invariant part.

    A figure is None, for undefined, where what it is relative to is silent. An error of exactly zero reads as 400 dB.

    Attributes
    ----------
    snr_db : float or None
        The energy of x over that of y - x. Gains and processing count as error.
    alias_db : float or None
        The energy of y - u over that of x.
    distortion_db : float or None
        The energy of u - x over that of x.
    estimated : bool
        Whether the split into aliasing and distortion is an estimate. It is exact while the gains are known and
        still. Otherwise u takes the gains that best fit each short stretch, and all else counts as aliasing.
    levels_db : tuple of float
        Each band's RMS level after processing, in dB of full scale; ``-inf`` for silence.
    frames : int
        The frames measured.
    skipped : int
        The frames left out, because they held NaN or because a live meter fell behind.
    output_alias_db : float or None
        The energy of y - u over that of y. Turning the signal down lowers `alias_db`, but not this.
    gains_db : tuple of float
        Each band's gain, whichever processors set it: the present one from `Meter.recent`, and else the mean.
    """

    snr_db: float | None
    alias_db: float | None
    distortion_db: float | None
    estimated: bool
    levels_db: tuple[float, ...]
    frames: int
    skipped: int
    output_alias_db: float | None = None
    gains_db: tuple[float, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        """The figures by name, as ``--json`` prints them."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True, kw_only=True)
class Summary(Reading):
    """The figures of a whole run, with its format.

    Attributes
    ----------
    frames : int
        The frames of audio that went in.
    channels : int
    samplerate : float
        In Hz.
    delay : int
        The bank's, in frames.
    clipped : int
        The output's samples that did not fit its format.
    """

    channels: int
    samplerate: float | None
    delay: int
    clipped: int

    @classmethod
    def of(cls, reading: Reading, stream: Stream, **counts: Any) -> Self:
        """A stream's reading and format, with the counts that only its caller knows."""
        form: dict[str, Any] = {
            "channels": stream.channels,
            "samplerate": stream.samplerate,
            "delay": stream.bank.delay,
        }
        return cls(**reading.as_dict() | form | counts)


def reading_of(sums: Floats, gains_from: Floats) -> Reading:
    """The figures in a row of sums, with the gains in another."""

    def relative_db(column: int, whole: int = at.SIGNAL) -> float | None:
        if not sums[whole]:
            return None
        if not sums[column]:
            return -END_OF_SCALE_DB
        return max(10 * (math.log10(sums[column]) - math.log10(sums[whole])), -END_OF_SCALE_DB)

    levels, gains = (row[at.BANDS :].reshape(at.BAND_SUMS, -1) for row in (sums, gains_from))
    with np.errstate(divide="ignore", invalid="ignore"):
        levels_db = 10 * np.log10(levels[at.ENERGY] / np.maximum(levels[at.SAMPLES], 1))
        gains_db = np.where(gains[at.WEIGHT] > 0, 10 * np.log10(gains[at.WEIGHTED_GAIN] / gains[at.WEIGHT]), 0)
    error_db = relative_db(at.ERROR)
    return Reading(
        snr_db=None if error_db is None else 0.0 - error_db,
        alias_db=relative_db(at.ALIAS),
        distortion_db=relative_db(at.DISTORTION),
        estimated=bool(sums[at.ESTIMATED]),
        levels_db=tuple(levels_db.tolist()),
        frames=int(sums[at.FRAMES]),
        skipped=int(sums[at.SKIPPED]),
        output_alias_db=relative_db(at.ALIAS, at.OUTPUT),
        gains_db=tuple(gains_db.tolist()),
    )
