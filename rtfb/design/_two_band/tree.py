"""Octave bands from a two-band pair."""

from typing import cast

from rtfb.banks import Bank, TreeBank, TwoBandBank
from rtfb.limits import MAX_LEVELS, whole_number


def tree(pair: Bank, levels: int) -> TreeBank:
    """Split a two-band bank's low band again and again, into octaves.

    Parameters
    ----------
    pair : TwoBandBank
        The bank that every level uses. The tree reconstructs as exactly as it does.
    levels : int
        The number of splits, from 1 to 12.

    Returns
    -------
    TreeBank
        It has ``levels + 1`` bands, and a delay of ``pair.delay * (2**levels - 1)`` frames.

    Examples
    --------
    >>> rtfb.design.tree(rtfb.load("two-band-16-28"), levels=3).edges
    (0.0, 0.125, 0.25, 0.5, 1.0)
    """
    levels = whole_number("levels", levels, 1, MAX_LEVELS)
    # The constructor refuses any other kind of bank, by name.
    return TreeBank(cast(TwoBandBank, pair), levels, origin={"method": "tree", "parameters": {"levels": levels}})
