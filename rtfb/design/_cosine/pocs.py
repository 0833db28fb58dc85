"""Jayasimha's design: alternating projections that make an equiripple lowpass nearly power complementary."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import special

from rtfb.arrays import Floats
from rtfb.banks import CosineBank
from rtfb.design._cosine import remez, spec
from rtfb.design._cosine.spec import Shape
from rtfb.design._threads import on_one_thread
from rtfb.errors import InputError
from rtfb.figures.response import stopband_db
from rtfb.progress import Progress, no_progress

_MOST_BANDS = 64
_PAPERS_EDGE = 7 / 8  # of a band's width
_WIDEST_EDGE = 0.95
_SIGMOID_SLOPE = math.exp(4)
_LEAST_ITERATIONS, _MOST_ITERATIONS, _PATIENCE = 20, 300, 30
_EFFECTIVE_TRANSITION = 0.6  # the stopband takes this share of the length; the rest goes to the flat passband


@on_one_thread
def pocs(
    bands: int,
    taps: int | None = None,
    attenuation: float | None = None,
    *,
    stopband_edge: float | None = None,
    progress: Progress | None = None,
) -> CosineBank:
    """Design a near-perfect reconstruction (NPR) bank by projections onto convex sets, after Jayasimha.

    At the default length it has a stopband of about 77 dB and a peak distortion near 4e-4.

    Parameters
    ----------
    bands : int
        From 2 to 64.
    taps : int, optional
        The prototype's length: from 2 a band up to 2048. By default ``16 * bands - 1``, or what suits `attenuation`.
    attenuation : float, optional
        The least attenuation to accept, in dB.
    stopband_edge : float, optional
        Where the stopband starts, as a fraction of Nyquist, up to ``0.95 / bands``. The passband's edge is its
        mirror image about ``0.5 / bands``. The default is the paper's, ``0.875 / bands``.
    progress : callable, optional
        Called with the name of a stage and the fraction of the work done.

    Returns
    -------
    CosineBank
        Its ``origin`` has the start's ``stopband_weight`` and the count of ``iterations``.

    References
    ----------
    S. Jayasimha, "Projection on convex sets approach to design of near-equiripple NPR banks", Signion Systems,
    Hyderabad.
    """
    bands = spec.checked_bands(bands, _MOST_BANDS)
    edge = spec.checked_edge(_PAPERS_EDGE / bands if stopband_edge is None else stopband_edge, bands)
    if edge > _WIDEST_EDGE / bands:
        raise InputError(
            f"pocs mirrors the stopband edge about {0.5 / bands:.6g}, and {edge:.6g} leaves no passband. "
            f"Ask for {_WIDEST_EDGE / bands:.6g} or less; the default is {_PAPERS_EDGE / bands:.6g}."
        )
    ample = spec.USUAL_TAPS_A_BAND * bands - 1
    if attenuation := spec.checked_attenuation(attenuation):
        ample = remez.taps_for(attenuation, _EFFECTIVE_TRANSITION * (2 * edge - 1 / bands), bands)
    shape = spec.checked_shape(bands, ample if taps is None else taps, edge, remez.MOST_TAPS)

    start, weight = _equiripple_start(shape, progress or no_progress)
    prototype, iterations = _best_projection(start, shape)
    remedy = remez.remedy(shape, ample)
    findings = {"stopband_weight": weight, "iterations": iterations}
    return spec.judged_bank(prototype, shape, remedy, "pocs", {}, findings, at_least=attenuation)


def _equiripple_start(shape: Shape, progress: Progress) -> tuple[Floats, float]:
    """Return the flattest equiripple lowpass whose edges are symmetric about 1 / 2M, and its stopband's weight."""
    passband_edge = 1 / shape.bands - shape.stopband_edge

    def design(decades: float) -> Floats | None:
        return remez.equiripple_lowpass(shape, passband_edge, 10**decades)

    # The passband's ripple should be near the square of the stopband's, so the weight falls as the length grows.
    guess = -0.25 * shape.taps * (shape.stopband_edge - passband_edge)
    taps, decades, _ = remez.flattest(shape, design, guess, 0.25, progress)
    return taps, 10**decades


def projections(prototype: Floats, shape: Shape, overlap: int = 0) -> Iterator[Floats]:
    """Project by turns in frequency and in time, without end. The stopband is clipped at the start's level.

    The stopband and the transition each reach `overlap` bins into the other; in Jayasimha's listing that is 1.
    """
    bands, edge = shape.bands, shape.stopband_edge
    size = 4 * bands * (1 << (8 * shape.taps // bands).bit_length())
    frequencies = np.fft.rfftfreq(size, 0.5)
    centring = np.exp(0.5j * np.pi * shape.delay * frequencies)
    stop, transition_end = np.count_nonzero(frequencies < edge) + np.array([-overlap, overlap])
    cap = np.abs(np.fft.rfft(prototype, size)[stop:]).max()
    # Two frequencies that mirror about 1 / 2M share one error, and the one with more gain takes nearly all of it.
    share = special.expit(_SIGMOID_SLOPE * (0.5 / bands - frequencies[:transition_end]) / (2 * edge - 1 / bands))
    while True:
        gain = (np.fft.rfft(prototype, size) * centring).real
        gain[stop:] = gain[stop:].clip(-cap, cap)
        surplus = np.sum(np.append(gain, gain[-2:0:-1]).reshape(2 * bands, -1) ** 2, axis=0) - 1
        gain[: len(share)] = np.sqrt(np.maximum(gain[: len(share)] ** 2 - share * surplus[: len(share)], 0))
        prototype = np.fft.irfft(gain / centring)[: shape.taps]
        yield prototype


def _best_projection(start: Floats, shape: Shape) -> tuple[Floats, int]:
    """Return the iterate with the best stopband, and its number."""
    edge = shape.stopband_edge
    best, best_iteration, best_stopband = start, _LEAST_ITERATIONS, -math.inf
    for iteration, prototype in enumerate(islice(projections(start, shape), _MOST_ITERATIONS), 1):
        if iteration >= _LEAST_ITERATIONS and (stopband := stopband_db(prototype, edge)) > best_stopband:
            best, best_iteration, best_stopband = prototype, iteration, stopband
        if iteration > best_iteration + _PATIENCE:
            break
    return (best + best[::-1]) / 2, best_iteration
