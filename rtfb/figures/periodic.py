"""The round trip over frequency, T_0 and the alias terms T_l, of banks that are built from other banks."""

from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.banks import NonuniformBank, TreeBank, TwoBandBank
from rtfb.banks.recombination import Recombination
from rtfb.figures.channels import ANALYSIS, SYNTHESIS, aliased_responses
from rtfb.figures.response import grid_size, peak
from rtfb.streaming.protocol import structure
from rtfb.units import power_db

_LARGEST_GRID = 1 << 21  # four points a lobe for the longest tree
_DENSE_CHANNELS = 64  # each angle costs channels**3, so larger sources get fewer angles


class RoundTripFigures(TypedDict):
    """The fields of `Figures` that describe the round trip."""

    snr_db: float
    peak_distortion: float
    ripple: float
    worst_alias_db: float


class RoundTrip(NamedTuple):
    """A round trip at unit gain. Each curve is sampled evenly from 0 to Nyquist, at the output's frequency."""

    distortion: Floats  # abs(T_0) - 1
    error_power: Floats  # of the output less the delayed input, for white noise of unit power
    alias_power: Floats  # the sum of abs(T_l)**2 over l > 0
    worst_alias_power: Floats  # its largest term

    @property
    def frequencies(self) -> Floats:
        """Where the curves are sampled, as fractions of Nyquist."""
        return np.linspace(0, 1, len(self.distortion))

    def figures(self) -> RoundTripFigures:
        """Return the figures that the curves give, with each peak located between the samples."""
        above, below = peak(self.distortion), peak(-self.distortion)
        return RoundTripFigures(
            snr_db=-power_db(float(np.mean(self.error_power[1:] + self.error_power[:-1])) / 2),
            peak_distortion=max(above, below),
            ripple=above + below,
            worst_alias_db=power_db(peak(self.worst_alias_power)),
        )


def round_trip(bank: NonuniformBank | TreeBank | TwoBandBank) -> RoundTrip:
    """Return the distortion and the aliasing of a bank over frequency."""
    if isinstance(bank, NonuniformBank):
        return _merged_round_trip(bank)
    return _tree_round_trip(bank.pair, bank.levels) if isinstance(bank, TreeBank) else _tree_round_trip(bank, 1)


def _from_whole_circle(error: NDArray[np.complex128], alias_power: Floats, worst_alias_power: Floats) -> RoundTrip:
    """`error` is T_0, with its delay removed, less 1."""
    half = slice(len(error) // 2 + 1)
    error_power = np.abs(error[half]) ** 2 + alias_power[half]
    return RoundTrip(np.abs(1 + error[half]) - 1, error_power, alias_power[half], worst_alias_power[half])


def _tree_round_trip(pair: TwoBandBank, levels: int) -> RoundTrip:
    """A pair cancels its own aliasing, so a tree's comes only from the error of the levels inside a low band.

    With E_L the error of T_0 at L levels, ``E_L(w) = E_1(w) + F_0(w) H_0(w) E_{L-1}(2w) / 2``, delays aside. The
    alias terms at odd multiples of 2 pi / 2^j are ``E_{L-j}(2^j w)`` between j lowpass stages each way.
    """
    size = min(grid_size(2 * pair.delay * 2**levels, 64), _LARGEST_GRID)

    def undelayed(taps: Floats) -> NDArray[np.complex128]:
        return np.fft.fft(np.roll(np.pad(taps, (0, size - len(taps))), -pair.delay))

    low_band = undelayed(structure(pair).time_invariant_taps(np.array([1.0, 0.0])))
    error_taps = structure(pair).time_invariant_taps(np.ones(2))
    error_taps[pair.delay] -= 1
    pair_error = undelayed(error_taps)
    errors = {levels - 1: pair_error[:: 2 ** (levels - 1)]}  # by depth, each on the grid of its own sample rate
    for depth in reversed(range(levels - 1)):
        errors[depth] = pair_error[:: 2**depth] + low_band[:: 2**depth] * np.tile(errors[depth + 1], 2)

    lowpass, synthesis = (np.abs(np.fft.fft(taps, size)) ** 2 for taps in (pair.lowpass, pair.synthesis_lowpass / 2))
    inward, outward, total, worst = np.ones(size), np.ones(size), np.zeros(size), np.zeros(size)
    for depth in range(1, levels):
        stride = 2 ** (depth - 1)
        inward *= np.tile(lowpass[::stride], stride)
        outward *= np.tile(synthesis[::stride], stride)
        at_odd_shifts = inward.reshape(stride, 2, -1)[:, ::-1]
        leak = outward.reshape(stride, 2, -1) * np.abs(errors[depth]) ** 2
        total += (leak * at_odd_shifts.sum(axis=0)).ravel()
        worst = np.maximum(worst, (leak * at_odd_shifts.max(axis=0)).ravel())
    return _from_whole_circle(errors[0], total, worst)


def _merged_round_trip(bank: NonuniformBank) -> RoundTrip:
    """At each angle of the source's frame rate, T is the matrix ``F^T C H`` between the M frequencies that share it.

    H and F are the source's filters, and C is each group's merging followed by its splitting.
    """
    source, channels = bank.source, bank.source.bands
    frames = 2 * max(structure(bank).tail, bank.delay) // channels + 1
    angles = 2 * frames * min(max(8 * _DENSE_CHANNELS // channels, 1), 8)
    merging = Recombination(bank.source, bank.groups, bank.mergers)
    groups = [(slice(g.start, g.start + g.size), merging.transmultiplexer(g)) for g in merging.groups]
    error = np.empty((channels, angles), complex)
    total, worst = np.empty(error.shape), np.empty(error.shape)
    for step in range(angles // 2 + 1):
        angle = 2 * np.pi * step / angles
        inward, outward = (aliased_responses(source, angle, half, range(channels)) for half in (ANALYSIS, SYNTHESIS))
        lateness = np.exp(-2j * np.pi / angles * (step * np.arange(frames) % angles))
        for own, crosstalk in groups:
            inward[own] = np.tensordot(lateness[: len(crosstalk)], crosstalk, 1) @ inward[own]
        transfer = outward.T @ inward
        turns = (step + angles * np.arange(channels)) * bank.delay % error.size
        error[:, step] = transfer.diagonal() * np.exp(2j * np.pi / error.size * turns) - 1
        np.fill_diagonal(transfer, 0)
        power = transfer.real**2 + transfer.imag**2
        total[:, step], worst[:, step] = power.sum(axis=1), power.max(axis=1)
    for curve in (error, total, worst):  # the other angles are the negative frequencies of these
        curve[:, : angles // 2 : -1] = curve[::-1, 1 : angles // 2].conj()
    return _from_whole_circle(error.ravel(), total.ravel(), worst.ravel())
