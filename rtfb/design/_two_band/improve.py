"""Wang and Wah's design under bounds: trade one of a pair's ten quantities against the others."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from rtfb.banks import Bank, TwoBandBank
from rtfb.banks.two_band import mirrored
from rtfb.design._threads import on_one_thread
from rtfb.design._two_band.bounds import FILTERS, Verdict, absolute_bounds, checked_bounds, quantities, verdicts
from rtfb.design._two_band.halfband import Halfband
from rtfb.design._two_band.search import PairSearch
from rtfb.design._two_band.two_band import MAX_PAIR_TAPS
from rtfb.errors import InputError, RunError, warn
from rtfb.figures.two_band import at_unit_gain
from rtfb.limits import whole_number
from rtfb.progress import Progress, no_progress

MAX_RESTARTS = 100_000

_RESTART_BUDGET = 1500  # restarts times taps; long pairs take far longer a restart


class Outcome(NamedTuple):
    """The best pair found, and how it stands against each bound."""

    bank: TwoBandBank
    verdicts: list[Verdict]

    @property
    def unmet(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if not verdict.met]

    @property
    def shortfall(self) -> str:
        worst = max(self.verdicts, key=lambda verdict: verdict.excess)
        return f"the closest pair found misses {len(self.unmet)} of its bounds, by up to {worst.miss}"


def improve(
    start: Bank,
    bounds: Mapping[str, float] | None = None,
    *,
    lowpass: Mapping[str, float] | None = None,
    highpass: Mapping[str, float] | None = None,
    closest: bool = False,
    restarts: int | None = None,
    progress: Progress | None = None,
) -> TwoBandBank:
    """Find a perfect-reconstruction pair of the start's lengths whose ten quantities lie within bounds.

    The quantities are each filter's ``passband_ripple``, ``stopband_ripple``, ``passband_energy``,
    ``stopband_energy`` and ``transition_width``, as `rtfb.measure` gives them. One that is not named is bounded by
    the start's value, unless that is 0; ``math.inf`` lifts a bound. The search minimises the largest ratio of a
    quantity to its bound, so any room to spare is shared among them all, and so is any miss.

    Parameters
    ----------
    start : TwoBandBank
        A pair at any scale, of up to 256 taps a filter.
    bounds : mapping, optional
        Bounds on both filters, as shares of the start's values: ``{"passband_ripple": 0.9}``.
    lowpass, highpass : mapping, optional
        Absolute bounds on one filter, which take the place of `bounds` for the quantities that they name.
    closest : bool
        If the bounds cannot be met, warn and return the closest pair, instead of raising.
    restarts : int, optional
        The most further starts to try while the bounds are not met; 0 keeps to Wang and Wah's local search. The
        default is 1500 over the sum of the lengths, up to 40. A search still 50% over after 8 gives up.
    progress : callable, optional
        Called with the stage and the fraction done.

    Returns
    -------
    TwoBandBank
        Both passband gains are near 1.

    Raises
    ------
    RunError
        If no pair within the bounds is found. The message lists the unmet bounds.

    Examples
    --------
    >>> start = rtfb.load("two-band-16-28")
    >>> pair = rtfb.design.improve(start, {"passband_energy": 1.5}, highpass={"stopband_ripple": 0.025})
    >>> rtfb.measure(pair).highpass.stopband_ripple <= 0.025
    True
    """
    outcome = closest_pair(start, bounds, lowpass, highpass, restarts, progress)
    if outcome.unmet:
        table = "".join(
            f"\n  {each.filter:8} {each.quantity:16} {each.value:.4g} is over {each.bound:.4g} by {each.miss}"
            for each in outcome.unmet
        )
        if not closest:
            raise RunError(f"{outcome.shortfall}; loosen one, or pass closest=True to have that pair{table}")
        warn(f"{outcome.shortfall}{table}")
    return outcome.bank


@on_one_thread
def closest_pair(
    start: Bank,
    bounds: Mapping[str, float] | None,
    lowpass: Mapping[str, float] | None = None,
    highpass: Mapping[str, float] | None = None,
    restarts: int | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """Do the work of `improve`, and leave it to the caller what unmet bounds mean."""
    if not isinstance(start, TwoBandBank):
        found = f"a {start.kind} bank" if isinstance(start, Bank) else f"a {type(start).__name__}"
        raise InputError(f"only a two-band bank, such as two-band-16-28, can be improved, and this is {found}")
    lengths = len(start.lowpass), len(start.highpass)
    if not 2 <= min(lengths) <= max(lengths) <= MAX_PAIR_TAPS:
        raise InputError(f"filters of 2 to {MAX_PAIR_TAPS} taps can be improved, not of {lengths[0]} and {lengths[1]}")
    shares = checked_bounds("bounds", bounds)
    own = [checked_bounds("lowpass", lowpass), checked_bounds("highpass", highpass)]
    if restarts is None:
        restarts = min(40, _RESTART_BUDGET // sum(lengths))
    restarts = whole_number("restarts", restarts, 0, MAX_RESTARTS)

    halfband = Halfband(lengths)
    filters = at_unit_gain(start.lowpass, mirrored(start.highpass))
    before = quantities(*filters)
    limits = absolute_bounds(before, shares, own)
    best = PairSearch(halfband, limits).run(halfband.halves(*filters), restarts, progress or no_progress)
    if math.isinf(best.ratio):
        raise RunError("the search found no exact pair with gains near 1; start from one that reconstructs better")

    parameters = {
        "start": {"lowpass": start.lowpass, "highpass": start.highpass},
        **{name: _as_json(given) for name, given in zip(("bounds", *FILTERS), (shares, *own), strict=True) if given},
        "restarts": restarts,
    }
    bank = halfband.bank(best.halves, {"method": "improve", "parameters": parameters})
    return Outcome(bank, verdicts(before, limits, quantities(*halfband.filters(best.halves))))


def _as_json(bounds: Mapping[str, float]) -> dict[str, float | None]:
    return {name: bound if math.isfinite(bound) else None for name, bound in bounds.items()}
