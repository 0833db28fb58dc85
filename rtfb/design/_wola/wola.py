"""Oversampled banks with a short hop and a short delay."""

import math

from rtfb.banks import OversampledBank
from rtfb.banks.cosine import checked_hop
from rtfb.design._cosine.newton import least_penalised
from rtfb.design._threads import on_one_thread
from rtfb.design._wola.model import USUAL_SPAN, WolaModel
from rtfb.errors import InputError
from rtfb.limits import MAX_BANDS, MAX_TAPS, whole_number
from rtfb.progress import Progress, no_progress

_LEAST_HOPS, _MOST_SPAN = 3, 32  # delay + 1, in hops and in band counts
_TAIL = 3  # the taps a band beyond those of a symmetric prototype
_STARTS = 0.2, 0.15, 0.3  # the cost has a few local minima
_STEPS, _MOST_STIFFENINGS = 100, 8
_MOST_MODEL_TAPS, _MOST_MODEL_OVERSAMPLING = 512, 8


@on_one_thread
def wola(
    bands: int, hop: int | None = None, delay: int | None = None, *, progress: Progress | None = None
) -> OversampledBank:
    """Design a weighted overlap-add (WOLA) bank: fine complex bands that take any gains, at a short delay.

    It weighs the round trip's error, the aliasing under arbitrary gains, and the selectivity of a group of bands.

    Parameters
    ----------
    bands : int
        M, from 2 to 4096.
    hop : int, optional
        The frames from one sample of a band to the next: a divisor of M. The default is the largest below M.
    delay : int, optional
        In frames, from ``max(3 hop, M) - 1`` to ``32 M - 1``. A longer one buys steeper bands and less aliasing.
        The default is ``3.75 M - 1``, as in the catalogue, and twice that for a hop of M.
    progress : function, optional
        Called with a stage's name and the fraction of it that is done.

    Examples
    --------
    >>> bank = rtfb.design.wola(bands=12)
    >>> bank.hop, bank.delay, rtfb.measure(bank).uneven_alias_db < -90
    (6, 44, True)
    """
    bands, show = whole_number("bands", bands, 2, MAX_BANDS), progress or no_progress
    hop = max(d for d in range(1, bands) if bands % d == 0) if hop is None else checked_hop(hop, bands)
    delay = math.ceil(USUAL_SPAN * max(bands, 2 * hop)) - 1 if delay is None else _checked_delay(delay, bands, hop)
    model, found = _small_model(bands, hop, delay), []
    for done, width in enumerate(_STARTS):
        show("searching", done / len(_STARTS))
        found.append(least_penalised(model, model.start(width), model.penalty, _STEPS))
    best = min(found, key=model.cost)
    for _ in range(_MOST_STIFFENINGS):
        if not model.stiffen(best):
            break
        best = least_penalised(model, best, model.penalty, _STEPS)
    return OversampledBank(
        model.prototype(best, bands, delay),
        bands,
        delay,
        hop=hop,
        stopband_edge=min(1 / hop, 2 / bands, 0.75),  # past half of a band's own rate, a response aliases
        origin={"method": "wola", "parameters": {"bands": bands, "hop": hop, "delay": delay}},
    )


def _checked_delay(delay: int, bands: int, hop: int) -> int:
    delay = whole_number("delay", delay, 0, MAX_TAPS)
    least, most = max(_LEAST_HOPS * hop, bands) - 1, _MOST_SPAN * bands - 1
    if least <= delay <= most:
        return delay
    fitting = 2 * int((delay + 1) / USUAL_SPAN / 2)
    other = f", or for {fitting} bands with a hop of {fitting // 2}" if 2 <= fitting <= MAX_BANDS else ""
    raise InputError(
        f"a delay of {delay} frames is out of reach for {bands} bands with a hop of {hop}. "
        f"Ask for a delay from {least} to {most}{other}."
    )


def _small_model(bands: int, hop: int, delay: int) -> WolaModel:
    """The best curve hardly depends on how finely it is sampled, so a bank of few bands stands in for a large one."""
    taps_a_band, fewer = math.ceil((delay + 1) / bands) + _TAIL, bands
    if bands * taps_a_band > _MOST_MODEL_TAPS:
        oversampling = min(bands // hop, _MOST_MODEL_OVERSAMPLING)
        hop = _MOST_MODEL_TAPS // (taps_a_band * oversampling)
        fewer = hop * oversampling
    return WolaModel(fewer, hop, fewer * taps_a_band, (delay + 1) * fewer // bands - 1)
