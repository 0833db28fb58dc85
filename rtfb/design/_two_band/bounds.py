"""Upper bounds on a pair's ten quantities: reading a user's, and setting a pair against them."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from rtfb.arrays import Floats
from rtfb.errors import InputError
from rtfb.figures.two_band import QUANTITIES, Lowpass, at_unit_gain

FILTERS = ("lowpass", "highpass")
TOLERANCE = 1e-9  # so that rounding cannot fail a start that already sits on its bounds


class Verdict(NamedTuple):
    """One quantity of one filter: where it started, its bound (infinite if it has none), and where it ended."""

    filter: str
    quantity: str
    start: float
    bound: float
    value: float

    @property
    def met(self) -> bool:
        return self.excess <= TOLERANCE

    @property
    def excess(self) -> float:
        """The share of the bound by which the value is over it; negative if there is room to spare."""
        return self.value / self.bound - 1

    @property
    def miss(self) -> str:
        """The excess as people read it."""
        return f"{100 * self.excess:.3g}%" if self.excess < 9 else f"a factor of {self.excess + 1:.3g}"


def quantities(lowpass: Floats, mirror: Floats) -> Floats:
    """Return the ten quantities as `measure` gives them, in the shape (filters, quantities)."""
    figures = (Lowpass(taps).figures() for taps in at_unit_gain(lowpass, mirror))
    return np.array([[getattr(measured, name) for name in QUANTITIES] for measured in figures])


def checked_bounds(argument: str, given: Any) -> dict[str, float]:
    """Return a user's bounds under the quantities' own names; hyphens may stand for underscores."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f"{argument} must map quantities to numbers, as in {{'passband_ripple': 0.9}}")
    bounds = {}
    for key, bound in given.items():
        name = str(key).replace("-", "_")
        if name not in QUANTITIES:
            choices = ", ".join(QUANTITIES)
            spelled = choices if "_" in str(key) else choices.replace("_", "-")
            raise InputError(f"there is no quantity {key!r:.40} to bound; choose from {spelled}")
        if name in bounds:
            raise InputError(f"{key} is bounded twice; keep one")
        if isinstance(bound, bool) or not isinstance(bound, Real) or not float(bound) >= 1e-30:
            raise InputError(f"the bound on {key} must be a positive number, or inf for none, not {bound!r:.40}")
        bounds[name] = float(bound)
    return bounds


def absolute_bounds(start: Floats, shares: Mapping[str, float], own: list[dict[str, float]]) -> Floats:
    """Return each filter's own bound where it has one, and otherwise its share of the start's value."""
    limits = np.full(start.shape, math.inf)
    for row, column in np.ndindex(start.shape):
        name = QUANTITIES[column]
        if name in own[row]:
            limits[row, column] = own[row][name]
        elif start[row, column] > 0:
            limits[row, column] = shares.get(name, 1) * start[row, column]
        elif math.isfinite(shares.get(name, math.inf)):
            raise InputError(
                f"the start's {FILTERS[row]} has a {name.replace('_', ' ')} of 0, so there is no share of it to ask "
                "for; start from a pair that has ripples, or give absolute bounds from Python"
            )
    if np.isinf(limits).all():
        raise InputError("every bound is infinite, so there is nothing to improve; keep at least one")
    return limits


def verdicts(start: Floats, limits: Floats, values: Floats) -> list[Verdict]:
    return [
        Verdict(FILTERS[row], QUANTITIES[column], *(float(table[row, column]) for table in (start, limits, values)))
        for row, column in np.ndindex(start.shape)
    ]
