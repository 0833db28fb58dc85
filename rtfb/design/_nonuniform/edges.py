"""From the edges that a user wants to the groups that come nearest, with the fewest channels."""

from typing import Any

import numpy as np

from rtfb.arrays import Floats
from rtfb.errors import InputError
from rtfb.limits import MAX_MERGED_CHANNELS

TOLERANCE = 0.05


def checked_edges(given: Any, samplerate: float | None) -> Floats:
    """Return the inner edges as fractions of Nyquist. They are given in Hz if there is a sample rate."""
    try:
        edges = np.array(given, float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"edges must be a list of frequencies, such as [750, 3000], not {given!r:.40}") from None
    nyquist = samplerate / 2 if samplerate else 1
    if edges.ndim != 1 or not (np.diff(edges) > 0).all():
        raise InputError(f"edges must be one list that rises from low to high, not {given!r:.60}")
    inner = edges[(edges != 0) & (edges != nyquist)]
    if not len(inner) or not 0 < inner[0] <= inner[-1] < nyquist:
        top = f"{nyquist:g} Hz, half the sample rate" if samplerate else "1, as fractions of Nyquist"
        remedy = "" if samplerate else "; for edges in Hz, give the sample rate"
        raise InputError(f"the edges must be one or more between 0 and {top}, not {given!r:.60}{remedy}")
    return inner / nyquist


def fewest_groups(edges: Floats, samplerate: float | None) -> list[int]:
    """Return the groups of the smallest source that places each edge within the tolerance."""
    for channels in range(len(edges) + 1, MAX_MERGED_CHANNELS + 1):
        if places := _places(edges * channels, channels):
            return np.diff([0, *places, channels]).tolist()
    step = f"{samplerate / 2 / MAX_MERGED_CHANNELS:.3g} Hz" if samplerate else f"1/{MAX_MERGED_CHANNELS} of Nyquist"
    raise InputError(
        f"no source of up to {MAX_MERGED_CHANNELS} channels, which are then {step} wide, places all these edges within "
        f"{TOLERANCE:.0%}; leave out the lowest or the closest, or use `rtfb split`, whose bands keep the full rate"
    )


def _places(wanted: Floats, channels: int) -> list[int] | None:
    """A boundary between channels for each edge, and no two alike: the nearest that leaves room for those above."""
    slack = (TOLERANCE + 1e-12) * wanted
    order = np.arange(len(wanted))
    highest = np.minimum(np.floor(wanted + slack), channels - 1)
    highest = np.minimum.accumulate((highest - order)[::-1])[::-1] + order
    places = np.minimum(np.maximum.accumulate(np.rint(wanted) - order) + order, highest)
    return places.astype(int).tolist() if (np.abs(places - wanted) <= slack).all() else None
