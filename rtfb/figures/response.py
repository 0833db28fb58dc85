"""A filter's frequency response and its peaks. Frequencies are fractions of Nyquist."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtfb.figures.common import power_db

_OVERSAMPLING = 32
_PEAKS_EVALUATED = 12


def grid_size(taps: int, oversampling: int, least: int = 4096) -> int:
    """Return a power-of-two FFT size that samples a filter's response `oversampling` times a lobe."""
    return max(least, 1 << (oversampling * taps - 1).bit_length())


def response_at(taps: NDArray[np.float64], frequencies: ArrayLike) -> NDArray[np.complex128]:
    """Return the response at a few frequencies, summed directly."""
    phase = -1j * np.pi * np.arange(len(taps))
    return np.array([np.exp(phase * frequency) @ taps for frequency in np.atleast_1d(frequencies)])


def stopband_peaks(taps: NDArray[np.float64], edge: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the frequency and the gain of each local maximum from `edge` up, the edge itself first.

    Each is the vertex of a parabola through three points of a dense grid.
    """
    size = grid_size(len(taps), _OVERSAMPLING)
    power = np.pad(np.abs(np.fft.rfft(taps, size)) ** 2, 1, mode="reflect")
    before, at, after = power[:-2], power[1:-1], power[2:]
    bins = np.flatnonzero((at > before) & (at >= after))
    slope, bend = (after[bins] - before[bins]) / 2, 2 * at[bins] - before[bins] - after[bins]
    frequencies = (bins + slope / bend) * 2 / size
    gains = np.sqrt(at[bins] + slope**2 / (2 * bend))
    inside = frequencies > edge
    return np.append(edge, frequencies[inside]), np.append(np.abs(response_at(taps, edge)), gains[inside])


def stopband_db(taps: NDArray[np.float64], edge: float) -> float:
    """Return a lowpass filter's least attenuation from `edge` up, relative to DC, at the true peaks."""
    frequencies, gains = stopband_peaks(taps, edge)
    highest = frequencies[np.argsort(gains)[-_PEAKS_EVALUATED:]]
    peak = np.abs(response_at(taps, highest)).max()
    scale = np.abs(taps).sum()
    return power_db((taps.sum() / scale) ** 2) - power_db((peak / scale) ** 2)
