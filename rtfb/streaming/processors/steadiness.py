"""Whether what a gate has learnt from was noise, which is steady, or speech or music, which is not."""

import numpy as np

from rtfb.arrays import Floats

_GROUP_HZ = 400.0
_DB_A_NEPER = 10 / np.log(10)
_SURE_DB, _SURE_DEVIATIONS = 1.5, 2.0


def is_steady(powers: Floats, edges_hz: Floats, seconds: float) -> bool:
    """`powers` is (stretches, bands), over `seconds` in all.

    In a group of bands B wide, noise's level over a stretch T deviates by 1 / sqrt(B T) of itself. Far more than
    that in two groups is no noise; one alone may be rumble.
    """
    firsts = np.unique(edges_hz[:-1] // _GROUP_HZ, return_index=True)[1]
    groups, widths = np.add.reduceat(powers, firsts, axis=1), np.add.reduceat(np.diff(edges_hz), firsts)
    levels_db = 10 * np.log10(groups + 1e-4 * groups.sum(axis=1).mean() + 1e-300)  # the faintest groups do not count
    expected_db = _DB_A_NEPER / np.sqrt(widths * seconds / len(powers))
    return int(np.count_nonzero(levels_db.std(axis=0) > _SURE_DB + _SURE_DEVIATIONS * expected_db)) < 2
