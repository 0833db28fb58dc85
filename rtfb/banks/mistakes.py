"""Why a prototype reconstructs badly, where that can be told."""

import numpy as np

from rtfb.arrays import Floats
from rtfb.banks.prototype import at_unit_gain, find_delay, half_power_bands, white_noise_snr_db
from rtfb.errors import InputError
from rtfb.limits import MAX_BANDS


def likely_mistake(prototype: Floats, bands: int, delay: int, snr_db: float) -> str:
    """The end of the warning's sentence, or nothing."""
    edge, fitting_exactly = 0.5 / bands, half_power_bands(prototype)
    at_edge = abs(np.exp(-1j * np.pi * edge * np.arange(len(prototype))) @ prototype)
    fitting = min(max(round(fitting_exactly), 2), MAX_BANDS)
    try:
        found = find_delay(prototype, fitting)
        better = white_noise_snr_db(at_unit_gain(prototype, fitting, found), fitting, found)
    except InputError:
        return ""
    # A window design is 6 dB down at its cutoff. It passes for a prototype of more bands, though never a good one.
    if abs(2 * at_edge - abs(prototype.sum())) < 0.03 * at_edge and better < 50:
        return (
            f"; the prototype is 6 dB down at 1/{2 * bands} of Nyquist, where it must be 3 dB down: raise its cutoff "
            f"to about {2 * edge - 0.5 / fitting_exactly:.4g}, or let `rtfb design kaiser --bands {bands}` find it"
        )
    if better < max(snr_db + 10, 20):
        return ""
    result = "it is exact" if better > 250 else f"it gives {better:.1f} dB"
    if fitting != bands:
        return f" with {bands} bands; the prototype fits {fitting} bands, where {result}"
    return f" at delay {delay}; the prototype fits delay {found}, where {result}"
