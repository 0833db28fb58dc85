"""How fast the compressor and the gate follow a band's level."""

import numpy as np

from rtfb.arrays import Floats
from rtfb.streaming.processors.base import Site
from rtfb.streaming.processors.settings import Settings, numbers, per_band
from rtfb.streaming.protocol import structure

# A real band's power swings through zero, so it must be averaged before it says anything about the envelope.
_AVERAGE_SECONDS = 0.005
_LEAST_AVERAGE_SAMPLES = 3.5

durations = numbers(0, 3600, "seconds")


def smoothing_coefficients(settings: Settings, site: Site) -> list[Floats]:
    """The share of the way that one sample of each band covers: for the level, the attack and the release."""
    samples_a_second = np.array(
        [clock.samples / clock.period for clock in structure(site.bank).clocks]
    ) * site.frames_in(1)
    average = np.maximum(_AVERAGE_SECONDS * samples_a_second, _LEAST_AVERAGE_SAMPLES)
    attack, release = (per_band(name, settings[name], site.bank.bands) for name in ("attack", "release"))
    time_constants = average, attack * samples_a_second, release * samples_a_second
    return [-np.expm1(-1 / np.maximum(samples, 1e-9)) for samples in time_constants]
