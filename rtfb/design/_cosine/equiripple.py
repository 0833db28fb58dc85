"""Creusere and Mitra's design: an equiripple lowpass whose passband edge is moved until the round trip is flattest."""

from functools import partial

from rtfb.banks import CosineBank
from rtfb.design._cosine import remez, spec
from rtfb.design._threads import on_one_thread
from rtfb.progress import Progress, no_progress

_MOST_BANDS = 128
_SPARE_DB = 5  # the estimate of the length is that rough


@on_one_thread
def equiripple(
    bands: int,
    taps: int | None = None,
    attenuation: float | None = None,
    *,
    stopband_edge: float | None = None,
    progress: Progress | None = None,
) -> CosineBank:
    """Design a pseudo-QMF bank by Parks-McClellan, after Creusere and Mitra.

    At 16 taps a band it has a stopband of 113 dB and a peak distortion near 8e-4.

    Parameters
    ----------
    bands : int
        From 2 to 128.
    taps : int, optional
        The prototype's length: from 2 a band up to 2048. By default 16 a band, or what suits `attenuation`.
    attenuation : float, optional
        The least attenuation to accept, in dB.
    stopband_edge : float, optional
        Where the stopband starts, as a fraction of Nyquist. The default is ``1 / bands``.
    progress : callable, optional
        Called with the name of a stage and the fraction of the work done.

    Returns
    -------
    CosineBank
        Its ``origin`` has the ``passband_edge``, as a fraction of Nyquist, and the count of ``iterations``.

    References
    ----------
    C. D. Creusere and S. K. Mitra, "A simple method for designing high-quality prototype filters for M-band pseudo QMF
    banks", IEEE Transactions on Signal Processing, vol. 43, no. 4, pp. 1005-1007, 1995. doi:10.1109/78.376856
    """
    bands = spec.checked_bands(bands, _MOST_BANDS)
    edge = spec.checked_edge(stopband_edge, bands)
    ample = spec.USUAL_TAPS_A_BAND * bands
    # The half-power point lies 0.4 of the way through the transition, at 1 / 2M.
    transition = (edge - 0.5 / bands) / 0.6
    if attenuation := spec.checked_attenuation(attenuation):
        ample = remez.taps_for(attenuation + _SPARE_DB, min(transition, edge), bands)
    shape = spec.checked_shape(bands, ample if taps is None else taps, edge, remez.MOST_TAPS)

    start = max(edge - transition, 0.1 / bands)
    design = partial(remez.equiripple_lowpass, shape)
    prototype, passband_edge, trials = remez.flattest(shape, design, start, 0.05 * transition, progress or no_progress)
    remedy = remez.remedy(shape, ample)
    findings = {"passband_edge": passband_edge, "iterations": trials}
    return spec.judged_bank(prototype, shape, remedy, "equiripple", {}, findings, at_least=attenuation)
