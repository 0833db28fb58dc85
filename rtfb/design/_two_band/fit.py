"""Least squares over a pair's bands, under the reconstruction equations, by an augmented Lagrangian."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from rtfb.arrays import Floats
from rtfb.design._newton import damped, newton_step
from rtfb.design._two_band.halfband import Halfband
from rtfb.figures.amplitude import cosines

_LEAST_POINTS = 200
_HEAVIEST_PENALTY = 1e13
_NEWTON_STEPS = 40


class PairFit:
    """The sum, over both filters, of the passband's and the stopband's mean squared errors, each with its weight.

    `smoothing` adds that much of the mean squared slope across each transition, where nothing else holds the gain.
    """

    def __init__(self, halfband: Halfband, edges: Floats, weights: ArrayLike, smoothing: float = 0) -> None:
        """`edges` has a row (passband, stopband) for each filter, and `weights` has the same, or one for both."""
        self._halfband = halfband
        points = max(_LEAST_POINTS, 2 * max(halfband.lengths))
        responses, slopes = [], []
        for length, (start, stop) in zip(halfband.lengths, edges, strict=True):
            responses.append(cosines(length, np.append(np.linspace(0, start, points), np.linspace(stop, 1, points))))
            slopes.append((stop - start) * cosines(length, np.linspace(start, stop, points), derivative=1))
        self._responses = linalg.block_diag(*responses)
        self._wanted = np.tile(np.repeat([1.0, 0.0], points), 2)
        scales = np.sqrt(np.repeat(np.broadcast_to(np.asarray(weights, float), (2, 2)), points) / points)
        in_bands = scales[:, None] * np.column_stack([self._responses, self._wanted])
        between = np.sqrt(smoothing / points) * np.pad(linalg.block_diag(*slopes), ((0, 0), (0, 1)))
        # Triangular form, with the wanted response as a last column, makes the error cheap and free of cancellation.
        system = np.asarray(np.linalg.qr(np.vstack([in_bands, between]), mode="r"))
        self._matrix, self._target = system[:, :-1], system[:, -1]
        self._normal = self._matrix.T @ self._matrix

    def error(self, halves: Floats) -> float:
        return float(np.sum((self._matrix @ halves - self._target) ** 2))

    def largest_error(self, halves: Floats) -> float:
        """Return the worst distance, in any band, from the gain that it should have."""
        return float(np.abs(self._responses @ halves - self._wanted).max())

    def solve(self, window_shape: float | None = None) -> Floats | None:
        """Return the half taps of an exact pair at a local minimum, or None if the search fails.

        It starts from sincs under a Kaiser window of that shape, or else from the best filters that do not reconstruct.
        """
        if window_shape is None:
            halves, penalty = np.linalg.lstsq(self._matrix, self._target, rcond=1e-6)[0], 0.01
        else:
            halves, penalty = self._halfband.halves(*(_sinc(n, window_shape) for n in self._halfband.lengths)), 10.0
        multipliers = np.zeros(self._halfband.equations)
        while penalty <= _HEAVIEST_PENALTY:
            halves = self._minimise(halves, multipliers, penalty)
            residual = self._halfband.residual(halves)
            if np.abs(residual).max() < 1e-12:
                break
            multipliers += penalty * residual
            penalty *= 10
        return self._halfband.project(halves)

    def _minimise(self, halves: Floats, multipliers: Floats, penalty: float) -> Floats:
        """Damped Newton steps on the augmented Lagrangian."""
        halfband = self._halfband

        def lagrangian(point: Floats) -> float:
            residual = halfband.residual(point)
            return float(self.error(point) / 2 + (multipliers + penalty / 2 * residual) @ residual)

        def step(halves: Floats, value: float, damping: float) -> tuple[Floats, float, float] | None:
            residual, jacobian = halfband.residual(halves), halfband.jacobian(halves)
            pull = multipliers + penalty * residual
            gradient = self._matrix.T @ (self._matrix @ halves - self._target) + jacobian.T @ pull
            hessian = self._normal + penalty * jacobian.T @ jacobian + halfband.curvature(pull)
            return newton_step(
                halves,
                damped(hessian, gradient, damping, ratio=10),
                lambda step: penalty * jacobian.T @ (halfband.residual(halves + step) - residual - jacobian @ step),
                lambda trial, _: gain if (gain := value - lagrangian(trial)) >= 0 else None,
            )

        value, damping = lagrangian(halves), 1e-8
        for _ in range(_NEWTON_STEPS):
            if not (taken := step(halves, value, damping)):
                break
            halves, damping, gain = taken
            value, damping = value - gain, max(damping / 10, 1e-16)
            if gain < 1e-7 * abs(value):
                break
        return halves


def _sinc(length: int, window_shape: float) -> Floats:
    cutoff = 0.52  # a little past the middle, where each filter of a pair has a gain near 0.7
    return cutoff * np.sinc(cutoff * (np.arange(length) - (length - 1) / 2)) * np.kaiser(length, window_shape)
