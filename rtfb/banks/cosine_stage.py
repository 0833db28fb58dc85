"""A cosine-modulated bank as kernel steps: polyphase rows, a short filter on each, and a DCT across them.

Up to the signs +, -, -, + that repeat along k, the pi/4 in h_k and f_k is a shift of half a frame:

    2 p[n] cos(pi/M (k + 1/2)(n - D/2) +- (-1)^k pi/4)  =  sign[k] 2 p[n] cos(pi/M (k + 1/2) t),   t = n - D/2 +- M/2

That cosine is even in t and changes sign every 2M, so each tap folds onto one t in [0, M). What remains is a DCT-IV if
t is a half-integer, and a DCT-III if it is whole. A sine is the same cosine, M later and times (-1)^k.
"""

from dataclasses import dataclass

import numpy as np

from rtfb.banks.description import Taps
from rtfb.kernels import steps
from rtfb.kernels.dct import dct_passes
from rtfb.kernels.passes import Pass, Transform, transposed
from rtfb.kernels.plan import Plan, Rows
from rtfb.kernels.sweeps import Filter, Routes

_TAP_SPACING = 2  # taps that fold onto the same t are two frames apart


@dataclass(frozen=True)
class CosineStage:
    """`lines` are the full-rate side, with any channels interleaved; `bands` has the shape (channels, bands)."""

    prototype: Taps
    bands: int
    delay: int
    complex: bool = False
    swapped: bool = False  # analyse with f_k and synthesise with h_k
    lag: int = 0  # a further delay, at the full rate

    def analysis(self, plan: Plan, lines: Rows, bands: Rows) -> None:
        side = -1 if self.swapped else 1
        filters = [Filter(plan, *self._folding(side, part), self.bands, _TAP_SPACING) for part in self._parts]
        transforms = [Transform(plan, self._passes(part)) for part in self._parts]
        phases = steps.split(plan, lines, self.bands, max(each.history for each in filters))
        folded = plan.scratch("frames", self.bands, bands.clock)
        for channel in range(len(bands)):
            parts = bands[channel, :, None]
            if self.complex:
                parts = plan.scratch("parts", 2 * self.bands, bands.clock).reshaped(-1, 2)
            for part in self._parts:
                filters[part].apply(folded, phases[channel])
                transforms[part].apply(parts[:, part], folded)
            if self.complex:
                steps.join(plan, bands[channel], parts)

    def synthesis(self, plan: Plan, bands: Rows, lines: Rows) -> None:
        """The transpose of analysis. Of complex bands it is the real part: half the cosines less half the sines."""
        side = 1 if self.swapped else -1
        gains = [self.bands / 2, -self.bands / 2] if self.complex else [self.bands]
        routes, weights = zip(*(self._folding(side, part) for part in self._parts), strict=True)
        fold, phase, lag = np.hstack(routes)
        part_of_tap = np.repeat(self._parts, list(map(len, weights)))
        unfolding = Routes(phase, part_of_tap * self.bands + fold, lag)
        unfold = Filter(plan, unfolding, np.take(gains, part_of_tap) * np.hstack(weights), self.bands, _TAP_SPACING)
        transforms = [Transform(plan, transposed(self._passes(part))) for part in self._parts]
        folded = plan.rows((len(bands), len(self._parts), self.bands), bands.clock, unfold.history)
        phases = plan.scratch("frames", len(bands) * self.bands, bands.clock).reshaped(-1, self.bands)
        for channel in range(len(bands)):
            parts = bands[channel, :, None]
            if self.complex:
                parts = steps.split(plan, bands[channel], 1).reshaped(-1, 2)
            for part in self._parts:
                transforms[part].apply(folded[channel, part], parts[:, part])
            unfold.apply(phases[channel], folded[channel].reshaped(-1))
        steps.join(plan, lines, phases)

    @property
    def _parts(self) -> range:
        """0 for the real part, and 1 for the imaginary."""
        return range(2 if self.complex else 1)

    def _folding(self, side: int, part: int) -> tuple[Routes, Taps]:
        """Each tap's way from its polyphase row to its t, and its weight, for h_k (side 1) or f_k (side -1)."""
        bands, n = self.bands, np.arange(len(self.prototype))
        half_turns, twice_t = np.divmod(2 * n - self.delay + (side - 2 * part) * bands, 4 * bands)
        sign = (-1.0) ** half_turns * np.sign(2 * bands - twice_t)
        fold = np.minimum(twice_t, 4 * bands - twice_t) // 2
        lag, phase = np.divmod(n + self.lag, bands)
        heard = sign != 0  # at t = M, the cosine is zero in every band
        return Routes(fold[heard], phase[heard], lag[heard]), (2 * sign * self.prototype)[heard]

    def _passes(self, part: int) -> list[Pass]:
        signs = np.resize([[1.0, -1.0, -1.0, 1.0], [1.0, 1.0, -1.0, -1.0]][part], self.bands)
        return dct_passes(signs, shift=(self.bands - self.delay) % 2 / 2)
