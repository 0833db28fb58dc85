"""Wang and Wah's bounded problem, solved locally by sequential quadratic programming.

A ripple is the largest of several peaks, and the edges and energies depend on it, so none of the ten quantities is
smooth in the taps. They become smooth once each ripple is a variable of its own, which no peak may exceed and the
highest must reach. The problem is then

    minimise t,  subject to  log(quantity / bound) <= t  for each quantity,  and the reconstruction equations,

and the bounds are met if t <= 0. Every gradient has a closed form: a peak's height does not change as it moves, and an
edge moves by the change in the response over the response's slope.
"""

import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from rtfb.arrays import Floats
from rtfb.design._two_band.halfband import Halfband
from rtfb.figures.amplitude import cosines, quadrature
from rtfb.figures.two_band import LEAST_RIPPLE, Lowpass

_EVALUATIONS = 120  # twice what a solve takes when all goes well
_TINY = 1e-40
_LEAST_SLOPE = 1e-6


class _OutOfEvaluationsError(Exception):
    """Stops a solver that is lost in its line searches, which its own limit on iterations does not count."""


class Linearised(NamedTuple):
    """Some functions' values, and their gradients as rows."""

    values: Floats
    gradients: Floats


def quantities_at(lowpass: Lowpass, ripples: Floats) -> Linearised:
    """Return a filter's five quantities if these were its ripples, with gradients over its half taps and them."""
    amplitude = lowpass.amplitude
    edges = np.array(lowpass.edges(*ripples))
    # A(edge) is 1 - ripple at the passband's edge and ripple at the stopband's.
    moves = -np.hstack([cosines(amplitude.length, edges), np.diag([1.0, -1.0])])
    moves /= np.minimum(amplitude(edges, 1), -_LEAST_SLOPE)[:, None]
    values = np.concatenate([ripples, [0, 0, edges[1] - edges[0]]])
    gradients = np.zeros((len(values), moves.shape[1]))
    gradients[:2, -2:] = np.eye(2)
    gradients[4] = moves[1] - moves[0]
    for band, (start, stop, gain, growth) in enumerate([(0, edges[0], 1, 1), (edges[1], 1, 0, -1)]):
        frequencies, weights = quadrature(amplitude.length, start, stop)
        responses = cosines(amplitude.length, frequencies)
        errors = responses @ amplitude.half - gain
        values[2 + band] = weights @ errors**2
        gradients[2 + band] = growth * ripples[band] ** 2 * moves[band]
        gradients[2 + band, :-2] += 2 * (weights * errors) @ responses
    return Linearised(values, gradients)


def peak_margins(lowpass: Lowpass, band: int, ripple: float) -> Linearised:
    """Return what must not be negative for `ripple` to be a band's ripple, with gradients as in `quantities_at`.

    The solver needs a fixed number of rows, so each peak takes the row of its place, counted from the transition.
    """
    length = lowpass.amplitude.length
    slots = length // 3 + 2
    outward = slice(None, None, 1 if band else -1)
    peaks, errors = lowpass.peaks[band][outward][:slots], lowpass.errors[band][outward][:slots]
    values, gradients = np.full(slots + 1, ripple), np.zeros((slots + 1, (length + 1) // 2 + 2))
    gradients[:, band - 2] = 1
    values[: len(peaks)] -= np.abs(errors)
    gradients[: len(peaks), :-2] = -np.sign(errors)[:, None] * cosines(length, peaks)
    highest = values.argmin()
    values[-1], gradients[-1] = 1e-9 * ripple - values[highest], -gradients[highest]
    return Linearised(values, gradients)


class BoundedProblem:
    """The problem from one start. Its variables are the half taps, the four ripples and t, scaled to move alike."""

    def __init__(self, halfband: Halfband, limits: Floats, start: Floats) -> None:
        self._halfband, self._limits, self._taps = halfband, limits, len(start)
        lowpasses = [Lowpass(taps) for taps in halfband.filters(start)]
        ripples = np.array([lowpass.ripples for lowpass in lowpasses])
        self._unit = float(ripples[ripples > 0].min(initial=0.05))
        ripples = np.where(ripples > 0, ripples, self._unit)
        values = np.array([quantities_at(*each).values for each in zip(lowpasses, ripples, strict=True)])
        self._start = np.concatenate([start, ripples.ravel(), [np.log(max((values / limits).max(), _TINY))]])
        self._scales = np.concatenate([np.full(self._taps, self._unit), ripples.ravel(), [1]])
        self._latest: tuple[bytes, Linearised] | None = None
        self._evaluations = 0

    def solve(self, reach: float) -> Floats:
        """Return the half taps where the solver stops, which need not reconstruct exactly.

        No tap moves by more than `reach` times the start's smallest ripple.
        """
        iterates = [self._start / self._scales]
        last = np.eye(len(self._start))[-1]
        taps = [(tap - reach, tap + reach) for tap in iterates[0][: self._taps]]
        ripples = [(LEAST_RIPPLE / scale, None) for scale in self._scales[-5:-1]]
        constraints = [
            {"type": "eq", "fun": self._residual, "jac": self._residual_gradients},
            {"type": "ineq", "fun": lambda p: self._margins(p).values, "jac": lambda p: self._margins(p).gradients},
        ]
        with suppress(_OutOfEvaluationsError), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            result = minimize(
                lambda point: point[-1],
                iterates[0],
                jac=lambda _: last,
                method="SLSQP",
                bounds=[*taps, *ripples, (None, None)],
                constraints=constraints,
                callback=lambda point: iterates.append(point.copy()),
                options={"maxiter": _EVALUATIONS, "ftol": 1e-9},
            )
            iterates.append(result.x)
        return self._halves(iterates[-1])

    def _halves(self, point: Floats) -> Floats:
        return point[: self._taps] * self._unit

    def _residual(self, point: Floats) -> Floats:
        return self._halfband.residual(self._halves(point)) / self._unit

    def _residual_gradients(self, point: Floats) -> Floats:
        return np.pad(self._halfband.jacobian(self._halves(point)), ((0, 0), (0, 5)))

    def _margins(self, point: Floats) -> Linearised:
        """The solver asks for values and gradients one after the other, so the latest answer is kept."""
        if self._latest is None or self._latest[0] != point.tobytes():
            self._evaluations += 1
            if self._evaluations > _EVALUATIONS:
                raise _OutOfEvaluationsError
            self._latest = point.tobytes(), self._linearise(point * self._scales)
        return self._latest[1]

    def _linearise(self, variables: Floats) -> Linearised:
        values, gradients, first = [], [], 0
        for index, taps in enumerate(self._halfband.filters(variables[: self._taps])):
            lowpass = Lowpass(taps)
            half = len(lowpass.amplitude.half)
            columns = np.r_[first : first + half, self._taps + 2 * index + np.arange(2)]
            first += half
            ripples = variables[columns[-2:]]

            bounded = np.isfinite(self._limits[index])
            sizes, slopes = (part[bounded] for part in quantities_at(lowpass, ripples))
            sizes = np.maximum(sizes, _TINY)
            rows = np.zeros((len(sizes), len(variables)))
            rows[:, columns], rows[:, -1] = -slopes / sizes[:, None], 1
            values.append(variables[-1] - np.log(sizes / self._limits[index, bounded]))
            gradients.append(rows)

            for band, (ripple, scale) in enumerate(zip(ripples, self._scales[columns[-2:]], strict=True)):
                margins = peak_margins(lowpass, band, ripple)
                rows = np.zeros((len(margins.values), len(variables)))
                rows[:, columns] = margins.gradients / scale
                values.append(margins.values / scale)
                gradients.append(rows)
        return Linearised(np.concatenate(values), np.vstack(gradients) * self._scales)
