"""A sum of long FIR filters by partitioned overlap-save, in which each cell of audio may weigh them anew.

A window of 2B samples is a polynomial. Modulo x^B - i it is B complex numbers, the older half plus i times the newer,
and its product with a filter is pointwise at the roots of x^B - i: a twisted FFT. The imaginary part of the result ends
with the newest cell's output. A long filter comes in partitions, each a cell later than the one before.
"""

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats, Indices
from rtfb.kernels.host import host
from rtfb.runtime.memory import address, aligned_zeros
from rtfb.runtime.native import callable_of


class Part(NamedTuple):
    """One filter of the sum. At each frequency it is weighed by one of a cell's gains: the nearest of `gains`."""

    partitions: Floats  # (partitions, taps)
    gains: Indices  # their places among a cell's gains
    edges: Floats  # between them, as fractions of Nyquist
    negligible: float  # of its peak response


class Convolver:
    """Filters cells of `cell` frames with partitions of up to `taps` taps. `cell` is a power of two, from 1024 up."""

    def __init__(self, parts: Iterable[Part], cell: int, taps: int, dtype: np.dtype[Any]) -> None:
        self._cell, size, lanes = cell, (history(cell, taps) + cell) // 2, host().lanes(dtype.itemsize)
        frequencies = 1 - abs(1 - (2 * np.arange(0, size, lanes) + lanes - 1.5) / size)  # of each vector of bins
        found = []
        for part in parts:
            window = np.zeros((len(part.partitions), 2 * size))
            window[:, : part.partitions.shape[1]] = part.partitions
            spectra = np.fft.fft((window[:, :size] + 1j * window[:, size:]) * _turns(-np.arange(size) / (4 * size)))
            spectra = spectra.reshape(len(spectra), -1, lanes)
            peaks = abs(spectra).max(axis=2)
            lags, vectors = np.nonzero(peaks > part.negligible * peaks.max())
            gains = part.gains[np.searchsorted(part.edges, frequencies[vectors])]
            found.append((vectors, lags, gains, _as_vectors(spectra[lags, vectors] / -size, dtype)))
        vectors, lags, gains, weights = map(np.concatenate, zip(*found, strict=True))
        order, partitions = np.lexsort([lags, vectors]), int(lags.max(initial=0)) + 1
        starts = np.searchsorted(vectors[order], np.arange(size // lanes + 1)).astype(np.int64)
        terms = np.column_stack([lags, gains])[order].astype(np.int64)
        work, spectra = aligned_zeros(4 * size, dtype), aligned_zeros(2 * partitions * size, dtype)
        self._tables = starts, terms, _aligned(weights[order]), *_fft_tables(size, dtype), work, spectra
        self._arguments = cell, size, partitions, *map(address, self._tables)
        self._kernel = callable_of("convolver.convolve", dtype.name, arguments=21)

    def run(self, rings: NDArray[Any], first: int, end: int, gains: NDArray[Any], target: NDArray[Any]) -> None:
        """Filter the cells of `rings`, (channels, frames), from `first` on, as if they fell silent at frame `end`.

        The end of each ring must be repeated before its start, for `history` frames. `gains` is contiguous, as (cells,
        channels, gains); `target` is filled as (channels, cells, frames).
        """
        count, channels, columns = gains.shape
        audio = address(rings), rings.strides[0] // rings.itemsize, rings.shape[1] // self._cell, channels
        self._kernel(*self._arguments, *audio, first, count, end, address(gains), columns, address(target))


def history(cell: int, taps: int) -> int:
    """The frames before a cell that make up its window, so that its output does not wrap around."""
    return (1 << (cell + max(taps, 2) - 2).bit_length()) - cell


def _turns(turns: Any) -> NDArray[np.complex128]:
    return np.exp(-2j * np.pi * turns)


def _as_vectors(values: NDArray[np.complex128], dtype: np.dtype[Any]) -> NDArray[Any]:
    rows = values.reshape(-1, host().lanes(dtype.itemsize))
    return np.stack([rows.real, rows.imag], axis=1, dtype=dtype)


def _aligned(values: NDArray[Any]) -> NDArray[Any]:
    copy = aligned_zeros(values.shape, values.dtype)
    copy[...] = values
    return copy


@cache
def _fft_tables(size: int, dtype: np.dtype[Any]) -> tuple[NDArray[Any], ...]:
    """The twist, the radices after the first pass, and the twiddles in the order in which the kernel takes them."""
    stride, radices = host().lanes(dtype.itemsize), []
    passes = [_as_vectors(_turns(np.outer(range(stride), range(size // stride)) / size), dtype).ravel()]
    while stride < size:
        radix = 4 if size // stride in (4, 16) else 8
        passes.append(_turns(np.outer(range(0, size // radix, stride), range(radix)) / size).ravel().view(np.float64))
        radices.append(radix)
        stride *= radix
    twist = _as_vectors(_turns(-np.arange(size) / (4 * size)), dtype)
    return _aligned(twist), np.array(radices, np.int64), _aligned(np.concatenate(passes, dtype=dtype))
