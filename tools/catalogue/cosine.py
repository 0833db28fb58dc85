"""The catalogue's uniform banks."""

from collections.abc import Callable
from functools import partial

from rtfb import design
from rtfb.banks import Bank

RECIPES: dict[str, Callable[[], Bank]] = {
    **{f"cosine-{bands}": partial(design.optimal, bands) for bands in (2, 4, 8, 16, 32, 64, 128, 256)},
    **{f"wola-{bands}": partial(design.wola, bands) for bands in (32, 64, 128, 256, 512)},
    "low-delay-32": partial(design.optimal, 32, 512, 80, delay=255),
    "pr-32": partial(design.pr, 32),
    "kaiser-32": partial(design.kaiser, 32, 439),
    "equiripple-8": partial(design.equiripple, 8, 128),
    "equiripple-32": partial(design.equiripple, 32, 512),
    "pocs-32": partial(design.pocs, 32, 511, stopband_edge=7 / 256),
}
