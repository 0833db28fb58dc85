"""A design's figures, for every kind of bank."""

from typing import TYPE_CHECKING, overload

from rtfb.banks import Bank, CosineBank, NonuniformBank, OversampledBank, TreeBank, TwoBandBank
from rtfb.errors import InputError
from rtfb.figures.common import Figures
from rtfb.figures.cosine import CosineFigures, measure_prototype
from rtfb.figures.nonuniform import NonuniformFigures, measure_nonuniform

if TYPE_CHECKING:
    from rtfb.figures.two_band import TreeFigures, TwoBandFigures

__all__ = ["Figures", "measure"]


@overload
def measure(bank: CosineBank | OversampledBank) -> CosineFigures: ...
@overload
def measure(bank: NonuniformBank) -> NonuniformFigures: ...
@overload
def measure(bank: TwoBandBank) -> "TwoBandFigures": ...
@overload
def measure(bank: TreeBank) -> "TreeFigures": ...
@overload
def measure(bank: Bank) -> Figures: ...
def measure(bank: Bank) -> Figures:
    """Measure a design: its stopband, its round trip at unit gain, and its aliasing under uneven gains.

    Parameters
    ----------
    bank : Bank
        A bank of any kind.

    Returns
    -------
    Figures
        ``bands``, ``delay`` (frames), ``stopband_db``, ``snr_db``, ``peak_distortion``, ``ripple``,
        ``worst_alias_db`` and ``uneven_alias_db``, with the figures that only this kind of bank has. ``as_dict()``
        gives them all by name.

    Examples
    --------
    >>> rtfb.measure(rtfb.load("cosine-32")).snr_db > 107
    True
    """
    if isinstance(bank, CosineBank | OversampledBank):
        hop = bank.hop if isinstance(bank, OversampledBank) else None
        return measure_prototype(bank.prototype, bank.bands, bank.delay, bank.stopband_edge, hop)
    if isinstance(bank, NonuniformBank):
        return measure_nonuniform(bank)
    if isinstance(bank, TwoBandBank | TreeBank):
        from rtfb.figures.two_band import measure_two_band  # only this kind needs scipy, which is slow to import

        return measure_two_band(bank)
    raise InputError(f"measure takes a bank, not {type(bank).__name__}. Get one from rtfb.load or rtfb.design.")
