"""The figures of a cosine bank, in closed form from its prototype.

Summed over the bands, the modulations cancel everywhere but at the lags D + 2Ms. The round trip is therefore

    y[n] = sum_s (-1)^s c[n mod M, s] x[n - D - 2Ms],    c[r, s] = 2 M^2 sum_{j = r mod M} p[j] p[D + 2Ms - j]

for any prototype p and delay D, and T_l is term l of the DFT of c over r. The oversampled twin has the same c: the
two differ only once the bands' gains do.
"""

from dataclasses import dataclass

import numpy as np

from rtfb.figures.common import Array, Figures, power_db
from rtfb.figures.response import grid_size, stopband_db


@dataclass(frozen=True, kw_only=True)
class CosineFigures(Figures):
    """A cosine bank's figures: those of every bank, and these.

    Attributes
    ----------
    taps : int
        The prototype's length.
    stopband_edge : float
        Where `stopband_db` is measured from, as a fraction of Nyquist.
    """

    stopband_db: float
    taps: int
    stopband_edge: float


def round_trip_errors(prototype: Array, bands: int, delay: int) -> tuple[Array, int]:
    """Return c at unit gain less the pure delay that it should be, in shape (bands, lags), and the column of s = 0."""
    depth = -(-max(len(prototype), delay + 1) // bands)
    phases = np.pad(prototype, (0, depth * bands - len(prototype))).reshape(depth, bands).T
    whole, partner = np.divmod(delay - np.arange(bands), bands)
    spectra = np.fft.rfft(phases, 2 * depth)
    products = np.pad(np.fft.irfft(spectra * spectra[partner], 2 * depth), ((0, 0), (1, 0)))
    centre = (delay // bands + 1) // 2
    columns = 1 + whole[:, None] + 2 * (np.arange(depth + 1) - centre)
    # Both end columns are zero, so clipping stands for every lag that the taps do not reach.
    errors = 2 * bands**2 * np.take_along_axis(products, columns.clip(0, 2 * depth), axis=1)
    errors /= errors[:, centre].mean()
    errors[:, centre] -= 1
    return errors, centre


def snr_db(prototype: Array, bands: int, delay: int) -> float:
    """Return the round trip's SNR for white noise."""
    errors, _ = round_trip_errors(prototype, bands, delay)
    return -power_db(float(np.sum(errors**2)) / bands)


def round_trip_gain(prototype: Array, bands: int, delay: int) -> Array:
    """Return ``abs(T_0)`` on a grid dense enough to hold its extremes."""
    errors, centre = round_trip_errors(prototype, bands, delay)
    response = errors.mean(axis=0)
    response[centre] += 1
    return np.abs(np.fft.rfft(response, grid_size(len(response), 64, least=16384)))


def measure_prototype(prototype: Array, bands: int, delay: int, stopband_edge: float) -> CosineFigures:
    """Measure the cosine bank of a prototype at any scale."""
    errors, _ = round_trip_errors(prototype, bands, delay)
    aliases = np.fft.rfft(errors, axis=0, norm="forward")[1:]
    worst_alias = np.abs(np.fft.fft(aliases, grid_size(errors.shape[1], 32, least=512))).max()
    gain = round_trip_gain(prototype, bands, delay)
    return CosineFigures(
        bands=bands,
        delay=delay,
        stopband_db=stopband_db(prototype, stopband_edge),
        snr_db=snr_db(prototype, bands, delay),
        peak_distortion=float(np.abs(gain - 1).max()),
        ripple=float(np.ptp(gain)),
        worst_alias_db=power_db(worst_alias**2),
        taps=len(prototype),
        stopband_edge=stopband_edge,
    )
