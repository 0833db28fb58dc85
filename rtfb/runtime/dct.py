"""The DCT-III and DCT-IV of any size, factored into passes.

Both are X[k] = sign[k] sum_j v[j] cos(pi/M (k + 1/2)(j + shift)), with a shift of 0 or 1/2. An even size needs a
complex FFT of M/2 points, and an odd size one of M points, whose twiddles absorb the rest.
"""

from typing import NamedTuple

import numpy as np

from rtfb.arrays import Floats, Indices
from rtfb.runtime.fft import fft_passes, turn
from rtfb.runtime.passes import NO_ROW, Matrices, Pass, Twiddles

_LARGEST_DENSE = 7  # up to this size a plain matrix is the fastest


class Dct(NamedTuple):
    """The transform is `passes`, applied to v[j] times `scales[j]`. The caller can fold those into its own weights."""

    scales: Floats
    passes: list[Pass]


def factored_dct(signs: Floats, shift: float) -> Dct:
    """The transform of size M = len(signs)."""
    size, ones = len(signs), np.ones(len(signs))
    if size <= _LARGEST_DENSE:
        rows = np.arange(size)
        matrix = signs[:, None] * np.cos(np.pi / size * np.outer(rows + 0.5, rows + shift))
        return Dct(ones, [Matrices.of(rows[None], rows[None], matrix[None])])
    if size % 2:
        return Dct(ones, _odd_size(signs, shift))
    return _even_dct4(signs) if shift else Dct(ones, _even_dct3(signs))


def _unfolded_outputs(size: int) -> Indices:
    """X[2q] for q up to M, where X[2M - 1 - k] mirrors X[k]: the even outputs upwards, then the odd ones downwards."""
    doubled = 2 * np.arange(size)
    return np.minimum(doubled, 2 * size - 1 - doubled)


def _odd_size(signs: Floats, shift: float) -> list[Pass]:
    """X[2q] is the real part of a twiddled DFT of the twiddled, real v."""
    size = len(signs)
    points, outputs, nothing = np.arange(size), _unfolded_outputs(size), np.full(size, NO_ROW)
    mirror_signs = np.where(outputs % 2, np.cos(2 * np.pi * shift), 1)
    before, after = turn(points / (4 * size)), turn((points + 0.25) * shift / size) * mirror_signs * signs[outputs]
    return fft_passes(np.column_stack([points, nothing]), before, after, np.column_stack([outputs, nothing]))


def _even_dct4(signs: Floats) -> Dct:
    """X[2q] - i X[M - 1 - 2q] is a twiddled DFT of the twiddled v[2j] + i v[M - 1 - 2j]."""
    size = len(signs)
    points = np.arange(size // 2)
    ends = np.column_stack([2 * points, size - 1 - 2 * points])
    after, outputs = _signed(turn(points / (2 * size)), ends, signs[ends] * [1, -1])
    before, scales = turn((4 * points + 1) / (8 * size)), np.empty(size)
    scales[ends] = before.real[:, None]
    return Dct(scales, fft_passes(ends, 1 + 1j * before.imag / before.real, after, outputs))


def _even_dct3(signs: Floats) -> list[Pass]:
    """Makhoul's method. The DFT of `_odd_size` has a real result, so one of half its size gives two outputs a point.

    Its points j and M/2 - j come from the same four inputs, in a pass of their own.
    """
    size, half = len(signs), len(signs) // 2
    low = np.arange(half // 2 + 1)

    def inputs_and_gains(point: Indices) -> tuple[Indices, Twiddles]:
        terms = np.column_stack([point, point, point + half, point + half]) % size
        inputs = terms * [1, -1, 1, -1] % size
        return inputs, (1 + 1j * turn(terms / size)) * turn(inputs * [1, -1, 1, -1] / (4 * size)) / 2

    (inputs, gains), partner_gains = inputs_and_gains(low), inputs_and_gains(half - low)[1][:, ::-1]
    weights = np.stack([gains.real, gains.imag, partner_gains.real, partner_gains.imag], axis=1)
    outputs = np.column_stack([2 * point + part for point in (low, half - low) for part in (0, 1)]) % size
    # Points 0 and M/4 are their own partners. Each row may appear only once, or the pass could not be transposed.
    for group in np.flatnonzero(outputs[:, 0] == outputs[:, 2]):
        outputs[group, 2:] = NO_ROW
        first = np.argmax(inputs[group] == inputs[group][:, None], axis=1)
        weights[group] = weights[group] @ np.eye(4)[first]
        inputs[group, first != np.arange(4)] = NO_ROW

    pairs, ones = _unfolded_outputs(size).reshape(half, 2), np.ones(half, complex)
    points = np.arange(size).reshape(half, 2)
    return [Matrices.of(inputs, outputs, weights), *fft_passes(points, ones, *_signed(ones, pairs, signs[pairs]))]


def _signed(after: Twiddles, outputs: Indices, signs: Floats) -> tuple[Twiddles, Indices]:
    """Give the real and imaginary outputs their own signs at no cost: i z, with its parts exchanged, is conj(z)."""
    alike = signs[:, 0] == signs[:, 1]
    return after * signs[:, 0] * np.where(alike, 1, 1j), np.where(alike[:, None], outputs, outputs[:, ::-1])
