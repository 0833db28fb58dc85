"""A linear-phase pair that reconstructs perfectly, from its lengths and band edges."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from rtfb.arrays import Floats
from rtfb.banks import TwoBandBank
from rtfb.design._threads import on_one_thread
from rtfb.design._two_band.fit import PairFit
from rtfb.design._two_band.halfband import Halfband
from rtfb.errors import InputError, RunError, warn
from rtfb.figures.two_band import Lowpass
from rtfb.limits import whole_number
from rtfb.progress import Progress, no_progress

MAX_PAIR_TAPS = 256
STOPBAND_WEIGHT = 4.0

_WINDOW_SHAPES = (None, 3.0, 6.0, 9.0)
_SMOOTHINGS = (0.3, 1, 3, 10, 30, 100, 1e3, 1e4, 1e6, 1e8)  # in units of the plain fit's error
_HARMLESS_BULGE = 0.02
_POOR_FIT = 0.25


@on_one_thread
def two_band(
    taps: int | Sequence[int],
    passband: float | Sequence[float] = 0.4,
    stopband: float | Sequence[float] = 0.6,
    *,
    stopband_weight: float = STOPBAND_WEIGHT,
    progress: Progress | None = None,
) -> TwoBandBank:
    """Design a linear-phase pair that reconstructs perfectly, by least squares under Lagrange multipliers.

    Each of the first three arguments is (lowpass, highpass), or one value for both. Edges are fractions of Nyquist.
    The highpass's are those of its mirror image, counted down from Nyquist: 0.4 and 0.6 give a highpass that passes
    from 0.6 up and stops from 0.4 down.

    Parameters
    ----------
    taps : int or (int, int)
        The lengths, up to 256: both even or both odd, adding up to a multiple of 4.
    passband : float or (float, float)
        Where each passband ends. At least one is below 0.5.
    stopband : float or (float, float)
        Where each stopband starts. Both are above 0.5.
    stopband_weight : float
        How much the stopbands' mean squared error counts, against the passbands'.
    progress : callable, optional
        Called with the stage and the fraction done.

    Returns
    -------
    TwoBandBank
        Both passband gains are near 1.

    Warns
    -----
    RtfbWarning
        If the filters are too short to follow the edges.

    Examples
    --------
    >>> rtfb.design.two_band(taps=(16, 28), passband=(0.44, 0.4), stopband=0.6).delay
    21
    """
    lengths = _checked_lengths(taps)
    passband, stopband = _checked_edges(passband, stopband)
    if not isinstance(stopband_weight, Real) or not 1e-4 <= stopband_weight <= 1e4:
        raise InputError(f"the stopband weight must be a number from 0.0001 to 10000, not {stopband_weight!r:.40}")

    halfband = Halfband(lengths)
    edges = np.column_stack([passband, stopband])
    best, error = _fitted(halfband, edges, float(stopband_weight), progress or no_progress)
    if error > _POOR_FIT:
        warn(
            f"filters of {lengths[0]} and {lengths[1]} taps miss these bands' gains by up to {error:.2f}; "
            "use more taps, or move the edges further from 0.5"
        )
    parameters = {"taps": lengths, "passband": passband, "stopband": stopband, "stopband_weight": stopband_weight}
    return halfband.bank(best, {"method": "two-band", "parameters": parameters})


def _fitted(halfband: Halfband, edges: Floats, stopband_weight: float, progress: Progress) -> tuple[Floats, float]:
    """Return the half taps of the best pair, and its largest error.

    Long filters have many local minima, hence the several starts. They may also bulge between their bands, where
    least squares does not look; the fit is then repeated with more and more smoothing until the bulge is gone.
    """
    fit = PairFit(halfband, edges, (1, stopband_weight))
    pairs = []
    for index, shape in enumerate(_WINDOW_SHAPES):
        progress("fitting the pair", index / len(_WINDOW_SHAPES))
        if (halves := fit.solve(shape)) is not None:
            pairs.append(halves)
    if not pairs:
        raise RunError("the search found no pair that reconstructs exactly; try fewer taps or narrower transitions")
    least = min(map(fit.error, pairs))
    # Starts that reach one minimum differ by rounding, which must not decide between them.
    pairs = [next(halves for halves in pairs if fit.error(halves) <= least * (1 + 1e-6))]

    def ripple(halves: Floats) -> float:
        return max(max(Lowpass(taps).ripples) for taps in halfband.filters(halves))

    def largest_error(halves: Floats) -> float:
        return max(ripple(halves), fit.largest_error(halves))

    for index, share in enumerate(_SMOOTHINGS):
        if ripple(pairs[-1]) <= max(fit.largest_error(pairs[-1]), _HARMLESS_BULGE):
            break
        progress("smoothing the transitions", index / len(_SMOOTHINGS))
        if (halves := PairFit(halfband, edges, (1, stopband_weight), share * max(least, 1e-14)).solve()) is not None:
            pairs.append(halves)
    best = min(pairs, key=largest_error)
    return best, largest_error(best)


def _for_each_filter(name: str, given: Any) -> list[Any]:
    values = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if len(values) not in (1, 2):
        raise InputError(
            f"{name} takes two values, the lowpass's and the highpass's, or one for both, not {len(values)}"
        )
    return [values[0], values[-1]]


def _checked_lengths(taps: Any) -> tuple[int, int]:
    low, high = (whole_number("taps", length, 2, MAX_PAIR_TAPS) for length in _for_each_filter("taps", taps))
    if (low + high) % 4 == 0:
        return low, high
    rule = "both be even or both be odd" if (low + high) % 2 else "add up to a multiple of 4"
    shorter = high - (low + high) % 4
    nearest = " or ".join(f"{low},{length}" for length in (shorter, shorter + 4) if 2 <= length <= MAX_PAIR_TAPS)
    raise InputError(f"the lengths of a linear-phase pair must {rule}, which rules out {low},{high}; try {nearest}")


def _checked_edges(passband: Any, stopband: Any) -> tuple[list[float], list[float]]:
    passbands, stopbands = _fractions("passband", passband), _fractions("stopband", stopband)
    for name, start, stop in zip(("lowpass", "highpass"), passbands, stopbands, strict=True):
        if start >= stop:
            mirror = f"; count a highpass's edges down from Nyquist, as {1 - start:g} and {1 - stop:g}"
            raise InputError(
                f"the {name}'s passband edge, {start:g}, must be below its stopband edge, {stop:g}"
                + (mirror if name == "highpass" and start > stop else "")
            )
    rule = "a pair reconstructs only if its two gains multiply to 1/2 at the frequency 0.5"
    if min(stopbands) <= 0.5:
        raise InputError(f"each stopband edge must be above 0.5, not {min(stopbands):g}: {rule}")
    if min(passbands) >= 0.5:
        raise InputError(f"at least one passband edge must be below 0.5: {rule}")
    return passbands, stopbands


def _fractions(name: str, given: Any) -> list[float]:
    edges = _for_each_filter(name, given)
    for edge in edges:
        if not isinstance(edge, Real) or not 0 < float(edge) < 1:
            raise InputError(f"a {name} edge is a fraction of Nyquist, between 0 and 1, not {edge!r:.40}")
    return [float(edge) for edge in edges]
