"""The meter's kernels. Time is cut into cells of `hop` frames, and each kind of record is a ring of `cells` cells."""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from rtfb.kernels.compiler import Doubles, Kernel, RowTable, Samples, Words
from rtfb.kernels.meter_layout import AFTER, BEFORE, COUNT, SHARED, SUMS
from rtfb.kernels.vector import advanced, load, move, store, total, zeros

_HOP, _CELLS, _LAG, _CHANNELS, _BANDS, _PARTS, _CLOCK_SAMPLES, _CLOCK_PERIOD = range(8)  # the words of a tally's grid


def record(_: int, known_width: int) -> Kernel:
    """Copy the first `channels` of `width` into a ring each. A ring's last `margin` frames are repeated before it.

    A `known_width` other than 0 lets the compiler use vectors.
    """

    def kernel(
        begin: int, count: int, line: RowTable, width: int, rings: Samples, channels: int, frames: int, margin: int
    ) -> None:
        stride, done = known_width or width, 0
        while done < count:
            at = (begin + done) % frames
            piece = min(count - done, frames - at)
            for channel in range(channels):
                ring, source = advanced(rings, channel * (margin + frames)), advanced(line[0], done * stride + channel)
                for frame in range(piece):
                    ring[at + frame] = source[frame * stride]
                if at + piece == frames:
                    move(ring, -margin, ring, frames - margin, margin)
            done += piece

    return kernel


def snapshot(_: int) -> Kernel:
    """Copy `size` values into each cell that the chunk touches."""

    def kernel(begin: int, count: int, ring: Doubles, values: Doubles, size: int, hop: int, cells: int) -> None:
        for cell in range(begin // hop, (begin + count - 1) // hop + 1):
            move(ring, cell % cells * size, values, 0, size)

    return kernel


@register_jitable
def _stretch(grid: Any, ring: Any, begin: int, start: int, count: int) -> tuple[Any, int]:
    """The sums that a chunk's sample `start` counts in, and where the samples that count in them stop.

    A sample counts in the cell in which it reaches the output. A cell's sums are [channel, sum, band].
    """
    hop, lag, samples, period = grid[_HOP], grid[_LAG], grid[_CLOCK_SAMPLES], grid[_CLOCK_PERIOD]
    cell = ((begin + start) // samples * period + lag) // hop
    stop = min(count, ((cell + 1) * hop - lag + period - 1) // period * samples - begin)
    return advanced(ring, cell % grid[_CELLS] * grid[_CHANNELS] * SUMS * grid[_BANDS]), stop


@register_jitable
def _add(sums: Any, bands: int, count: int, before: float, shared: float, after: float) -> None:
    sums[COUNT * bands] += count
    sums[BEFORE * bands] += before
    sums[SHARED * bands] += shared
    sums[AFTER * bands] += after


def tally_rows(lanes: int) -> Kernel:
    """Add to each band's sums, for a run of `own_bands` rows a channel. `ring` points to the first band's."""

    def kernel(
        begin: int, count: int, grid: Words, ring: Doubles, befores: RowTable, afters: RowTable, own_bands: int
    ) -> None:
        bands, parts, start = grid[_BANDS], grid[_PARTS], 0
        while start < count:
            sums, stop = _stretch(grid, ring, begin, start, count)
            whole = stop * parts - (stop - start) * parts % lanes
            for channel in range(grid[_CHANNELS]):
                for band in range(own_bands):
                    before, after = befores[channel * own_bands + band], afters[channel * own_bands + band]
                    aa = ab = bb = zeros(before, lanes)
                    for at in range(start * parts, whole, lanes):
                        a, b = load(before, at, lanes), load(after, at, lanes)
                        aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
                    own, shared, result = total(aa), total(ab), total(bb)
                    for at in range(whole, stop * parts):
                        old, new = before[at], after[at]
                        own, shared, result = own + old * old, shared + old * new, result + new * new
                    _add(
                        advanced(sums, channel * SUMS * bands + band),
                        bands,
                        (stop - start) * parts,
                        own,
                        shared,
                        result,
                    )
            start = stop

    return kernel


def tally_frames(lanes: int) -> Kernel:
    """The same for frames of `width` numbers, with the band of each column. `spill` has room for three vectors."""

    def kernel(
        begin: int, count: int, grid: Words, ring: Doubles, befores: RowTable, after: Samples, width: int,
        columns: int, band: Words, spill: Samples,
    ) -> None:  # fmt: skip
        before, bands, parts, start = befores[0], grid[_BANDS], grid[_PARTS], 0
        while start < count:
            sums, stop = _stretch(grid, ring, begin, start, count)
            for channel in range(grid[_CHANNELS]):
                for column in range(0, columns, lanes):
                    aa = ab = bb = zeros(after, lanes)
                    for part in range(parts):
                        for sample in range(start, stop):
                            at = sample * width + (channel * parts + part) * columns + column
                            a, b = load(before, at, lanes), load(after, at, lanes)
                            aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
                    store(spill, 0, aa)
                    store(spill, lanes, ab)
                    store(spill, 2 * lanes, bb)
                    for lane in range(lanes):
                        if band[column + lane] >= 0:
                            own = advanced(sums, channel * SUMS * bands + band[column + lane])
                            _add(
                                own,
                                bands,
                                (stop - start) * parts,
                                spill[lane],
                                spill[lanes + lane],
                                spill[2 * lanes + lane],
                            )
            start = stop

    return kernel


def few_taps(lanes: int) -> Kernel:
    """target[n] = the sum of weights[j] source[n - lags[j]], for a `size` of whole cells in each channel."""
    wide = 4 * lanes

    def kernel(
        channels: int, size: int, target: Samples, source: Samples, pitch: int, taps: int, lags: Words, weights: Samples
    ) -> None:
        for channel in range(channels):
            for at in range(0, size, wide):
                sums = zeros(source, wide)
                for tap in range(taps):
                    sums += load(source, channel * pitch + at - lags[tap], wide) * weights[tap]
                store(target, channel * size + at, sums)

    return kernel


def energies(_: int) -> Kernel:
    """The energies of x, y, y - x, u - x and y - u in `size` frames of each cell, where u = scale x + rest."""

    def kernel(
        channels: int, pitch: int, cells: int, hop: int, size: int,
        inputs: Samples, outputs: Samples, rests: Samples, scales: Doubles, sums: Doubles,
    ) -> None:  # fmt: skip
        for cell in range(cells):
            signal = output = error = distortion = alias = 0.0
            for channel in range(channels):
                x, y = advanced(inputs, channel * pitch + cell * hop), advanced(outputs, channel * pitch + cell * hop)
                rest, excess = advanced(rests, (channel * cells + cell) * hop), scales[cell * channels + channel] - 1
                for at in range(size):
                    wanted, given = np.float64(x[at]), np.float64(y[at])
                    wrong, bent = given - wanted, excess * wanted + rest[at]
                    signal += wanted * wanted
                    output += given * given
                    error += wrong * wrong
                    distortion += bent * bent
                    alias += (wrong - bent) * (wrong - bent)
            own = advanced(sums, 5 * cell)
            own[0], own[1], own[2], own[3], own[4] = signal, output, error, distortion, alias

    return kernel
