"""The prototype of least round-trip error under a cap on its stopband."""

import math

import numpy as np

from rtfb.arrays import Floats
from rtfb.banks import CosineBank
from rtfb.banks.prototype import white_noise_snr_db
from rtfb.design._cosine import spec
from rtfb.design._cosine.model import CosineModel
from rtfb.design._cosine.newton import caps, least_capped, under_the_cap
from rtfb.design._cosine.spec import Shape
from rtfb.design._threads import on_one_thread
from rtfb.errors import InputError
from rtfb.figures.response import stopband_db, stopband_peaks
from rtfb.limits import whole_number
from rtfb.progress import Progress, no_progress

_USUAL_ATTENUATION = 95.5  # MPEG-1's, which has the usual 16 taps a band
_HIGHEST_DEFAULT_ATTENUATION = 160.0
_ROUGH_COSINES_A_BAND = 6
_FINE_COSINES = 512
_FINE_COSINES_WITHOUT_SYMMETRY = 256
# The least error power is a flat optimum, so a little weight on the distortion's peaks lowers them almost for free.
_PEAK_SHARE = 0.1
_MARGIN_DB = 0.002
_EXCHANGES = 8


@on_one_thread
def optimal(
    bands: int,
    taps: int | None = None,
    attenuation: float | None = None,
    *,
    stopband_edge: float | None = None,
    delay: int | None = None,
    progress: Progress | None = None,
) -> CosineBank:
    """Design the cosine bank of least round-trip error whose stopband stays under a cap.

    With `bands` alone, the bank has 16 taps a band, a stopband of 95.5 dB and an SNR of about 108 dB.

    Parameters
    ----------
    bands : int
        From 2 to 4096.
    taps : int, optional
        The prototype's length: from 2 to 128 a band, and at most 262144. By default, what suits `attenuation`.
    attenuation : float, optional
        The stopband's least attenuation in dB, held at its true peaks. By default, what suits `taps`: about 6 dB
        for each tap a band. Less attenuation buys more SNR.
    stopband_edge : float, optional
        Where the stopband starts, as a fraction of Nyquist. The default is ``1 / bands``.
    delay : int, optional
        The round trip's delay in frames, from ``bands - 1`` to the default, ``taps - 1``. Below the default the
        prototype is not symmetric, so the bands lose their linear phase; the round trip keeps its own. The
        passband may then swell, by 3 dB at most.
    progress : callable, optional
        Called with the name of a stage and the fraction of the work done.

    Returns
    -------
    CosineBank

    Raises
    ------
    InputError
        If the specification is out of reach. The message says what would work.
    """
    bands = spec.checked_bands(bands)
    edge = spec.checked_edge(stopband_edge, bands)
    attenuation = spec.checked_attenuation(attenuation)
    if delay is not None:
        delay = whole_number(f"delay, for {bands} bands,", delay, bands - 1, spec.most_taps(bands) - 1)
    if taps is None:
        taps = max(_suitable_taps(bands, edge, attenuation or _USUAL_ATTENUATION), (delay or 0) + 1)
    shape = spec.checked_shape(bands, taps, edge)
    if delay is not None:
        shape = Shape(bands, shape.taps, edge, whole_number(f"delay, for {taps} taps,", delay, bands - 1, shape.delay))
    attenuation = attenuation or _suitable_attenuation(shape)

    prototype = _design(shape, attenuation, progress or no_progress)
    parameters = {"attenuation": attenuation, "delay": shape.delay}
    return spec.judged_bank(prototype, shape, f"Ask for {_more_room(shape)}.", "optimal", parameters)


def _design(shape: Shape, attenuation: float, progress: Progress) -> Floats:
    progress("finding the shape", 0)
    cosines = _ROUGH_COSINES_A_BAND * shape.taps * max(shape.stopband_edge, 1 / shape.bands)
    rough = CosineModel(shape, int(np.clip(cosines, 64, 768)))
    weights = under_the_cap(rough, rough.first_guess(), attenuation)
    if weights is None:
        raise _out_of_reach(shape, attenuation)
    prototype = rough.taps(least_capped(rough, weights, caps(rough, rough.grid, attenuation), 150))
    if white_noise_snr_db(prototype, shape.bands, shape.delay) < spec.USELESS_SNR_DB:
        raise _out_of_reach(shape, attenuation)

    most = _FINE_COSINES if shape.is_symmetric else _FINE_COSINES_WITHOUT_SYMMETRY
    fine = CosineModel(shape, int(np.clip(cosines, most, 768)))
    fine.press_peaks(fine.weights(prototype), _PEAK_SHARE)
    return _held_at_peaks(fine, prototype, attenuation, progress)


def _held_at_peaks(model: CosineModel, prototype: Floats, attenuation: float, progress: Progress) -> Floats:
    """Refine, adding the stopband's true peaks to the grid, until none of them passes the cap."""
    edge, cap = model.shape.stopband_edge, 10 ** (-attenuation / 20)
    grid, margin = model.grid, _MARGIN_DB
    for exchange in range(_EXCHANGES):
        progress("holding the cap at the peaks", 1 - 0.8 * 0.6**exchange)
        frequencies, gains = stopband_peaks(prototype, edge)
        grid = np.append(grid, frequencies[gains > 0.97 * cap])
        weights = least_capped(model, model.weights(prototype), caps(model, grid, attenuation + margin), 50)
        prototype = model.taps(weights)
        shortfall = attenuation - stopband_db(prototype, edge)
        if shortfall <= 0:
            return prototype
        if exchange > 0:
            margin += 2 * shortfall
    raise _out_of_reach(model.shape, attenuation)


def _attenuation_a_tap(bands: int, edge: float) -> float:
    """A stopband grows with the length times the width of the transition, which is centred on 1 / 2M.

    A transition that passes 1 / M is worth less than its width, since what leaks through it aliases.
    """
    width = min(2 * edge * bands - 1, (edge * bands) ** (1 / 3))
    return float(_USUAL_ATTENUATION / spec.USUAL_TAPS_A_BAND * width / bands)


def _suitable_taps(bands: int, edge: float, attenuation: float) -> int:
    taps = attenuation / _attenuation_a_tap(bands, edge)
    return min(2 * bands * math.ceil(round(taps / (2 * bands), 6)), spec.most_taps(bands))


def _suitable_attenuation(shape: Shape) -> float:
    length = math.sqrt(shape.taps * (shape.delay + 1))
    attenuation = length * _attenuation_a_tap(shape.bands, shape.stopband_edge)
    return min(round(attenuation, 1), _HIGHEST_DEFAULT_ATTENUATION)


def _more_room(shape: Shape) -> str:
    if not shape.is_symmetric:
        return "a longer delay"
    return "more taps" if shape.taps < spec.most_taps(shape.bands) else "a higher stopband edge"


def _out_of_reach(shape: Shape, attenuation: float) -> InputError:
    taps = _suitable_taps(shape.bands, shape.stopband_edge, attenuation)
    remedies = []
    if _suitable_attenuation(shape) >= spec.POOR_STOPBAND_DB:
        remedies.append(f"{_suitable_attenuation(shape):g} dB")
    if taps < spec.most_taps(shape.bands):
        remedies.append(f"{taps} taps" if shape.is_symmetric else f"{taps} taps at delay {taps - 1}")
    else:
        remedies.append("a higher stopband edge")
    return InputError(
        f"a stopband of {attenuation:g} dB is out of reach for {shape}. Ask for {', or for '.join(remedies)}."
    )
