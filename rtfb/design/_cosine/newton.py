"""Newton's method on a `CosineModel`: the least error plus stopband energy, and the least error under a cap.

The gain at DC never changes.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import linalg

from rtfb.arrays import Floats
from rtfb.design._cosine.model import CosineModel
from rtfb.design._newton import newton_step, shortened

_NEGLIGIBLE_ERROR = 1e-22
_HALVINGS = 20
# Without symmetry the passband is free to swell, by 9 dB at short delays, which would amplify any change to a band.
_OVERSHOOT_DB = 3.0
# The barrier is never weaker than this share of the error. That costs about 0.01 dB, and it pushes the stopband
# down wherever the cap is not what limits the design.
_LAST_GAP = 0.02


class Residuals(Protocol):
    """What `least_penalised` needs of a model. `curvature` is the sum of each residual times its Hessian."""

    def residuals(self, weights: Floats, /) -> Floats: ...
    def jacobian(self, weights: Floats, /) -> Floats: ...
    def curvature(self, residuals: Floats, /) -> Floats: ...


def _solver(convex: Floats, curvature: Floats) -> Callable[[Floats], Floats]:
    """Multiplies by the inverse Hessian, or by Gauss and Newton's where that is indefinite."""
    scale = np.diag(np.diag(convex))
    for matrix in (convex + curvature + 1e-14 * scale, convex + 1e-14 * scale, convex + 1e-9 * scale):
        factor, failed = linalg.lapack.dpotrf(matrix[1:, 1:])
        if not failed:
            break
    return lambda gradient: np.append(0, linalg.lapack.dpotrs(factor, gradient[1:])[0])


def least_penalised(model: Residuals, weights: Floats, penalty: Floats, steps: int = 40) -> Floats:
    """Minimise the error power plus the quadratic form `penalty`, from `weights`."""

    def cost(trial: Floats) -> float:
        return float(np.sum(model.residuals(trial) ** 2) + trial @ penalty @ trial)

    def improved(weights: Floats) -> Floats | None:
        residuals, jacobian, present = model.residuals(weights), model.jacobian(weights), cost(weights)
        solve = _solver(jacobian.T @ jacobian + penalty, model.curvature(residuals))
        gradient = jacobian.T @ residuals + penalty @ weights
        step = -solve(gradient)
        if -gradient @ step < 1e-5 * present:
            return None
        taken = newton_step(
            weights,
            shortened(step, solve, 0.5 ** np.arange(_HALVINGS)),
            lambda straight: jacobian.T @ (model.residuals(weights + straight) - residuals - jacobian @ straight),
            lambda trial, _: cost(trial) < present or None,
        )
        return taken[0] if taken else None

    for _ in range(steps):
        if (better := improved(weights)) is None:
            break
        weights = better
    return weights


def caps(model: CosineModel, stopband: Floats, attenuation: float) -> Floats:
    """The rows whose gains must stay under 1, for a cap at the frequencies `stopband`."""
    rows = model.response(stopband) * 10 ** (attenuation / 20)
    if model.shape.is_symmetric:
        return rows
    passband = np.linspace(0, model.shape.stopband_edge, 65)[1:-1]
    return np.concatenate([rows, model.response(passband) / 10 ** (_OVERSHOOT_DB / 20)], axis=1)


def under_the_cap(model: CosineModel, weights: Floats, attenuation: float) -> Floats | None:
    """Weigh the stopband's energy ever more against the error until the cap holds; None if it never does."""
    rows = model.response(model.grid) * 10 ** (attenuation / 20)
    for weight in 10.0 ** np.arange(-1, 17):
        weights = least_penalised(model, weights, weight * model.energy)
        if np.linalg.norm(rows @ weights, axis=0).max() < 1:
            return weights
    return None


def least_capped(model: CosineModel, weights: Floats, rows: Floats, steps: int) -> Floats:
    """Minimise the error power while the gains `rows @ weights` stay under 1, from weights that nearly hold them there.

    `rows` come from `caps`.
    """
    search = _InteriorPoint(model, weights, rows)
    for _ in range(steps):
        if not search.advance():
            break
    return search.weights


def _room(values: Floats, changes: Floats) -> float:
    """The longest step, up to a whole one, that keeps `values` positive."""
    return 0.99 / max(0.99, float((-changes / values).max()))


class _InteriorPoint:
    """A primal-dual interior-point search. The squared gains stay under 1 + `excess`, which shrinks to nothing.

    Each cap has a slack and a dual variable.
    """

    def __init__(self, model: CosineModel, weights: Floats, rows: Floats) -> None:
        self.model, self.rows, self.weights = model, rows, weights
        powers = self._powers(weights)
        self.excess = max(0.0, 1.1 * powers.max() - 1)
        self.slack = 1 + self.excess - powers
        self.duals = self._error(weights) / (len(powers) * self.slack)

    def advance(self) -> bool:
        """Take one step, and return whether another is worth taking."""
        model, weights, slack, duals = self.model, self.weights, self.slack, self.duals
        residuals, jacobian, error = model.residuals(weights), model.jacobian(weights), self._error(weights)
        normals = 2 * np.einsum("pf,pfw->fw", self.rows @ weights, self.rows)
        solve = _solver(jacobian.T @ jacobian + self._barrier_hessian(normals), model.curvature(residuals))
        gradient = jacobian.T @ residuals

        def direction(barrier: float) -> tuple[Floats, Floats, Floats]:
            step = -solve(gradient + (barrier + duals * self.excess) / slack @ normals)
            slack_step = -self.excess - normals @ step
            return step, slack_step, (barrier - duals * slack_step) / slack - duals

        # Mehrotra's rule: the further a step could go with no barrier at all, the more the barrier is lowered.
        gap = float(slack @ duals)
        _, slack_step, dual_step = direction(0)
        far_slack = slack + _room(slack, slack_step) * slack_step
        reach = float(far_slack @ (duals + _room(duals, dual_step) * dual_step))
        barrier = max(gap * max(0.1, (reach / gap) ** 2), _LAST_GAP * error) / len(slack)
        step, slack_step, dual_step = direction(barrier)
        new_duals = duals + _room(duals, dual_step) * dual_step
        excess_penalty = 2 * max(new_duals.sum(), (duals + dual_step).sum())

        def merit(trial: Floats, trial_slack: Floats, excess: float) -> float:
            return float(self._error(trial) / 2 - barrier * np.log(trial_slack).sum() + excess_penalty * excess)

        acceptable = merit(weights, slack, self.excess) + 1e-6 * error

        def missed(straight: Floats) -> Floats:
            bend = model.residuals(weights + straight) - residuals - jacobian @ straight
            return bend @ jacobian + duals * self._powers(straight) / slack @ normals

        def judge(trial: Floats, length: float) -> tuple[Floats, float] | None:
            excess = (1 - length) * self.excess
            trial_slack = 1 + excess - self._powers(trial)
            better = np.all(trial_slack > 0.003 * slack) and merit(trial, trial_slack, excess) < acceptable
            return (trial_slack, excess) if better else None

        lengths = _room(slack, slack_step) * 0.6 ** np.arange(_HALVINGS)
        if not (taken := newton_step(weights, shortened(step, solve, lengths), missed, judge)):
            return False
        self.weights, _, (self.slack, self.excess) = taken
        self.duals = np.clip(new_duals, 1e-3 * barrier / self.slack, 1e3 * barrier / self.slack)
        return bool(gap > 1.5 * _LAST_GAP * error or self.excess > 1e-5 or abs(gradient @ step) > 1e-3 * error)

    def _barrier_hessian(self, normals: Floats) -> Floats:
        if len(self.rows) == 1:  # a real gain's normal is a multiple of its row, so one product serves for both
            scaled = self.rows[0] * np.sqrt(self.duals * (2 + 4 * self._powers(self.weights) / self.slack))[:, None]
        else:
            rounding = self.rows * np.sqrt(2 * self.duals)[:, None]
            scaled = np.vstack([*rounding, normals * np.sqrt(self.duals / self.slack)[:, None]])
        return scaled.T @ scaled

    def _powers(self, weights: Floats) -> Floats:
        return np.sum((self.rows @ weights) ** 2, axis=0)

    def _error(self, weights: Floats) -> float:
        return float(np.sum(self.model.residuals(weights) ** 2)) + _NEGLIGIBLE_ERROR
