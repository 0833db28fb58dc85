"""The meter's arithmetic, which turns what the tap has recorded into a row of sums for each cell."""

import numpy as np

from rtfb.kernels import meter_layout as at
from rtfb.kernels.compiler import Doubles, Kernel, Samples, Words
from rtfb.kernels.vector import advanced, load, store, zeros

_SILENCE = 1e-200  # an energy, with which a silent band's gain still counts
_LAST_CELL = 1e-3  # how much it counts in a fit, which matters only in a band that has fallen silent


def sum_bands(_: int) -> Kernel:
    """Start the band sums of `count` rows, from a tally's cell `first` on, and the `gains` from the `known` ones.

    `gains` is [cell, channel, 1 + band].
    """

    def kernel(
        cells: int, channels: int, bands: int, first: int, count: int, rows: Doubles, gains: Samples,
        tally: Doubles, known: Doubles, known_pitch: int, frames: int,
    ) -> None:  # fmt: skip
        for cell in range(count):
            sums = advanced(rows, cell * (at.BANDS + at.BAND_SUMS * bands) + at.BANDS)
            own = advanced(known, cell * known_pitch)
            for band in range(bands):
                sums[at.SAMPLES * bands + band] = sums[at.ENERGY * bands + band] = 0
                sums[at.WEIGHT * bands + band] = frames
                sums[at.WEIGHTED_GAIN * bands + band] = frames * own[band] * own[band]
            for channel in range(channels):
                now = advanced(tally, ((first + cell) % cells * channels + channel) * at.SUMS * bands)
                for band in range(bands):
                    sums[at.SAMPLES * bands + band] += now[at.COUNT * bands + band]
                    sums[at.ENERGY * bands + band] += now[at.AFTER * bands + band]
                for band in range(bands):
                    gains[(cell * channels + channel) * (1 + bands) + 1 + band] = own[band]

    return kernel


def fit_gains(_: int) -> Kernel:
    """Multiply those `gains` by the least-squares ones across a tally, and the rows' by its change of energy.

    If it `weighs`, a cell's gain counts for as much as the sound that it acts on.
    """

    def kernel(
        cells: int, channels: int, bands: int, first: int, count: int, rows: Doubles, gains: Samples,
        tally: Doubles, weighs: int,
    ) -> None:  # fmt: skip
        size = at.SUMS * bands
        for cell in range(count):
            now = advanced(tally, (first + cell) % cells * channels * size)
            last = advanced(tally, (first + cell - 1) % cells * channels * size)
            for channel in range(channels):
                own = advanced(gains, (cell * channels + channel) * (1 + bands) + 1)
                aa, ab = channel * size + at.BEFORE * bands, channel * size + at.SHARED * bands
                for band in range(bands):
                    shared = now[ab + band] + _LAST_CELL * last[ab + band]
                    gain = shared / (now[aa + band] + _LAST_CELL * last[aa + band])
                    own[band] *= gain if abs(gain) < np.inf else 1.0
            sums = advanced(rows, cell * (at.BANDS + at.BAND_SUMS * bands) + at.BANDS)
            for band in range(bands):
                before = after = 0.0
                for channel in range(channels):
                    before += now[channel * size + at.BEFORE * bands + band]
                    after += now[channel * size + at.AFTER * bands + band]
                weight = before + _SILENCE if weighs else 1.0
                sums[at.WEIGHT * bands + band] *= weight
                sums[at.WEIGHTED_GAIN * bands + band] *= weight * (after / before if before else 1.0)

    return kernel


def few_taps(lanes: int) -> Kernel:
    """target[n] = the sum of weights[j] source[n - lags[j]], for a `size` of whole cells in each channel."""
    wide = 8 * lanes  # so that no sum waits for the one before it

    def kernel(
        channels: int, size: int, target: Samples, source: Samples, pitch: int, taps: int, lags: Words, weights: Samples
    ) -> None:
        for channel in range(channels):
            for n in range(0, size, wide):
                sums = zeros(source, wide)
                for tap in range(taps):
                    sums += load(source, channel * pitch + n - lags[tap], wide) * weights[tap]
                store(target, channel * size + n, sums)

    return kernel


def energies(_: int) -> Kernel:
    """The energies of x, y, y - x, u - x and y - u in `size` frames of each cell; u = weight main_tap x + rest."""

    def kernel(
        channels: int, pitch: int, cells: int, hop: int, size: int,
        inputs: Samples, outputs: Samples, rests: Samples,
        weights: Samples, columns: int, main_tap: Doubles, rows: Doubles, row_size: int,
    ) -> None:  # fmt: skip
        for cell in range(cells):
            signal = output = error = distortion = alias = 0.0
            for channel in range(channels):
                x, y = advanced(inputs, channel * pitch + cell * hop), advanced(outputs, channel * pitch + cell * hop)
                rest = advanced(rests, (channel * cells + cell) * hop)
                excess = main_tap[0] * weights[(cell * channels + channel) * columns] - 1
                for n in range(size):
                    wanted, given = np.float64(x[n]), np.float64(y[n])
                    wrong, bent = given - wanted, excess * wanted + rest[n]
                    signal += wanted * wanted
                    output += given * given
                    error += wrong * wrong
                    distortion += bent * bent
                    alias += (wrong - bent) * (wrong - bent)
            row = advanced(rows, cell * row_size)
            row[at.SIGNAL], row[at.OUTPUT], row[at.ERROR] = signal, output, error
            row[at.DISTORTION], row[at.ALIAS] = distortion, alias

    return kernel
