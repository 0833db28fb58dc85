"""Wang and Wah's own solver for their bounded problem: a differential equation that settles at a saddle point.

With h the reconstruction equations, whose squares are the objective, and g = quantity / bound - 1, each bound g <= 0
becomes an equation g + z^2 = 0 in a slack variable z. The augmented Lagrangian is least over z at

    L = |h|^2 / 2 + lambda . h + (|max(0, mu + g)|^2 - |mu|^2) / 2

The taps x descend, and the multipliers (the dual variables) start at zero and ascend at a rate r:

    dx/dt = -dL/dx,      d lambda/dt = r h,      d mu/dt = r (max(0, mu + g) - mu)
"""

import math
import time
import warnings
from functools import lru_cache

import numpy as np
from scipy import integrate, linalg

from rtfb.arrays import Floats
from rtfb.design._two_band.halfband import Halfband
from rtfb.design._two_band.search import Candidate, judged
from rtfb.design._two_band.sqp import Linearised, quantities_at
from rtfb.errors import warn
from rtfb.figures.amplitude import cosines
from rtfb.figures.two_band import LEAST_RIPPLE, Lowpass
from rtfb.progress import Progress

_ASCENT_RATE = 1e-3  # any quicker, and the taps swing about the saddle point
_HORIZON = 100 / _ASCENT_RATE
_SETTLED = 1e-4  # the least gain for which the time is doubled again
_NORM = 1000
_ROUNDING = 1e-3  # of the corner in max(0, .), at which the integrator would stall
_MARGIN = 2e-4  # the flow nears the bounds from outside, so it aims this far inside


def saddle_point(halfband: Halfband, limits: Floats, start: Floats, seconds: float, progress: Progress) -> Candidate:
    """Return the best pair along the flow, which ends once the bounds are met, it settles, or the time is up."""
    flow, began = _Flow(halfband, limits * (1 - _MARGIN), start), time.monotonic()

    def spent() -> float:
        return (time.monotonic() - began) / seconds

    def velocity(_: float, state: Floats) -> Floats:
        return flow.velocity(state) if spent() < 1 else np.zeros_like(state)  # one step can take long

    solver = integrate.LSODA(velocity, 0, flow.start, _HORIZON, rtol=1e-9, atol=1e-4)
    best, gained_at = judged(halfband, limits, start), 5 / _ASCENT_RATE
    record = best.ratio
    while not best.met and solver.status == "running" and solver.t < 2 * gained_at and spent() < 1:
        progress(f"integrating: {best.ratio - 1:.2%} over", max(spent(), math.log1p(solver.t) / math.log(_HORIZON)))
        with warnings.catch_warnings(action="ignore"):  # a failure shows in the status
            solver.step()
        best = min(best, judged(halfband, limits, flow.halves(solver.y)), key=lambda pair: pair.ratio)
        if best.ratio < record * (1 - _SETTLED):
            record, gained_at = best.ratio, max(gained_at, solver.t)
    if not best.met and spent() >= 1:
        warn(f"the integration had not settled after {seconds:g} s; allow it more seconds, or use the method sqp")
    return best


def rounded_quantities(taps: Floats) -> Linearised:
    """Return a filter's five quantities, with gradients over its half taps.

    A ripple is the highest of several peaks, and an integrator stalls where two are level. A high norm of the peaks
    rounds that corner, and is too large by about 0.1%.
    """
    lowpass = Lowpass(taps)
    ripples, slopes = np.full(2, LEAST_RIPPLE), np.zeros((2, len(lowpass.amplitude.half)))
    for band, (peaks, errors, highest) in enumerate(zip(lowpass.peaks, lowpass.errors, lowpass.ripples, strict=True)):
        if highest:
            ripples[band] = highest * np.linalg.norm(errors / highest, _NORM)
            shares = np.sign(errors) * np.abs(errors / ripples[band]) ** (_NORM - 1)
            slopes[band] = shares @ cosines(len(taps), peaks)
    values, gradients = quantities_at(lowpass, ripples)
    return Linearised(values, gradients[:, :-2] + gradients[:, -2:] @ slopes)


class _Flow:
    """The state is x, in units of the start's smallest ripple, then lambda, then mu."""

    def __init__(self, halfband: Halfband, limits: Floats, start: Floats) -> None:
        self._halfband, self._limits = halfband, limits.ravel()
        ripples = np.array([Lowpass(taps).ripples for taps in halfband.filters(start)])
        self._unit = float(ripples[ripples > 0].min(initial=0.05))
        self._parts = [len(start), len(start) + halfband.equations]
        self.start = np.append(start / self._unit, np.zeros(halfband.equations + limits.size))
        # The outer taps' equations are hundreds of times weaker than the rest. Mixed so, h is a distance in the taps.
        mixtures, strengths, _ = np.linalg.svd(halfband.jacobian(start), full_matrices=False)
        self._balance = (mixtures / np.maximum(strengths, 1e-6)).T
        # LSODA moves one variable at a time for its Jacobian, which leaves one filter or both as they were.
        self._quantities = lru_cache(4)(lambda taps: rounded_quantities(np.frombuffer(taps)))

    def halves(self, state: Floats) -> Floats:
        return state[: self._parts[0]] * self._unit

    def velocity(self, state: Floats) -> Floats:
        halves, (_, lambdas, mus) = self.halves(state), np.split(state, self._parts)
        equations = self._balance @ self._halfband.residual(halves) / self._unit
        values, gradients = zip(
            *(self._quantities(taps.tobytes()) for taps in self._halfband.filters(halves)), strict=True
        )
        excesses = mus + np.concatenate(values) / self._limits - 1
        pressures = (excesses + np.hypot(excesses, _ROUNDING)) / 2
        slope = (lambdas + equations) @ self._balance @ self._halfband.jacobian(halves)
        slope += self._unit * (pressures / self._limits) @ linalg.block_diag(*gradients)
        return np.concatenate([-slope, _ASCENT_RATE * equations, _ASCENT_RATE * (pressures - mus)])
