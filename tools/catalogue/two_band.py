"""The catalogue's two-band pairs and their tree."""

from collections.abc import Callable
from functools import partial

from rtfb import design, load
from rtfb.banks import Bank

BASELINE = "two-band-16-28"

# The bounds of Wang and Wah's tables, as shares of the baseline's values.
TABLE_BOUNDS = {
    1: {"passband_ripple": 0.95},
    2: {"passband_ripple": 0.9},
    3: {"stopband_ripple": 0.9, "passband_energy": 1.05},
    4: {"transition_width": 0.95, "passband_energy": 1.74},
}


def _tree(levels: int) -> Bank:
    return design.tree(load(BASELINE), levels)


def _table(number: int) -> Bank:
    return design.improve(load(BASELINE), TABLE_BOUNDS[number], closest=True)


RECIPES: dict[str, Callable[[], Bank]] = {
    BASELINE: partial(design.two_band, taps=(16, 28), passband=(0.44, 0.4), stopband=(0.6, 0.6)),
    "tree-5": partial(_tree, 5),
    **{f"wang-wah-table-{number}": partial(_table, number) for number in TABLE_BOUNDS},
}
