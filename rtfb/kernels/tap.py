"""The meter's steps. Time is cut into cells of `hop` frames, and each kind of record is a ring of `cells` cells."""

from typing import Any

from numba.extending import register_jitable

from rtfb.kernels import meter_layout as word
from rtfb.kernels.compiler import Doubles, Kernel, RowTable, Samples, Words
from rtfb.kernels.meter_layout import AFTER, BEFORE, COUNT, SHARED, SUMS
from rtfb.kernels.shuffles import deinterleave
from rtfb.kernels.vector import advanced, load, move, store, total, unrolled, zeros


def record(lanes: int) -> Kernel:
    """Copy the first `channels` of `width` into a ring each. A ring's last `margin` frames are repeated before it."""

    @unrolled
    def part_stereo(left: Any, right: Any, source: Any, at: Any) -> None:
        vectors = deinterleave([load(source, 2 * at, lanes), load(source, 2 * at + lanes, lanes)])
        for ring, vector in zip((left, right), vectors, strict=True):
            store(ring, at, vector)

    def kernel(
        begin: int, count: int, line: RowTable, width: int, rings: Samples, channels: int, frames: int, margin: int
    ) -> None:
        done, pitch = 0, margin + frames
        while done < count:
            start = (begin + done) % frames
            piece, source = min(count - done, frames - start), advanced(line[0], done * width)
            in_vectors = piece - piece % lanes if width == channels == 2 else 0
            for at in range(0, in_vectors, lanes):
                part_stereo(advanced(rings, start), advanced(rings, pitch + start), source, at)
            for channel in range(channels):
                ring = advanced(rings, channel * pitch)
                if width == 1:
                    move(ring, start, source, 0, piece)
                else:
                    for at in range(in_vectors, piece):
                        ring[start + at] = source[at * width + channel]
                if start + piece == frames:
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
    hop, lag, samples, period = grid[word.HOP], grid[word.LAG], grid[word.CLOCK_SAMPLES], grid[word.CLOCK_PERIOD]
    cell = ((begin + start) // samples * period + lag) // hop
    stop = min(count, ((cell + 1) * hop - lag + period - 1) // period * samples - begin)
    return advanced(ring, cell % grid[word.CELLS] * grid[word.CHANNELS] * SUMS * grid[word.BAND_COUNT]), stop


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
        bands, parts, start = grid[word.BAND_COUNT], grid[word.PARTS], 0
        while start < count:
            sums, stop = _stretch(grid, ring, begin, start, count)
            whole = stop * parts - (stop - start) * parts % lanes
            for channel in range(grid[word.CHANNELS]):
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
        before, bands, parts, start = befores[0], grid[word.BAND_COUNT], grid[word.PARTS], 0
        while start < count:
            sums, stop = _stretch(grid, ring, begin, start, count)
            for channel in range(grid[word.CHANNELS]):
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
