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


def band_rates(site: Site) -> Floats:
    """Each band's samples a second."""
    return np.array([clock.samples / clock.period for clock in structure(site.bank).clocks]) * site.frames_in(1)


def edges_hz(site: Site) -> Floats:
    return np.array(site.bank.edges) * site.frames_in(1) / 2


def smoothing(samples: Floats) -> Floats:
    """The share of the way that a one-pole smoother covers in a sample, for a time constant of `samples`."""
    return -np.expm1(-1 / np.maximum(samples, 1e-9))


def averaging(site: Site) -> Floats:
    """The `smoothing` that turns each band's power into its level."""
    return smoothing(np.maximum(_AVERAGE_SECONDS * band_rates(site), _LEAST_AVERAGE_SAMPLES))


def smoothing_coefficients(settings: Settings, site: Site) -> list[Floats]:
    """Each band's `smoothing` for the level, the attack and the release."""
    seconds = (per_band(name, settings[name], site.bank.bands) for name in ("attack", "release"))
    return [averaging(site), *(smoothing(each * band_rates(site)) for each in seconds)]
