"""scipy's Parks-McClellan, guarded: it can crash on a narrow band, fail to converge, or return junk in silence."""

import math
import warnings
from collections.abc import Callable

import numpy as np
from scipy import signal

from rtfb.arrays import Floats
from rtfb.design._cosine import spec
from rtfb.design._cosine.spec import Shape
from rtfb.errors import InputError
from rtfb.figures.cosine import round_trip_gain
from rtfb.figures.response import response_at, stopband_peaks
from rtfb.progress import Progress

MOST_TAPS = 2048

_LEAST_TAPS_A_BAND, _MOST_SOUND_TAPS_A_BAND = 9, 24
_BEYOND_ROUNDING_DB = 280
_GRID_DENSITIES = (32, 21, 16)
_LEAST_GRID_POINTS = 3
_MOST_TRIALS = 80
_TYPICAL_TRIALS = 40
_MOST_FAILURES = 6


def taps_for(attenuation: float, transition: float, bands: int) -> int:
    """Kaiser's estimate of an equiripple lowpass's length, in whole bands; `transition` is a fraction of Nyquist."""
    estimate = max(_LEAST_TAPS_A_BAND, math.ceil((attenuation - 13) / (7.3 * transition * bands))) * bands
    return min(estimate, MOST_TAPS, spec.most_taps(bands))


def remedy(shape: Shape, ample: int) -> str:
    """What to do about a poor result, where `ample` taps should have been enough."""
    if shape.taps < ample <= _MOST_SOUND_TAPS_A_BAND * shape.bands:
        return f"Ask for {ample} taps, or use the method optimal."
    return "Use the method optimal."


def equiripple_lowpass(shape: Shape, passband_edge: float, stopband_weight: float = 1) -> Floats | None:
    """Return the equiripple lowpass, or None if `remez` cannot find it on any of a few grids."""
    edges = [0, passband_edge, shape.stopband_edge, 1]
    if 7.3 * (shape.stopband_edge - passband_edge) * shape.taps > _BEYOND_ROUNDING_DB:
        return None
    narrowest = min(np.diff(edges))
    for density in _GRID_DENSITIES:
        if narrowest * density * (shape.taps // 2) < _LEAST_GRID_POINTS:
            continue
        try:
            with warnings.catch_warnings(action="ignore"):
                taps = signal.remez(
                    shape.taps, edges, [1, 0], weight=[1, stopband_weight], fs=2, maxiter=100, grid_density=density
                )
        except ValueError:
            continue
        if np.isfinite(taps).all() and _is_equiripple(taps, passband_edge, shape.stopband_edge, stopband_weight):
            return taps
    return None


def _is_equiripple(taps: Floats, passband_edge: float, stopband_edge: float, stopband_weight: float) -> bool:
    passband = np.abs(np.abs(response_at(taps, np.linspace(0, passband_edge, 16))) - 1).max()
    stopband = stopband_peaks(taps, stopband_edge)[1].max()
    return bool(max(passband, stopband) < 0.5 and passband / 2 < stopband * stopband_weight < 2 * passband)


def flattest(
    shape: Shape, design: Callable[[float], Floats | None], value: float, step: float, progress: Progress
) -> tuple[Floats, float, int]:
    """Search a design's one parameter for the least peak distortion; return the taps, the value and the trials.

    This is Creusere and Mitra's search: go on while the distortion falls, and otherwise turn and halve the step.
    A value at which `design` fails is stepped over.
    """
    best: tuple[float, float, Floats] | None = None
    previous, failures, trials, least_step = math.inf, 0, 0, abs(step) / 2000
    while abs(step) > least_step and trials < _MOST_TRIALS and failures < _MOST_FAILURES:
        progress("searching for the flattest equiripple filter", min(trials / _TYPICAL_TRIALS, 0.95))
        trials += 1
        taps = design(value)
        if taps is None:
            failures += 1
            if best is not None and failures % 2 == 0:
                previous, value, _ = best
                step /= -2
        else:
            distortion = float(np.abs(round_trip_gain(taps, shape.bands, shape.delay) - 1).max())
            if best is None or distortion < best[0]:
                best, failures = (distortion, value, taps), 0
            if distortion > previous:
                step /= -2
            previous = distortion
        value += step
    if best is None:
        raise InputError(
            f"Parks-McClellan (scipy's remez) finds no equiripple filter for {shape}. "
            f"It does best near {spec.USUAL_TAPS_A_BAND * shape.bands} taps; the method optimal takes any length."
        )
    return best[2], best[1], trials
