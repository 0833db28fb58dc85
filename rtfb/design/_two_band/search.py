"""The search for the exact pair that is furthest inside its bounds: from the start, then from seeded restarts."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from rtfb.arrays import Floats
from rtfb.design._two_band.bounds import TOLERANCE, quantities
from rtfb.design._two_band.fit import PairFit
from rtfb.design._two_band.halfband import Halfband
from rtfb.design._two_band.sqp import BoundedProblem
from rtfb.figures.two_band import Lowpass, at_unit_gain
from rtfb.progress import Progress

_ROUNDS = 10
_FIRST_REACH = 4.0
_SETTLED = 1e-5
_FAIR_TRIAL, _HOPELESS = 8, 1.5  # restarts gain a few per cent, so a ratio this large is out of their reach


class Candidate(NamedTuple):
    """An exact pair, and the largest ratio of one of its quantities to the bound; infinite for a failure."""

    ratio: float
    halves: Floats

    @property
    def met(self) -> bool:
        return self.ratio <= 1 + TOLERANCE


def judged(halfband: Halfband, limits: Floats, halves: Floats) -> Candidate:
    """Make a pair exact, and measure it as `measure` will."""
    exact = halfband.project(halves)
    if exact is None:
        return Candidate(math.inf, halves)
    filters = halfband.filters(exact)
    if not all(map(np.array_equal, filters, at_unit_gain(*filters))):
        return Candidate(math.inf, halves)
    return Candidate(float((quantities(*filters) / limits).max()), exact)


class PairSearch:
    """The search for a pair of these lengths under `limits`, which has the shape (filters, quantities)."""

    def __init__(self, halfband: Halfband, limits: Floats) -> None:
        self._halfband, self._limits = halfband, limits
        self._judge = partial(judged, halfband, limits)

    def run(self, start: Floats, restarts: int, progress: Progress) -> Candidate:
        """Return the best pair found. Restarts end once the bounds are met, or plainly cannot be."""
        best = self._descend(start, lambda fraction: progress("improving the start", fraction))
        generator = np.random.default_rng(0)
        for index in range(restarts):
            if best.met or (index >= _FAIR_TRIAL and best.ratio > _HOPELESS):
                break
            progress(f"searching further: {best.ratio - 1:.2%} over", index / restarts)
            hop = index % 2 and math.isfinite(best.ratio)
            halves = self._shaken(best.halves, generator) if hop else self._refitted(start, generator)
            if halves is not None:
                found = self._judge(BoundedProblem(self._halfband, self._limits, halves).solve(_FIRST_REACH))
                if found.ratio < best.ratio * (1 - _SETTLED):
                    best = self._descend(found.halves, lambda fraction: None)
        return best

    def _descend(self, halves: Floats, progress: Callable[[float], None]) -> Candidate:
        """Run the local solver until it gains nothing, on a shorter leash whenever it loses its way."""
        best, reach = self._judge(halves), _FIRST_REACH
        for index in range(_ROUNDS):
            progress(index / _ROUNDS)
            found = self._judge(BoundedProblem(self._halfband, self._limits, best.halves).solve(reach))
            settled = math.isfinite(found.ratio) and math.isclose(found.ratio, best.ratio, rel_tol=_SETTLED)
            if found.ratio < best.ratio:
                best = found
            else:
                reach /= 8
            if settled:
                break
        return best

    def _shaken(self, halves: Floats, generator: np.random.Generator) -> Floats | None:
        """A neighbour of a pair, far enough away for other peaks to be its highest."""
        ripple = max(Lowpass(taps).ripples[1] for taps in self._halfband.filters(halves)) or 0.02
        return self._halfband.project(halves + generator.normal(0, ripple * generator.uniform(0.05, 0.5), len(halves)))

    def _refitted(self, start: Floats, generator: np.random.Generator) -> Floats | None:
        """A fresh least-squares pair, with random weights and with random edges about the start's."""
        lowpasses = map(Lowpass, self._halfband.filters(start))
        stopbands = np.clip([lowpass.edges(*lowpass.ripples)[1] for lowpass in lowpasses], 0.51, 0.8)
        margins = (stopbands - 0.5)[:, None] * generator.uniform([0.2, 0.5], [1.3, 1.3], (2, 2))
        weight, smoothing = 10 ** generator.uniform([-1, -8], [2, -3])
        fit = PairFit(self._halfband, 0.5 + margins * [-1, 1], (1, weight), smoothing)
        return fit.solve(window_shape=generator.uniform(0, 8))
