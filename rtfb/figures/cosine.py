"""The figures of a cosine bank, in closed form from the c of `round_trip_errors`.

T_l is term l of the DFT of c over r. The oversampled twin has the same c: the two differ only once the gains do.
"""

from dataclasses import dataclass

import numpy as np

from rtfb.arrays import Floats
from rtfb.banks.aliasing import uneven_alias_db
from rtfb.banks.prototype import at_unit_gain, round_trip_errors, white_noise_snr_db
from rtfb.figures.common import Figures
from rtfb.figures.response import grid_size, stopband_db
from rtfb.units import power_db


@dataclass(frozen=True, kw_only=True)
class CosineFigures(Figures):
    """A cosine bank's figures: those of every bank, and these.

    Attributes
    ----------
    twin_uneven_alias_db : float
        `uneven_alias_db` with complex subbands. An oversampled bank is its own twin.
    hop : int
        The frames from one sample of a band to the next.
    taps : int
        The prototype's length.
    stopband_edge : float
        Where `stopband_db` is measured from, as a fraction of Nyquist.
    """

    stopband_db: float
    twin_uneven_alias_db: float
    hop: int
    taps: int
    stopband_edge: float


def round_trip_gain(prototype: Floats, bands: int, delay: int) -> Floats:
    """Return ``abs(T_0)`` on a grid dense enough to hold its extremes."""
    errors, centre = round_trip_errors(prototype, bands, delay)
    response = errors.mean(axis=0)
    response[centre] += 1
    return np.abs(np.fft.rfft(response, grid_size(len(response), 64, least=16384)))


def measure_prototype(
    prototype: Floats, bands: int, delay: int, stopband_edge: float, hop: int | None = None
) -> CosineFigures:
    """Measure the cosine bank of a prototype at any scale, or with `hop` the bank of complex subbands."""
    prototype = at_unit_gain(prototype, bands, delay)
    errors, _ = round_trip_errors(prototype, bands, delay, hop)
    aliases = np.fft.rfft(errors, axis=0, norm="forward")[1:]
    worst_alias = np.abs(np.fft.fft(aliases, grid_size(errors.shape[1], 32, least=512))).max(initial=0)
    gain = round_trip_gain(prototype, bands, delay)
    twin_alias_db = uneven_alias_db(prototype, bands, delay, hop or bands)
    return CosineFigures(
        bands=bands,
        delay=delay,
        stopband_db=stopband_db(prototype, stopband_edge),
        snr_db=white_noise_snr_db(prototype, bands, delay, hop),
        peak_distortion=float(np.abs(gain - 1).max()),
        ripple=float(np.ptp(gain)),
        worst_alias_db=power_db(worst_alias**2),
        uneven_alias_db=twin_alias_db if hop else uneven_alias_db(prototype, bands, delay, None),
        twin_uneven_alias_db=twin_alias_db,
        hop=hop or bands,
        taps=len(prototype),
        stopband_edge=stopband_edge,
    )
