"""The meter's kernels. Time is cut into cells of `hop` frames, and each kind of record is a ring of `cells` cells."""

import numpy as np

from rtfb.kernels.compiler import Doubles, Kernel, RowTable, Samples, Words
from rtfb.kernels.vector import advanced, items, load, move, store, total, zeros


def record(_: int) -> Kernel:
    """Copy audio into a ring of `size` numbers. Its last `margin` ones are repeated before its start."""

    def kernel(begin: int, count: int, line: RowTable, width: int, ring: Samples, size: int, margin: int) -> None:
        done, wanted = 0, count * width
        while done < wanted:
            at = (begin * width + done) % size
            piece = min(wanted - done, size - at)
            move(ring, at, line[0], done, piece)
            if at + piece == size:
                move(ring, -margin, ring, size - margin, margin)
            done += piece

    return kernel


def snapshot(_: int) -> Kernel:
    """Copy `size` values into each cell that the chunk touches."""

    def kernel(begin: int, count: int, ring: Doubles, values: Doubles, size: int, hop: int, cells: int) -> None:
        for cell in range(begin // hop, (begin + count - 1) // hop + 1):
            move(ring, cell % cells * size, values, 0, size)

    return kernel


def tally(lanes: int) -> Kernel:
    """Add to each row's four sums in a cell: its samples, and a a, a b and b b for a before processing and b after.

    A sample counts in the cell in which it reaches the output, `lag` frames on.
    """

    def kernel(
        begin: int, count: int, befores: RowTable, afters: RowTable, rows: int, width: int, ring: Doubles, grid: Words
    ) -> None:
        hop, cells, lag, samples, period = items(grid, 5)
        start = 0
        while start < count:
            cell = ((begin + start) // samples * period + lag) // hop
            stop = min(count, ((cell + 1) * hop - lag + period - 1) // period * samples - begin)
            whole = stop * width - (stop - start) * width % lanes
            for row in range(rows):
                before, after, sums = befores[row], afters[row], advanced(ring, 4 * (cell % cells * rows + row))
                aa = ab = bb = zeros(before, lanes)
                for at in range(start * width, whole, lanes):
                    a, b = load(before, at, lanes), load(after, at, lanes)
                    aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
                own, shared, result = total(aa), total(ab), total(bb)
                for at in range(whole, stop * width):
                    old, new = before[at], after[at]
                    own, shared, result = own + old * old, shared + old * new, result + new * new
                sums[0] += (stop - start) * width
                sums[1] += own
                sums[2] += shared
                sums[3] += result
            start = stop

    return kernel


def few_taps(lanes: int) -> Kernel:
    """target[n] = the sum of weights[j] source[n - lags[j]], for a `size` of whole cells."""
    wide = 4 * lanes

    def kernel(size: int, target: Samples, source: Samples, taps: int, lags: Words, weights: Samples) -> None:
        for at in range(0, size, wide):
            sums = zeros(source, wide)
            for tap in range(taps):
                sums += load(source, at - lags[tap], wide) * weights[tap]
            store(target, at, sums)

    return kernel


def energies(_: int) -> Kernel:
    """For each cell of `size` numbers, the energies of x, y - x, u - x and y - u, where u = scale x + rest."""

    def kernel(cells: int, size: int, x: Samples, y: Samples, rest: Samples, scale: Doubles, sums: Doubles) -> None:
        excess = scale[0] - 1
        for cell in range(cells):
            signal = error = distortion = alias = 0.0
            for at in range(cell * size, (cell + 1) * size):
                wanted = np.float64(x[at])
                wrong, bent = y[at] - wanted, excess * wanted + rest[at]
                signal += wanted * wanted
                error += wrong * wrong
                distortion += bent * bent
                alias += (wrong - bent) * (wrong - bent)
            own = advanced(sums, 4 * cell)
            own[0], own[1], own[2], own[3] = signal, error, distortion, alias

    return kernel
