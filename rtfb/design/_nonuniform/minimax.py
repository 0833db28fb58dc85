"""Lower the worst of many powers, each a sum of squares, by Gauss-Newton steps on a norm of rising order."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.design._newton import damped, newton_step

Columns = NDArray[np.intp]

_NEGLIGIBLE_WEIGHT = 1e-6
_LEAST_GAIN, _PATIENCE = 5e-3, 4  # the descent ends when that many steps gain less than 0.02 dB
_DAMPING_RATIO = 6
_ROUNDING = 1e-15  # of the curvature's trace: less damping than this may leave it indefinite


class Term(NamedTuple):
    """Some powers: each is the sum of squares of one row of `residuals`."""

    residuals: Floats  # (powers, parts)
    columns: Columns  # the unknowns that they depend on
    slopes: Callable[[], Floats]  # (powers, parts, columns), worked out only when a step starts here


Problem = Callable[[Floats], Sequence[Term]]


def norm(terms: Sequence[Term], order: float) -> float:
    """Return a norm of all the powers: their sum at order 1, and ever nearer the largest as the order rises."""
    powers = np.concatenate([np.sum(term.residuals**2, axis=1) for term in terms])
    worst = powers.max()
    return float(worst * np.sum((powers / worst) ** order) ** (1 / order))


def descend(problem: Problem, unknowns: Floats, order: float, steps: int) -> Floats:
    """Return unknowns that lower the norm of that order, after at most `steps` Levenberg-Marquardt steps."""
    terms = problem(unknowns)
    levels = [norm(terms, order)]
    damping = levels[0]
    while len(levels) <= steps and (taken := _step(problem, unknowns, terms, order, damping)):
        unknowns, damping, terms = taken
        damping /= _DAMPING_RATIO
        levels.append(norm(terms, order))
        if len(levels) > _PATIENCE and levels[-1] > (1 - _LEAST_GAIN) * levels[-1 - _PATIENCE]:
            break
    return unknowns


def _step(
    problem: Problem, unknowns: Floats, terms: Sequence[Term], order: float, damping: float
) -> tuple[Floats, float, Sequence[Term]] | None:
    level = norm(terms, order)
    blocks = [_Block(term, level, order) for term in terms]
    gradient, curvature = np.zeros_like(unknowns), np.zeros((len(unknowns), len(unknowns)))
    for block in blocks:
        gradient[block.columns] += block.gradient
        curvature[np.ix_(block.columns, block.columns)] += block.curvature

    def missed(step: Floats) -> Floats:
        total = np.zeros_like(unknowns)
        for block, reached in zip(blocks, problem(unknowns + step), strict=True):
            total[block.columns] += block.gradient_of_miss(step, reached)
        return total

    def judge(trial: Floats, _: float) -> Sequence[Term] | None:
        return reached if norm(reached := problem(trial), order) < level else None

    attempts = damped(curvature, gradient, max(damping, _ROUNDING * curvature.trace()), _DAMPING_RATIO)
    return newton_step(unknowns, attempts, missed, judge)


class _Block:
    """One term's rows of the least-squares problem whose solution is Newton's step on the norm."""

    def __init__(self, term: Term, level: float, order: float) -> None:
        powers = np.sum(term.residuals**2, axis=1)
        weights = (powers / level) ** (order - 1)
        self.columns = term.columns
        self._kept = (weights > _NEGLIGIBLE_WEIGHT) & (powers > 0)
        self._residuals = term.residuals[self._kept]
        self._scales = np.sqrt(weights[self._kept])[:, None, None]
        # Along its own residual, a power's weight changes too, and the norm curves 2 * order - 1 times as much.
        self._directions = self._residuals / np.sqrt(powers[self._kept])[:, None]
        self._stretch = np.sqrt(2 * order - 1)
        self._matrix = self._weighed(term.slopes()[self._kept])
        self.gradient = self._pulled_back(self._residuals) / self._stretch**2
        self.curvature = self._matrix.T @ self._matrix

    def gradient_of_miss(self, step: Floats, reached: Term) -> Floats:
        change = reached.residuals[self._kept] - self._residuals
        return self._pulled_back(change) - (self._matrix @ step[self.columns]) @ self._matrix

    def _pulled_back(self, residuals: Floats) -> Floats:
        return self._weighed(residuals[..., None])[:, 0] @ self._matrix

    def _weighed(self, values: Floats) -> Floats:
        along = self._directions[..., None] * (self._directions[:, None] @ values)
        return (self._scales * (values + (self._stretch - 1) * along)).reshape(-1, values.shape[-1])
