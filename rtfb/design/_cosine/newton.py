"""Newton's method on a `CosineModel`: the least error plus stopband energy, and the least error under a cap.

The error is a narrow, curved valley, out of which a straight step soon climbs. Both searches therefore bend each
step back by a second solve with the same matrix (a second-order correction). The gain at DC never changes.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from rtfb.design._cosine.model import CosineModel
from rtfb.figures.common import Array

_NEGLIGIBLE_ERROR = 1e-22
_HALVINGS = 20
# Without symmetry the passband is free to swell, by 9 dB at short delays, which would amplify any change to a band.
_OVERSHOOT_DB = 3.0
# The barrier is never weaker than this share of the error. That costs about 0.01 dB, and it pushes the stopband
# down wherever the cap is not what limits the design.
_LAST_GAP = 0.02


def _descent(convex: Array, curvature: Array) -> Callable[[Array], Array]:
    """Return the map from a gradient to Newton's step, or to Gauss and Newton's where the Hessian is indefinite."""
    scale = np.diag(np.diag(convex))
    for matrix in (convex + curvature + 1e-14 * scale, convex + 1e-14 * scale, convex + 1e-9 * scale):
        factor, failed = linalg.lapack.dpotrf(matrix[1:, 1:])
        if not failed:
            break
    return lambda gradient: np.append(0, -linalg.lapack.dpotrs(factor, gradient[1:])[0])


def least_penalised(model: CosineModel, weights: Array, penalty: Array, steps: int = 40) -> Array:
    """Minimise the error power plus the quadratic form `penalty`, from `weights`."""

    def cost(trial: Array) -> float:
        return float(np.sum(model.residuals(trial) ** 2) + trial @ penalty @ trial)

    for _ in range(steps):
        residuals, jacobian, present = model.residuals(weights), model.jacobian(weights), cost(weights)
        descend = _descent(jacobian.T @ jacobian + penalty, model.curvature(residuals))
        gradient = jacobian.T @ residuals + penalty @ weights
        step = descend(gradient)
        if -gradient @ step < 1e-5 * present:
            break
        for _ in range(_HALVINGS):
            bend = model.residuals(weights + step) - residuals - jacobian @ step
            trial = weights + step + descend(jacobian.T @ bend)
            if cost(trial) < present:
                break
            step /= 2
        else:
            break
        weights = trial
    return weights


def caps(model: CosineModel, stopband: Array, attenuation: float) -> Array:
    """The rows whose gains must stay under 1, for a cap at the frequencies `stopband`."""
    rows = model.response(stopband) * 10 ** (attenuation / 20)
    if model.shape.is_symmetric:
        return rows
    passband = np.linspace(0, model.shape.stopband_edge, 65)[1:-1]
    return np.concatenate([rows, model.response(passband) / 10 ** (_OVERSHOOT_DB / 20)], axis=1)


def under_the_cap(model: CosineModel, weights: Array, attenuation: float) -> Array | None:
    """Weigh the stopband's energy ever more against the error until the cap holds; None if it never does."""
    rows = model.response(model.grid) * 10 ** (attenuation / 20)
    for weight in 10.0 ** np.arange(-1, 17):
        weights = least_penalised(model, weights, weight * model.energy)
        if np.linalg.norm(rows @ weights, axis=0).max() < 1:
            return weights
    return None


def least_capped(model: CosineModel, weights: Array, rows: Array, steps: int) -> Array:
    """Minimise the error power while the gains `rows @ weights` stay under 1, from weights that nearly hold them there.

    `rows` come from `caps`.
    """
    search = _InteriorPoint(model, weights, rows)
    for _ in range(steps):
        if not search.advance():
            break
    return search.weights


def _room(values: Array, changes: Array) -> float:
    """The longest step, up to a whole one, that keeps `values` positive."""
    return 0.99 / max(0.99, float((-changes / values).max()))


class _InteriorPoint:
    """A primal-dual interior-point search. The squared gains stay under 1 + `excess`, which shrinks to nothing."""

    def __init__(self, model: CosineModel, weights: Array, rows: Array) -> None:
        self.model, self.rows, self.weights = model, rows, weights
        powers = self._powers(weights)
        self.excess = max(0.0, 1.1 * powers.max() - 1)
        self.slack = 1 + self.excess - powers
        self.prices = self._error(weights) / (len(powers) * self.slack)

    def advance(self) -> bool:
        """Take one step, and return whether another is worth taking."""
        model, weights, slack, prices = self.model, self.weights, self.slack, self.prices
        residuals, jacobian, error = model.residuals(weights), model.jacobian(weights), self._error(weights)
        normals = 2 * np.einsum("pf,pfw->fw", self.rows @ weights, self.rows)
        descend = _descent(jacobian.T @ jacobian + self._barrier_hessian(normals), model.curvature(residuals))
        gradient = jacobian.T @ residuals

        def direction(barrier: float) -> tuple[Array, Array, Array]:
            step = descend(gradient + (barrier + prices * self.excess) / slack @ normals)
            slack_step = -self.excess - normals @ step
            return step, slack_step, (barrier - prices * slack_step) / slack - prices

        # Mehrotra's rule: the further a step could go with no barrier at all, the more the barrier is lowered.
        gap = float(slack @ prices)
        _, slack_step, price_step = direction(0)
        far_slack = slack + _room(slack, slack_step) * slack_step
        reach = float(far_slack @ (prices + _room(prices, price_step) * price_step))
        barrier = max(gap * max(0.1, (reach / gap) ** 2), _LAST_GAP * error) / len(slack)
        step, slack_step, price_step = direction(barrier)
        new_prices = prices + _room(prices, price_step) * price_step
        excess_price = 2 * max(new_prices.sum(), (prices + price_step).sum())

        def merit(trial: Array, trial_slack: Array, excess: float) -> float:
            return float(self._error(trial) / 2 - barrier * np.log(trial_slack).sum() + excess_price * excess)

        acceptable = merit(weights, slack, self.excess) + 1e-6 * error
        for length in _room(slack, slack_step) * 0.6 ** np.arange(_HALVINGS):
            straight = length * step
            bend = model.residuals(weights + straight) - residuals - jacobian @ straight
            trial = weights + straight + descend(bend @ jacobian + prices * self._powers(straight) / slack @ normals)
            excess = (1 - length) * self.excess
            trial_slack = 1 + excess - self._powers(trial)
            if np.all(trial_slack > 0.003 * slack) and merit(trial, trial_slack, excess) < acceptable:
                break
        else:
            return False
        self.weights, self.slack, self.excess = trial, trial_slack, excess
        self.prices = np.clip(new_prices, 1e-3 * barrier / trial_slack, 1e3 * barrier / trial_slack)
        return bool(gap > 1.5 * _LAST_GAP * error or excess > 1e-5 or abs(gradient @ step) > 1e-3 * error)

    def _barrier_hessian(self, normals: Array) -> Array:
        if len(self.rows) == 1:  # a real gain's normal is a multiple of its row, so one product serves for both
            scaled = self.rows[0] * np.sqrt(self.prices * (2 + 4 * self._powers(self.weights) / self.slack))[:, None]
        else:
            rounding = self.rows * np.sqrt(2 * self.prices)[:, None]
            scaled = np.vstack([*rounding, normals * np.sqrt(self.prices / self.slack)[:, None]])
        return scaled.T @ scaled

    def _powers(self, weights: Array) -> Array:
        return np.sum((self.rows @ weights) ** 2, axis=0)

    def _error(self, weights: Array) -> float:
        return float(np.sum(self.model.residuals(weights) ** 2)) + _NEGLIGIBLE_ERROR
