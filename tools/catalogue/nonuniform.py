"""The catalogue's nonuniform banks."""

from collections.abc import Callable
from functools import partial

from rtfb import design
from rtfb.banks import Bank

# At 48 kHz a channel is 375 Hz wide. From 3 kHz up, each edge is the one nearest to an edge of Zwicker's bands.
_BARK_GROUPS = (1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 4, 4, 7, 9, 23)

RECIPES: dict[str, Callable[[], Bank]] = {
    "octave-32": partial(design.nonuniform, (1, 1, 2, 4, 8, 16)),
    "bark-64": partial(design.nonuniform, _BARK_GROUPS),
    "shi-jiao-3-1": partial(design.nonuniform, (3, 1), overlap=5),
    "shi-jiao-2-1-1": partial(design.nonuniform, (2, 1, 1), overlap=5),
}
