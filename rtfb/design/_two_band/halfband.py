"""The condition for a linear-phase pair to reconstruct perfectly: Wang and Wah's equation (2).

The designers work on two symmetric lowpass filters, H0(z) and H1(-z). The round trip is twice the odd taps of their
product, so those must be zero but for 1/2 in the middle. The product is symmetric, which leaves a quarter of the
lengths' sum as equations, each linear in either filter.
"""

from typing import Any

import numpy as np
from scipy import linalg

from rtfb.arrays import Floats
from rtfb.banks import TwoBandBank
from rtfb.banks.two_band import mirrored
from rtfb.figures.amplitude import half_of, unfolded

_EXACT = 1e-15  # the residual's norm: an SNR of 290 dB
_PROJECTION_STEPS = 60


class Halfband:
    """The equations for a pair of these lengths, over `halves`: the first half of each filter, end to end."""

    def __init__(self, lengths: tuple[int, int]) -> None:
        self.lengths = lengths
        self.equations = sum(lengths) // 4
        self._odd = slice(1, 2 * self.equations, 2)
        self._split = (lengths[0] + 1) // 2
        self._unfolding = [unfolded(np.eye((length + 1) // 2), length) for length in lengths]

    @staticmethod
    def halves(lowpass: Floats, mirror: Floats) -> Floats:
        return np.concatenate([half_of(lowpass), half_of(mirror)])

    def filters(self, halves: Floats) -> tuple[Floats, Floats]:
        return unfolded(halves[: self._split], self.lengths[0]), unfolded(halves[self._split :], self.lengths[1])

    def bank(self, halves: Floats, origin: dict[str, Any]) -> TwoBandBank:
        lowpass, mirror = self.filters(halves)
        return TwoBandBank(lowpass, mirrored(mirror), origin=origin)

    def residual(self, halves: Floats) -> Floats:
        odd_taps = np.convolve(*self.filters(halves))[self._odd]
        odd_taps[-1] -= 0.5
        return odd_taps

    def jacobian(self, halves: Floats) -> Floats:
        partners = self.filters(halves)[::-1]
        return np.hstack(
            [
                linalg.convolution_matrix(partner, len(unfolding))[self._odd] @ unfolding
                for partner, unfolding in zip(partners, self._unfolding, strict=True)
            ]
        )

    def curvature(self, multipliers: Floats) -> Floats:
        """Return the Hessian of ``multipliers @ residual``, which does not depend on the taps."""
        weights = np.zeros(sum(self.lengths) - 1)
        weights[self._odd] = multipliers
        first, second = self._unfolding
        cross = first.T @ linalg.hankel(weights[: len(first)], weights[len(first) - 1 :]) @ second
        return np.block([[np.zeros((len(cross),) * 2), cross], [cross.T, np.zeros((len(cross.T),) * 2)]])

    def project(self, halves: Floats) -> Floats | None:
        """Return a nearby pair that reconstructs to rounding, by Newton's least steps, or None if they find none."""
        for _ in range(_PROJECTION_STEPS):
            residual = self.residual(halves)
            size = np.linalg.norm(residual)
            if size <= _EXACT:
                return halves
            if not size < 1e3:
                break
            halves = halves - np.linalg.lstsq(self.jacobian(halves), residual, rcond=1e-14)[0]
        return None
