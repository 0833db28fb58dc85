"""Families of symmetric prototypes for the joint design to choose from: nearly exact ones, and exact ones.

A prototype of M bands and overlap n has 2nM taps. Here they are samples of a pulse 2n frames long, with unit area.
"""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, optimize

from rtfb.arrays import Floats
from rtfb.design._cosine.model import CosineModel
from rtfb.design._cosine.pr import made_exact
from rtfb.design._cosine.spec import Shape

_COSINES_PER_OVERLAP = 4  # they reach four channels from the centre of the response
_ALLPASS_RIPPLE = 1e-13  # leaves an SNR near 260 dB
_COMPLEX_STEP = 1e-30


def frame_times(bands: int, overlap: int) -> Floats:
    """Return each tap's distance from the prototype's centre, in frames."""
    return (np.arange(2 * overlap * bands) + 0.5) / bands - overlap


class Shapes(Protocol):
    """The prototypes of one band count and overlap."""

    bands: int
    overlap: int
    size: int  # of the parameters

    def __init__(self, bands: int, overlap: int) -> None: ...

    def taps(self, parameters: Floats) -> Floats: ...

    def slopes(self, parameters: Floats) -> Floats:
        """Return the derivatives of the taps, in shape (taps, size)."""


class CosineSeries:
    """Pulses that are sums of cosines. The parameters are the weights of `model` but the first, which is 1.

    Past four bands, the same parameters give the same pulse for any number of bands.
    """

    def __init__(self, bands: int, overlap: int) -> None:
        self.bands, self.overlap = bands, overlap
        self.size = overlap * min(bands, _COSINES_PER_OVERLAP) - 1
        self.model = CosineModel(Shape.symmetric(bands, 2 * overlap * bands, 1 / bands), 2 * (self.size + 1))
        self._basis = bands * np.column_stack([self.model.taps(weights) for weights in np.eye(self.size + 1)])

    def taps(self, parameters: Floats) -> Floats:
        return self._basis @ np.append(1, parameters)

    def slopes(self, parameters: Floats) -> Floats:
        return self._basis[:, 1:]

    def windowed_sinc(self) -> Floats:
        """Return the parameters of a Kaiser-windowed sinc with half power at the channel's edge."""
        times = frame_times(self.bands, self.overlap)
        window = np.i0(1.25 * self.overlap * np.sqrt(1 - (times / self.overlap) ** 2))

        def miss(cutoff: float) -> float:
            pulse = window * np.sinc(cutoff * times)
            return float(abs(np.cos(np.pi / 2 * times) @ pulse / pulse.sum() - np.sqrt(0.5)))

        cutoff = optimize.minimize_scalar(miss, bounds=(0.3, 1), method="bounded").x
        return self.model.weights(window * np.sinc(cutoff * times))[1:]


class Lattices:
    """Prototypes that reconstruct exactly, whatever the parameters.

    The taps at one phase of the frame, taken alternately, must be two power-complementary filters. A lattice of n
    rotations gives such a pair. The parameters are the angles of the phases in the first half of the frame.

    With an odd number of bands, the middle phase is its own partner, and so has to be an allpass filter. The only
    exact FIR allpass is a single tap, which spoils the stopband. A last parameter lets it be a filter whose power is
    flat to `_ALLPASS_RIPPLE` instead; the longer the overlap, the further that can be from a single tap.
    """

    def __init__(self, bands: int, overlap: int) -> None:
        self.bands, self.overlap = bands, overlap
        self._rotations = bands // 2 * overlap
        self.size = self._rotations + bands % 2

    def taps(self, parameters: Floats) -> Floats:
        middle = self._middle(parameters[-1]).real if self.bands % 2 else 0
        return self._assembled(_lattice(self._angles(parameters)), middle)

    def slopes(self, parameters: Floats) -> Floats:
        turned = _lattice(self._angles(parameters) + np.pi / 2 * np.eye(self.overlap)[:, None])  # a derivative
        slopes = self._assembled(np.eye(self.bands // 2)[:, None, :, None] * turned, 0).reshape(self._rotations, -1)
        if self.bands % 2:
            middle = self._middle(parameters[-1] + 1j * _COMPLEX_STEP).imag / _COMPLEX_STEP
            slopes = np.vstack([slopes, self._assembled(np.zeros_like(turned[0]), middle)])
        return slopes.T

    def parameters_of(self, exact: Floats) -> Floats:
        """Return the parameters of an exact prototype, by undoing each lattice's rotations from the last."""
        phases = exact.reshape(-1, self.bands).T[: self.bands // 2]
        pairs, angles = phases[:, 0::2] + 1j * phases[:, 1::2], np.empty((self.bands // 2, self.overlap))
        for stage in reversed(range(1, self.overlap)):
            angles[:, stage] = np.angle(pairs[:, 0] ** 2 - pairs[:, -1] ** 2) / 2
            pairs = pairs * np.exp(-1j * angles[:, stage, None])
            pairs = pairs.real[:, :-1] + 1j * pairs.imag[:, 1:]
        angles[:, 0] = np.angle(pairs[:, 0])
        return np.append(angles, np.zeros(self.bands % 2))

    def lengthened(self, parameters: Floats) -> Floats:
        """Return the parameters, at the next overlap, of the same pulse with a frame of zeros at each end."""
        angles = np.pad(-self._angles(parameters), ((0, 0), (0, 1)))
        angles[:, [0, -1]] += np.pi, -np.pi / 2
        return np.append(angles, parameters[self._rotations :].clip(-1, 1))

    def _angles(self, parameters: Floats) -> Floats:
        return parameters[: self._rotations].reshape(-1, self.overlap)

    def _assembled(self, pairs: Floats, middle: Floats | float) -> Floats:
        """Lay out the lattices' outputs (..., pairs, 2n) and the allpass as taps, and add their mirror image."""
        frames = np.zeros((*pairs.shape[:-2], 2 * self.overlap, self.bands))
        frames[..., : self.bands // 2] = pairs.swapaxes(-1, -2) / np.sqrt(2)
        frames[..., self.overlap % 2 :: 2, self.bands // 2] = middle / 2
        taps = frames.reshape(*pairs.shape[:-2], -1)
        return taps + taps[..., ::-1]

    def _middle(self, reach: complex) -> NDArray[np.complex128]:
        """A spectral factor of ``abs(1 + (r / z)^N)^2``, with one arc of its zeros reflected outwards."""
        degree, outside = self.overlap - 1, self.overlap // 2
        if not degree:
            return np.ones(1, complex)
        inside = degree - outside
        zeros = np.exp(2j * np.pi / degree * (np.arange(degree) - (inside - 1) / 2))
        radius = _ALLPASS_RIPPLE ** (1 / degree) * np.tanh(reach)
        late, early = (
            np.atleast_1d(np.poly(arc)).real * radius ** np.arange(len(arc) + 1) for arc in np.split(zeros, [inside])
        )
        taps = np.convolve(early[::-1], late)
        return taps / np.sqrt(taps @ taps)


def resampled_exactly(pulse: Floats, bands: int, new_bands: int) -> Floats:
    """Return the exact pulse for `new_bands` that is nearest in shape to an exact one for `bands`."""
    # A pulse may step at the middle of a frame, so only the phases up to there guide the curve.
    known = pulse.reshape(-1, bands)[:, : (bands + 1) // 2]
    curve = interpolate.CubicSpline((np.arange(known.shape[1]) + 0.5) / bands, known, axis=1)
    nearly = curve((np.arange(new_bands) + 0.5) / new_bands).ravel()
    frames = new_bands * made_exact(nearly / new_bands, new_bands, new_bands).reshape(-1, new_bands)
    if bands % 2 and new_bands % 2:
        frames[:, new_bands // 2] = known[:, -1]
    return frames.ravel()


def _lattice(angles: Floats) -> Floats:
    """Return the two filters of each lattice, interleaved: (..., n) to (..., 2n)."""
    rotations = np.exp(1j * angles)
    pair = np.zeros(angles.shape, complex)  # one filter is the real part and the other the imaginary part
    pair[..., 0] = rotations[..., 0]
    for stage in range(1, angles.shape[-1]):
        pair.imag[..., 1:] = pair.imag[..., :-1].copy()
        pair.imag[..., 0] = 0
        pair *= rotations[..., stage, None]
    return pair.view(np.float64)
