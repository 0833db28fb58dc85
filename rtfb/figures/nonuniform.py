"""The figures of a nonuniform bank: its round trip, and how purely a tone comes out of a merged band."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.banks import CosineBank, NonuniformBank
from rtfb.banks.recombination import Recombination
from rtfb.figures.channels import ANALYSIS, SYNTHESIS, Responses, in_batches
from rtfb.figures.common import Figures
from rtfb.figures.periodic import round_trip_figures
from rtfb.figures.response import peak, stopband_db
from rtfb.units import ROUNDING_POWER, power_db

_TONES_PER_LOBE = 12
_LARGE_GROUP = 128  # each angle costs over size**2, so larger groups get fewer


@dataclass(frozen=True, kw_only=True)
class NonuniformFigures(Figures):
    """A nonuniform bank's figures: those of every bank, with the source prototype's stopband, and this.

    Attributes
    ----------
    spur_db : float or None
        All else that a tone leaves in its merged band, relative to the tone, in dB: the worst case over the tones
        between the centres of each merged band's outer channels. None if no channels are merged.
    """

    stopband_db: float
    spur_db: float | None


def measure_nonuniform(bank: NonuniformBank) -> NonuniformFigures:
    """Measure a nonuniform bank."""
    return NonuniformFigures(
        bands=bank.bands,
        delay=bank.delay,
        stopband_db=stopband_db(bank.source.prototype, bank.source.stopband_edge),
        spur_db=spur_db(bank),
        **round_trip_figures(bank),
    )


def spur_db(bank: NonuniformBank) -> float | None:
    """Return the worst spurs of any merged band, or None if there is no such band."""
    peaks = [peak(spurs) for _, spurs in spur_curves(bank)]
    return power_db(max(peaks)) if peaks else None


def spur_curves(bank: NonuniformBank) -> list[tuple[Floats, Floats]]:
    """Return, for each merged band, tones as fractions of Nyquist and the power of their spurs over their own."""
    groups = Recombination(bank.source, bank.groups, bank.mergers).groups
    return [_spurs(bank.source, group.merger, group.start) for group in groups if group.merger]


def image_powers(
    source: CosineBank, merger: CosineBank, start: int, angle: float | Floats, tones: NDArray[np.intp]
) -> Floats:
    """Return the power that unit tones leave in the band merged from channel `start` on, as (..., tones, m).

    Tone a is at ``(angle + start pi + 2 pi a) / M`` radians a sample, and column r is its image at
    ``(angle + 2 pi r) / m`` in the band. For a tone inside the band, the image at r = a is the tone itself.
    """
    size, odd = merger.bands, start % 2
    channels = Responses(source, angle + odd * np.pi, ANALYSIS).at(tones + start // 2, range(start, start + size))
    powers: Floats = np.abs(Responses(merger, angle, ANALYSIS if odd else SYNTHESIS).over_channels(channels)) ** 2
    return powers


def _spurs(source: CosineBank, merger: CosineBank, start: int) -> tuple[Floats, Floats]:
    size = merger.bands
    frames = sum(-(-len(bank.prototype) // bank.bands) for bank in (source, merger))
    density = _TONES_PER_LOBE if size <= _LARGE_GROUP else _TONES_PER_LOBE // 3
    quarter = density * -(-frames // 4)  # tones in half a channel
    own = np.arange((size + 1) // 2)
    spurs = np.empty((len(own), 4 * quarter))
    for steps in in_batches(4 * quarter, len(own) * size):
        powers = image_powers(source, merger, start, np.pi / 2 * steps / quarter, own)
        tones = np.maximum(powers[:, own, own], ROUNDING_POWER)
        powers[:, own, own] = 0
        spurs[:, steps] = (powers.sum(axis=2) / tones).T
    inside = np.arange(quarter, (2 * size - 1) * quarter + 1)
    return (start + inside / (2 * quarter)) / source.bands, spurs.ravel()[inside]
