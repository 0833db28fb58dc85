"""The octave tree: a two-band bank whose low band is split again and again."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, Self

import numpy as np

from rtfb.arrays import Floats
from rtfb.banks.bank import Bank
from rtfb.banks.description import Description, Origin
from rtfb.banks.prototype import convolve
from rtfb.banks.two_band import TwoBandBank
from rtfb.errors import InputError
from rtfb.kernels.clock import Clock
from rtfb.limits import MAX_LEVELS, MAX_TAPS, whole_number
from rtfb.runtime.bands import Bands
from rtfb.runtime.plan import Plan, Rows


class TreeBank(Bank):
    """Octave bands from one two-band pair, applied `levels` times to the low band.

    The subbands are those of the plain cascade. Synthesis delays each high band by the round trip of the levels
    below it, so the tree reconstructs as exactly as its pair, ``pair.delay * (2**levels - 1)`` frames late.

    Parameters
    ----------
    pair : TwoBandBank
    levels : int
        The number of splits, from 1 to 12. The tree has ``levels + 1`` bands.
    origin : mapping, optional
        How the tree was made, to be kept in the design file.

    Examples
    --------
    >>> rtfb.TreeBank(rtfb.load("two-band-16-28"), levels=3).edges
    (0.0, 0.125, 0.25, 0.5, 1.0)
    """

    kind = "tree"

    def __init__(self, pair: TwoBandBank, levels: int, *, origin: Origin | None = None) -> None:
        super().__init__(origin)
        if not isinstance(pair, TwoBandBank):
            found = f"a {pair.kind} bank" if isinstance(pair, Bank) else f"a {type(pair).__name__}"
            raise InputError(f"a tree is built from a two-band bank, not from {found}; try two-band-16-28")
        self._pair = pair
        self._levels = whole_number("levels", levels, 1, MAX_LEVELS)
        if self._tail >= MAX_TAPS:
            raise InputError(
                f"{levels} levels of this pair make filters of {self._tail + 1} taps, and the limit is {MAX_TAPS}; "
                "use fewer levels or a shorter pair"
            )

    @property
    def pair(self) -> TwoBandBank:
        """The two-band bank that every level uses."""
        return self._pair

    @property
    def levels(self) -> int:
        """The number of splits."""
        return self._levels

    @property
    def delay(self) -> int:
        return self._delay_of(self._levels)

    def _delay_of(self, levels: int) -> int:
        """The round trip of a tree of that depth, in its own input's samples."""
        return self._pair.delay * (2**levels - 1)

    @cached_property
    def _clocks(self) -> tuple[Clock, ...]:
        return tuple(Clock(1, 2**level) for level in (self._levels, *range(self._levels, 0, -1)))

    @property
    def _tail(self) -> int:
        return self._pair._tail * (2**self._levels - 1)

    @property
    def _snr_db(self) -> float:
        return self._pair._snr_db - 10 * math.log10(2 - 2 ** (1 - self._levels))

    def _time_invariant_taps(self, gains: Floats) -> Floats:
        return gains @ self._taps_by_band

    @cached_property
    def _taps_by_band(self) -> Floats:
        """Each band's share of T_0. One level further out, the shares so far run at half the rate, in the low band."""
        low, high = self._pair._time_invariant_taps(np.eye(2))
        shares = [np.ones(1)]
        for depth in range(self._levels):
            shares = [convolve(low, np.insert(share, range(1, len(share)), 0)) for share in shares]
            lag = 2 * self._delay_of(depth)
            shares.append(np.pad(high, (lag, len(shares[0]) - len(high) - lag)))
        return np.array(shares)

    def _fields(self) -> dict[str, Any]:
        return {"levels": self._levels, "pair": self._pair._describe()}

    @classmethod
    def _from_description(cls, description: Description) -> Self:
        pair = TwoBandBank._from_description(description.part("pair"))
        return cls(pair, description.field("levels", int), origin=description.origin)

    def _plan_analysis(self, plan: Plan, audio: Rows, bands: Bands) -> None:
        lows = self._plan_lows(plan, audio, bands)
        for band in range(self._levels, 0, -1):
            self._pair._plan_split(plan, lows[band], lows[band - 1], bands[band])

    def _plan_synthesis(self, plan: Plan, bands: Bands, audio: Rows) -> None:
        lows = self._plan_lows(plan, audio, bands)
        for band in range(1, self._levels + 1):
            self._pair._plan_merge(plan, lows[band - 1], bands[band], lows[band], self._delay_of(band - 1))

    def _plan_lows(self, plan: Plan, audio: Rows, bands: Bands) -> list[Rows]:
        """Element b holds bands 0 to b together, so the last one is the audio."""
        between = [plan.rows((audio.width,), clock) for clock in self._clocks[2:]]
        return [bands[0], *between, audio]
