"""The catalogue's uniform banks."""

from collections.abc import Callable
from functools import partial

from rtfb import design
from rtfb.banks import Bank

RECIPES: dict[str, Callable[[], Bank]] = {
    **{f"cosine-{bands}": partial(design.optimal, bands) for bands in (2, 4, 8, 16, 32, 64, 128, 256)},
    "low-delay-32": partial(design.optimal, 32, 512, 80, delay=255),
}
