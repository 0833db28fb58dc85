"""Wang and Wah's design under bounds: trade one of a pair's ten quantities against the others."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, Literal, NamedTuple

from rtfb.banks import Bank, TwoBandBank
from rtfb.banks.two_band import has_linear_phase, mirrored
from rtfb.design._threads import on_one_thread
from rtfb.design._two_band.bounds import FILTERS, Verdict, absolute_bounds, checked_bounds, quantities, verdicts
from rtfb.design._two_band.halfband import Halfband
from rtfb.design._two_band.lagrangian import saddle_point
from rtfb.design._two_band.search import PairSearch
from rtfb.design._two_band.two_band import MAX_PAIR_TAPS
from rtfb.errors import InputError, RunError, warn
from rtfb.figures.two_band import at_unit_gain
from rtfb.limits import whole_number
from rtfb.progress import Progress, no_progress

MAX_RESTARTS = 100_000

_RESTART_BUDGET = 1500  # restarts times taps; long pairs take far longer a restart
_SECONDS = 60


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
    method: Literal["sqp", "lagrangian"] = "sqp",
    restarts: int | None = None,
    seconds: float | None = None,
    progress: Progress | None = None,
) -> TwoBandBank:
    """Find a perfect-reconstruction pair of the start's lengths whose ten quantities lie within bounds.

    The quantities are each filter's ``passband_ripple``, ``stopband_ripple``, ``passband_energy``,
    ``stopband_energy`` and ``transition_width``, as `rtfb.measure` gives them. One that is not named is bounded by
    the start's value, unless that is 0; ``math.inf`` lifts a bound.

    Parameters
    ----------
    start : TwoBandBank
        A linear-phase pair at any scale, of up to 256 taps a filter.
    bounds : mapping, optional
        Bounds on both filters, as shares of the start's values: ``{"passband_ripple": 0.9}``.
    lowpass, highpass : mapping, optional
        Absolute bounds on one filter, which take the place of `bounds` for the quantities that they name.
    closest : bool
        If the bounds cannot be met, warn and return the closest pair, instead of raising.
    method : "sqp" or "lagrangian"
        "sqp" minimises the largest ratio of a quantity to its bound by sequential quadratic programming, so any room
        to spare is shared among them all, and so is any miss. "lagrangian" is Wang and Wah's own solver, which
        integrates descent in the taps and ascent in the Lagrange multipliers. It is slower, searches only locally,
        and stops at the first pair within the bounds.
    restarts : int, optional
        For "sqp": the most further starts to try while the bounds are not met. They are seeded. The default is 1500
        over the sum of the lengths, up to 40. A search still 50% over after 8 gives up.
    seconds : float, optional
        For "lagrangian": the time after which it stops with its best pair so far; 60 by default.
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

    References
    ----------
    T. Wang and B. W. Wah, "Performance measures and Lagrange multiplier methods to two-band PR LP filter bank design",
    Coordinated Science Laboratory, University of Illinois at Urbana-Champaign.

    Examples
    --------
    >>> start = rtfb.load("two-band-16-28")
    >>> pair = rtfb.design.improve(start, {"passband_energy": 1.5}, highpass={"stopband_ripple": 0.025})
    >>> rtfb.measure(pair).highpass.stopband_ripple <= 0.025
    True
    """
    outcome = closest_pair(start, bounds, lowpass, highpass, restarts, progress, method=method, seconds=seconds)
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
    *,
    method: str = "sqp",
    seconds: float | None = None,
) -> Outcome:
    """Do the work of `improve`, and leave it to the caller what unmet bounds mean."""
    if not isinstance(start, TwoBandBank):
        found = f"a {start.kind} bank" if isinstance(start, Bank) else f"a {type(start).__name__}"
        raise InputError(f"only a two-band bank, such as two-band-16-28, can be improved, and this is {found}")
    if not has_linear_phase(start):
        raise InputError(
            "only a pair with linear phase can be improved, since the bounds are on its ripples and edges; "
            "start from one such as two-band-16-28, or from a biorthogonal wavelet"
        )
    lengths = len(start.lowpass), len(start.highpass)
    if not 2 <= min(lengths) <= max(lengths) <= MAX_PAIR_TAPS:
        raise InputError(f"filters of 2 to {MAX_PAIR_TAPS} taps can be improved, not of {lengths[0]} and {lengths[1]}")
    shares = checked_bounds("bounds", bounds)
    own = [checked_bounds("lowpass", lowpass), checked_bounds("highpass", highpass)]
    effort = _effort(method, restarts, seconds, sum(lengths))

    halfband = Halfband(lengths)
    filters = at_unit_gain(start.lowpass, mirrored(start.highpass))
    before = quantities(*filters)
    limits = absolute_bounds(before, shares, own)
    halves, progress = halfband.halves(*filters), progress or no_progress
    if method == "sqp":
        best = PairSearch(halfband, limits).run(halves, effort["restarts"], progress)
    else:
        best = saddle_point(halfband, limits, halves, effort["seconds"], progress)
    if math.isinf(best.ratio):
        raise RunError("the search found no exact pair with gains near 1; start from one that reconstructs better")

    parameters = {
        "start": {"lowpass": start.lowpass, "highpass": start.highpass},
        **{name: _as_json(given) for name, given in zip(("bounds", *FILTERS), (shares, *own), strict=True) if given},
        **effort,
    }
    bank = halfband.bank(best.halves, {"method": "improve", "parameters": parameters})
    return Outcome(bank, verdicts(before, limits, quantities(*halfband.filters(best.halves))))


def _effort(method: str, restarts: Any, seconds: Any, taps: int) -> dict[str, Any]:
    """The method's own arguments, checked and with their defaults, as the design file keeps them."""
    if method == "sqp":
        if seconds is not None:
            raise InputError("seconds bound the method lagrangian; the time of sqp follows from its restarts")
        restarts = min(40, _RESTART_BUDGET // taps) if restarts is None else restarts
        return {"restarts": whole_number("restarts", restarts, 0, MAX_RESTARTS)}
    if method != "lagrangian":
        raise InputError(f'method must be "sqp" or "lagrangian", not {method!r:.40}')
    if restarts:
        raise InputError("the method lagrangian searches only from the start; restarts need the method sqp")
    if seconds is not None and not (isinstance(seconds, Real) and 0 < float(seconds) < math.inf):
        raise InputError(f"seconds must be a positive number, not {seconds!r:.40}")
    return {"method": method, "seconds": float(seconds or _SECONDS)}


def _as_json(bounds: Mapping[str, float]) -> dict[str, float | None]:
    return {name: bound if math.isfinite(bound) else None for name, bound in bounds.items()}
