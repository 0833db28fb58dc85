"""The round trip over frequency, T_0 and the alias terms T_l, of banks that are built from other banks."""

from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.banks import NonuniformBank, TreeBank, TwoBandBank
from rtfb.banks.aliasing import uneven_gains
from rtfb.figures.channels import in_batches
from rtfb.figures.merging import Merging
from rtfb.figures.response import grid_size, peak
from rtfb.streaming.protocol import structure
from rtfb.units import power_db

Composed = NonuniformBank | TreeBank | TwoBandBank

_LARGEST_GRID = 1 << 21  # four points a lobe for the longest tree
_DENSE_CHANNELS = 64  # each angle costs about channels**2, so larger sources get fewer angles
_WHOLE_CHANNELS, _EDGE_CHANNELS = 128, 6


class RoundTripFigures(TypedDict):
    """The fields of `Figures` that describe the round trip."""

    snr_db: float
    peak_distortion: float
    ripple: float
    worst_alias_db: float
    uneven_alias_db: float


class RoundTrip(NamedTuple):
    """A round trip. Each curve is sampled evenly from 0 to Nyquist, at the output's frequency."""

    distortion: Floats  # abs(T_0) - 1
    error_power: Floats  # of the output less the delayed input, for white noise of unit power
    alias_power: Floats  # the sum of abs(T_l)**2 over l > 0
    worst_alias_power: Floats  # its largest term

    @property
    def frequencies(self) -> Floats:
        """Where the curves are sampled, as fractions of Nyquist."""
        return np.linspace(0, 1, len(self.distortion))


def round_trip(bank: Composed) -> RoundTrip:
    """Return the distortion and the aliasing of a bank over frequency, at unit gain."""
    return _round_trips(bank, np.ones((1, bank.bands)))[0]


def round_trip_figures(bank: Composed) -> RoundTripFigures:
    """Return the figures that the curves give, with each peak located between the samples."""
    even, uneven = _round_trips(bank, np.array([np.ones(bank.bands), uneven_gains(bank.bands)]))
    above, below = peak(even.distortion), peak(-even.distortion)
    return RoundTripFigures(
        snr_db=-_mean_db(even.error_power),
        peak_distortion=max(above, below),
        ripple=above + below,
        worst_alias_db=power_db(peak(even.worst_alias_power)),
        uneven_alias_db=_mean_db(uneven.alias_power),
    )


def _mean_db(power: Floats) -> float:
    return power_db(float(np.mean(power[1:] + power[:-1])) / 2)


def _round_trips(bank: Composed, gains: Floats) -> list[RoundTrip]:
    """One for each row of linear gains."""
    if isinstance(bank, NonuniformBank):
        return _merged_round_trips(bank, gains)
    return [_tree_round_trip(bank.pair if isinstance(bank, TreeBank) else bank, row) for row in gains]


def _from_whole_circle(error: NDArray[np.complex128], alias_power: Floats, worst_alias_power: Floats) -> RoundTrip:
    """`error` is T_0, with its delay removed, less 1."""
    half = slice(len(error) // 2 + 1)
    error_power = np.abs(error[half]) ** 2 + alias_power[half]
    return RoundTrip(np.abs(1 + error[half]) - 1, error_power, alias_power[half], worst_alias_power[half])


def _tree_round_trip(pair: TwoBandBank, gains: Floats) -> RoundTrip:
    """A pair cancels its own aliasing, so a tree's comes only from a low band that differs from its high band.

    With g that high band's gain and U what the levels inside the low band give beyond g, delays aside, a level's T_0 is
    ``g T_pair(w) + F_0(w) H_0(w) U(2w) / 2``. The alias terms at odd multiples of 2 pi / 2^j are the U at depth j,
    between j lowpass stages each way.
    """
    levels = len(gains) - 1
    size = min(grid_size((len(pair.lowpass) + len(pair.highpass) - 2) * 2**levels, 64), _LARGEST_GRID)

    def undelayed(taps: Floats) -> NDArray[np.complex128]:
        return np.fft.fft(np.roll(np.pad(taps, (0, size - len(taps))), -pair.delay))

    low_band = undelayed(structure(pair).time_invariant_taps(np.array([1.0, 0.0])))
    error_taps = structure(pair).time_invariant_taps(np.ones(2))
    error_taps[pair.delay] -= 1
    pair_error = undelayed(error_taps)
    error = np.full(size >> levels, gains[0] - 1, complex)
    unevenness = {}  # by depth, each on the grid of its own sample rate
    for depth, gain in zip(range(levels, 0, -1), gains[1:], strict=True):
        stride, unevenness[depth] = 2 ** (depth - 1), error - (gain - 1)
        error = gain - 1 + gain * pair_error[::stride] + low_band[::stride] * np.tile(unevenness[depth], 2)

    lowpass, synthesis = (np.abs(np.fft.fft(taps, size)) ** 2 for taps in (pair.lowpass, pair.synthesis_lowpass / 2))
    inward, outward, total, worst = np.ones(size), np.ones(size), np.zeros(size), np.zeros(size)
    for depth in range(1, levels + 1):
        stride = 2 ** (depth - 1)
        inward *= np.tile(lowpass[::stride], stride)
        outward *= np.tile(synthesis[::stride], stride)
        at_odd_shifts = inward.reshape(stride, 2, -1)[:, ::-1]
        leak = outward.reshape(stride, 2, -1) * np.abs(unevenness[depth]) ** 2
        total += (leak * at_odd_shifts.sum(axis=0)).ravel()
        worst = np.maximum(worst, (leak * at_odd_shifts.max(axis=0)).ravel())
    return _from_whole_circle(error, total, worst)


def _merged_round_trips(bank: NonuniformBank, gains: Floats) -> list[RoundTrip]:
    """At each angle of the source's frame rate, T is a matrix between the M tones that share that angle."""
    channels, tones = bank.source.bands, _telling_tones(bank)
    frames = 2 * max(structure(bank).tail, bank.delay) // channels + 1
    angles = 2 * frames * min(max(8 * _DENSE_CHANNELS // channels, 1), 8)
    error = np.empty((len(gains), len(tones), angles), complex)
    total, worst, own = np.empty(error.shape), np.empty(error.shape), np.arange(len(tones))
    for steps in in_batches(angles // 2 + 1, len(tones) * channels):
        merging = Merging(bank, 2 * np.pi * steps / angles)
        turns = (steps[:, None] + angles * tones) * bank.delay % (channels * angles) / (channels * angles)
        for row, transfer in enumerate(merging.arriving_at(tones, np.repeat(gains, bank.groups, axis=1))):
            error[row, :, steps] = transfer[:, own, tones] * np.exp(2j * np.pi * turns) - 1
            transfer[:, own, tones] = 0
            power = transfer.real**2 + transfer.imag**2
            total[row, :, steps], worst[row, :, steps] = power.sum(axis=2), power.max(axis=2)
    for curve in (error, total, worst):  # the other angles are the negative frequencies of these
        curve[..., : angles // 2 : -1] = curve[:, ::-1, 1 : angles // 2].conj()
    nearest = np.abs(np.arange(channels)[:, None] - tones).argmin(axis=1)
    return [_from_whole_circle(*(c[row, nearest].ravel() for c in (error, total, worst))) for row in range(len(gains))]


def _telling_tones(bank: NonuniformBank) -> NDArray[np.intp]:
    """Well inside a band, one tone fares like the next. So a large source has only a sample of those measured."""
    channels = bank.source.bands
    tones = np.arange(channels)
    folded = np.minimum(tones, tones[::-1])  # each spans two channels, and the upper half are negative frequencies
    from_edges = np.abs(2 * folded[:, None] + 1 - np.cumsum([0, *bank.groups])).min(axis=1)
    return tones[(channels <= _WHOLE_CHANNELS) | (from_edges <= _EDGE_CHANNELS) | (folded % 32 == 0)]
