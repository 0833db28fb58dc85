"""All that streams, processors and the meter know of a bank."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from rtfb.arrays import Floats
from rtfb.kernels.clock import Clock
from rtfb.runtime.bands import Bands
from rtfb.runtime.plan import Plan, Rows


@dataclass(frozen=True, kw_only=True)
class Structure:
    """How a bank runs, which its users need not see."""

    clocks: tuple[Clock, ...]  # when each band gains samples
    is_complex: bool
    fingerprint: str  # the same for banks whose subbands mean the same
    tail: int  # the frames of silence after a signal that bring all of it out of the analysis filters
    snr_db: float  # for white noise; a quick estimate for a bank that is made of other banks
    time_invariant_taps: Callable[[Floats], Floats]  # T_0 as (..., taps), for linear gains of shape (..., bands)
    plan_analysis: Callable[[Plan, Rows, Bands], None]  # adds the steps from interleaved audio to the bands
    plan_synthesis: Callable[[Plan, Bands, Rows], None]  # and back

    @cached_property
    def period(self) -> int:
        """The frames after which the bank's behaviour repeats."""
        return math.lcm(*(clock.period for clock in self.clocks))

    def band_lengths(self, frames: int) -> list[int]:
        """Each band's samples once `frames` frames have gone in."""
        return [clock.count(frames) for clock in self.clocks]


class Streamable(Hashable, Protocol):
    """Every `Bank` is one."""

    @property
    def bands(self) -> int: ...
    @property
    def delay(self) -> int: ...
    @property
    def edges(self) -> tuple[float, ...]: ...
    @property
    def _structure(self) -> Structure: ...


def structure(bank: Streamable) -> Structure:
    return bank._structure
