"""Prototypes that reconstruct exactly, under the polyphase constraints of Shi and Jiao's equation (3)."""

import math

import numpy as np
from scipy import interpolate

from rtfb.arrays import Floats
from rtfb.banks import CosineBank
from rtfb.banks.prototype import white_noise_snr_db
from rtfb.design._cosine import spec
from rtfb.design._cosine.model import CosineModel
from rtfb.design._cosine.newton import caps, least_capped, least_penalised, under_the_cap
from rtfb.design._cosine.spec import Shape
from rtfb.design._threads import on_one_thread
from rtfb.errors import InputError, RunError, warn
from rtfb.figures.response import stopband_db
from rtfb.progress import Progress, no_progress

_MOST_TAPS_A_BAND = 32
_MOST_SEARCHED_TAPS = 512
# Attenuations in dB, and the taps a band that give them.
_DEPTH_FOR_ATTENUATION = (10, 34, 56, 72, 84, 92, 100), (2, 6, 12, 16, 20, 24, 32)
_BEST_ODD_DEPTH = 8  # with an odd band count, more taps a band than this often give a worse stopband
_BISECTIONS = 7
_EXACT_SNR_DB = 280


@on_one_thread
def pr(
    bands: int,
    taps: int | None = None,
    attenuation: float | None = None,
    *,
    stopband_edge: float | None = None,
    level_peaks: bool = True,
    progress: Progress | None = None,
) -> CosineBank:
    """Design a cosine bank that reconstructs exactly, with an SNR near 300 dB in float64.

    The prototype of least stopband energy is found first. Its stopband peaks sharply at the edge, so the peaks are
    then levelled, which trades a few dB of energy for 10 dB or more of attenuation.

    Parameters
    ----------
    bands : int
        From 2 to 4096. An odd count leaves one polyphase component two taps, which spoils the stopband.
    taps : int, optional
        The prototype's length: a multiple of ``2 * bands``, up to 32 a band. By default 16 a band, or what suits
        `attenuation`.
    attenuation : float, optional
        The least attenuation to accept, in dB.
    stopband_edge : float, optional
        Where the stopband starts, as a fraction of Nyquist. The default is ``1 / bands``.
    level_peaks : bool
        False keeps the prototype of least stopband energy, as in Shi and Jiao's equation (4).
    progress : callable, optional
        Called with the name of a stage and the fraction of the work done.

    Returns
    -------
    CosineBank
    """
    bands = spec.checked_bands(bands)
    edge = spec.checked_edge(stopband_edge, bands)
    attenuation = spec.checked_attenuation(attenuation)
    if taps is None:
        depth = np.interp(attenuation, *_DEPTH_FOR_ATTENUATION) if attenuation else spec.USUAL_TAPS_A_BAND
        taps = 2 * bands * math.ceil(depth / 2)
    shape = spec.checked_shape(bands, taps, edge, _MOST_TAPS_A_BAND * bands)
    if spare := taps % (2 * bands):
        raise InputError(
            f"an exact prototype's length is a multiple of twice the band count, which {taps} is not. "
            f"Ask for {taps - spare} or {taps - spare + 2 * bands} taps, or use the method optimal."
        )
    prototype = _design(shape, level_peaks, progress or no_progress)

    remedy = "Use the method optimal, which is nearly exact"
    if bands % 2 or taps < _MOST_TAPS_A_BAND * bands:
        remedy += ", or an even band count" if bands % 2 else ", or more taps"
    remedy += "."
    reached = stopband_db(prototype, edge)
    if bands % 2 and not attenuation and reached >= spec.POOR_STOPBAND_DB:
        warn(f"exact reconstruction with {bands} bands leaves a stopband of only {reached:.1f} dB. {remedy}")
    return spec.judged_bank(prototype, shape, remedy, "pr", {"level_peaks": bool(level_peaks)}, at_least=attenuation)


def pr_prototype(bands: int, taps: int, *, level_peaks: bool) -> Floats:
    """Return `pr`'s taps, unchecked and at unit gain, for another designer to start from."""
    return _design(Shape.symmetric(bands, taps, 1 / bands), level_peaks, no_progress)


def is_exact(prototype: Floats, bands: int) -> bool:
    return white_noise_snr_db(prototype, bands, len(prototype) - 1) > _EXACT_SNR_DB


def _design(shape: Shape, level_peaks: bool, progress: Progress) -> Floats:
    """Search with every tap free, for fewer bands if need be, and carry each result over to `shape` exactly."""
    depth = shape.taps // shape.bands
    bands = min(shape.bands, 2 * min(16, _MOST_SEARCHED_TAPS // (2 * depth)))
    searched = Shape.symmetric(bands, bands * depth, shape.stopband_edge * shape.bands / bands)
    model = CosineModel(searched, searched.taps)
    first = model.first_guess()

    def finished(weights: Floats) -> tuple[float, Floats]:
        prototype = made_exact(model.taps(weights), bands, shape.bands)
        return stopband_db(prototype, shape.stopband_edge) if is_exact(prototype, shape.bands) else -math.inf, prototype

    progress("lowering the stopband's energy", 0)
    weights = _least_energy(model, first)
    results = [finished(weights)]

    low = stopband_db(model.taps(weights), searched.stopband_edge)
    high = 1.25 * low + 8
    for done in range(_BISECTIONS if level_peaks else 0):
        progress("levelling the stopband's peaks", (done + 1) / (_BISECTIONS + 1))
        cap = (low + high) / 2
        if (feasible := under_the_cap(model, first, cap)) is not None:
            results.append(finished(least_capped(model, feasible, caps(model, model.grid, cap), 100)))
        # Carrying a result over to more bands costs up to a dB.
        low, high = (cap, high) if results[-1][0] > cap - (0.2 if bands == shape.bands else 1) else (low, cap)

    if shape.bands % 2 and depth > _BEST_ODD_DEPTH:
        short = Shape.symmetric(shape.bands, _BEST_ODD_DEPTH * shape.bands, shape.stopband_edge)
        padded = np.pad(_design(short, level_peaks, no_progress), (shape.taps - short.taps) // 2)
        results.append((stopband_db(padded, shape.stopband_edge), padded))
    attenuation, prototype = max(results, key=lambda result: result[0])
    if attenuation == -math.inf:
        raise RunError(f"the search found no exact prototype for {shape}. Try fewer taps.")
    return prototype


def _least_energy(model: CosineModel, weights: Floats) -> Floats:
    """Weigh the stopband's energy ever less against the error, until the error is all but gone."""
    bands, taps = model.shape.bands, model.shape.taps
    pinned = np.zeros_like(model.energy)
    if bands % 2:  # left to itself, the search does not find the middle component's two taps
        middle = np.array([model.taps(unit)[bands // 2 : taps // 2 - bands : bands] for unit in np.eye(len(weights))])
        pinned = bands**2 * middle @ middle.T
    for weight in 10.0 ** np.arange(0, -11, -1):
        weights = least_penalised(model, weights, weight * model.energy + pinned)
    return weights


def made_exact(prototype: Floats, bands: int, new_bands: int) -> Floats:
    """Return the exact prototype for `new_bands` that is nearest in shape to a nearly exact one for `bands`.

    By symmetry, equation (3) asks that each component p[r::M] be orthogonal to its own even shifts, and the
    components below M / 2 give the rest. They vary smoothly with r, though the prototype itself has steps.
    """
    components = prototype.reshape(-1, bands).T[: bands // 2] * bands * math.sqrt(2)
    if new_bands != bands:
        curve = interpolate.CubicSpline((np.arange(bands // 2) + 0.5) / bands, components)
        components = curve((np.arange(new_bands // 2) + 0.5) / new_bands)
    depth = components.shape[1]
    steps, shifts = depth + np.arange(depth), 2 * np.arange(depth // 2)[:, None]
    for _ in range(50):
        padded = np.pad(components, ((0, 0), (depth, depth)))
        ahead, behind = padded[:, steps + shifts], padded[:, steps - shifts]
        errors = ahead @ components[:, :, None] - (shifts == 0)
        if np.abs(errors).max() < 1e-15:
            break
        components = components - (np.linalg.pinv(ahead + behind, rcond=1e-13) @ errors)[:, :, 0]
    # The middle component of an odd count is its own mirror image, and then only two equal taps will do.
    middle = np.pad(np.full((new_bands % 2, 2), math.sqrt(0.5)), ((0, 0), (depth // 2 - 1,) * 2))
    return np.vstack([components, middle, components[::-1, ::-1]]).T.ravel() / (new_bands * math.sqrt(2))
