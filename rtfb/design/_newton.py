"""The safeguarded Newton step that the designers share.

Each lowers a merit function that holds the squares of some residuals r, with gradient g and Hessian H. Those make a
narrow, curved valley, out of which a straight step soon climbs. So the step d is bent back by a second solve with the
same matrix, which takes out what the linear model missed (a second-order correction). With J the Jacobian of r:

    d = -a (H + mu I)^-1 g,      x' = x + d - (H + mu I)^-1 J^T (r(x + d) - r(x) - J d)

The safeguard tries again until x' is better than x: with a shorter length a (a line search), or with more damping mu
(Levenberg and Marquardt).
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import linalg

from rtfb.arrays import Floats

T = TypeVar("T")


class Attempt(NamedTuple):
    safeguard: float  # a or mu
    step: Floats  # d
    solve: Callable[[Floats], Floats]  # multiplies by (H + mu I)^-1


def newton_step(
    point: Floats,
    attempts: Iterable[Attempt],
    missed: Callable[[Floats], Floats],
    judge: Callable[[Floats, float], T | None],
) -> tuple[Floats, float, T] | None:
    """The first x' of which `judge(x', safeguard)` finds something, with both; `missed(d)` is the J^T term."""
    for safeguard, step, solve in attempts:
        trial = point + step - solve(missed(step))
        if (found := judge(trial, safeguard)) is not None:
            return trial, safeguard, found
    return None


def shortened(step: Floats, solve: Callable[[Floats], Floats], lengths: Iterable[float]) -> Iterator[Attempt]:
    return (Attempt(length, length * step, solve) for length in lengths)


def damped(hessian: Floats, gradient: Floats, damping: float, ratio: float, attempts: int = 30) -> Iterator[Attempt]:
    for _ in range(attempts):
        with suppress(linalg.LinAlgError):  # still indefinite
            solve = partial(linalg.cho_solve, linalg.cho_factor(hessian + damping * np.eye(len(gradient))))
            yield Attempt(damping, -solve(gradient), solve)
        damping *= ratio
