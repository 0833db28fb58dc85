"""A filter's frequency response and its peaks. Frequencies are fractions of Nyquist."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtfb.arrays import Floats
from rtfb.units import power_db

_OVERSAMPLING = 32
_PEAKS_REFINED = 6


def grid_size(taps: int, oversampling: int, least: int = 4096) -> int:
    """Return a power-of-two FFT size that samples a filter's response `oversampling` times a lobe."""
    return max(least, 1 << (oversampling * taps - 1).bit_length())


def response_at(taps: Floats, frequencies: ArrayLike) -> NDArray[np.complex128]:
    """Return the response at a few frequencies, summed directly."""
    phase = -1j * np.pi * np.arange(len(taps))
    return np.array([np.exp(phase * frequency) @ taps for frequency in np.atleast_1d(frequencies)])


def peak(curve: Floats) -> float:
    """Return the largest value of a smooth curve, between its samples too."""
    return float(_vertices(curve)[1].max(initial=curve.max()))


def _vertices(curve: Floats) -> tuple[Floats, Floats]:
    """The place, counted from sample 1, and the height of the top of a parabola through each local maximum."""
    before, at, after = curve[:-2], curve[1:-1], curve[2:]
    bends = 2 * at - before - after
    tops = np.flatnonzero((at > before) & (at >= after) & (bends > 0))  # rounding can flatten a top
    slope, bend = (after[tops] - before[tops]) / 2, bends[tops]
    return tops + slope / bend, at[tops] + slope**2 / (2 * bend)


def stopband_peaks(taps: Floats, edge: float) -> tuple[Floats, Floats]:
    """Return the frequency and the gain of each local maximum from `edge` up, the edge itself first.

    Each is the vertex of a parabola through three points of a dense grid. The first and the highest are refined.
    """
    size = grid_size(len(taps), _OVERSAMPLING)
    bins, powers = _vertices(np.pad(np.abs(np.fft.rfft(taps, size)) ** 2, 1, mode="reflect"))
    frequencies, gains = bins * 2 / size, np.sqrt(powers)
    frequencies, gains = frequencies[frequencies > edge], gains[frequencies > edge]
    # The lobes next to the edge can be too narrow for a parabola.
    refined = np.union1d(np.arange(len(gains))[:_PEAKS_REFINED], np.argsort(gains)[-_PEAKS_REFINED:])
    frequencies[refined] = np.maximum(edge, _summits(taps, frequencies[refined], 1 / size))
    gains[refined] = np.abs(response_at(taps, frequencies[refined]))
    return np.append(edge, frequencies), np.append(np.abs(response_at(taps, edge)), gains)


def _summits(taps: Floats, frequencies: Floats, reach: float) -> Floats:
    """Take one step of Newton's method, of no more than `reach`, towards the peak of the power at each frequency."""
    rates = -1j * np.pi * (np.arange(len(taps)) - len(taps) / 2)
    value, slope, bend = (np.exp(np.outer(frequencies, rates)) @ (taps * rates ** np.arange(3)[:, None]).T).T
    rise, fall = (value.conj() * slope).real, -(value.conj() * bend).real - np.abs(slope) ** 2
    return frequencies + np.divide(rise, fall, out=np.zeros_like(rise), where=fall > 0).clip(-reach, reach)


def stopband_db(taps: Floats, edge: float) -> float:
    """Return a lowpass filter's least attenuation from `edge` up, relative to DC, at the true peaks."""
    taps = taps / np.abs(taps).sum()
    return power_db(taps.sum() ** 2) - power_db(stopband_peaks(taps, edge)[1].max() ** 2)
