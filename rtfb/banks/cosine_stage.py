"""A cosine-modulated bank as kernel steps, in either layout. Both use that the carriers only change sign every 2M taps.

Across the bands, the taps therefore fold onto 2M sums, and the bands are a DFT of those, each with a phase of its own.

Along time, the steps are polyphase rows, a short filter on each, and a DCT across them.
Up to the signs +, -, -, + that repeat along k, the pi/4 in h_k and f_k is a shift of half a frame:

    2 p[n] cos(pi/M (k + 1/2)(n - D/2) +- (-1)^k pi/4)  =  sign[k] 2 p[n] cos(pi/M (k + 1/2) t),   t = n - D/2 +- M/2

That cosine is even in t and changes sign every 2M, so each tap folds onto one t in [0, M). What remains is a DCT-IV if
t is a half-integer, and a DCT-III if it is whole. A sine is the same cosine, M later and times (-1)^k.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.runtime import steps
from rtfb.runtime.across import Across
from rtfb.runtime.bands import Bands
from rtfb.runtime.dct import factored_dct
from rtfb.runtime.passes import Pass, Transform, transposed
from rtfb.runtime.plan import Plan, Rows
from rtfb.runtime.sweeps import Filter, Routes


class _Factors(NamedTuple):
    """A set of M filters: each tap's way from its polyphase row to its t, its weight, and the DCT that follows."""

    routes: Routes
    weights: Floats
    passes: list[Pass]


@dataclass(frozen=True)
class CosineStage:
    """`lines` are the full-rate side, with any channels interleaved; `bands` has the shape (channels, bands)."""

    prototype: Floats
    bands: int
    hop: int  # a divisor of `bands`
    delay: int
    complex: bool = False
    swapped: bool = False  # analyse with f_k and synthesise with h_k
    lag: int = 0  # a further delay, at the full rate

    def plan_analysis(self, plan: Plan, audio: Rows, bands: Bands) -> None:
        """Across the bands where that suits the stage and the caller, and otherwise along time."""
        across = self.across(plan)
        if bands.may_be_frames and across.is_worthwhile:
            window, phases = self.windowed(across.depth, synthesis=False)
            across.analysis(audio, bands.frames(across.order)[0], window, across.fft(phases, synthesis=False))
        else:
            self.analysis(plan, audio, bands.rows()[0])

    def plan_synthesis(self, plan: Plan, bands: Bands, audio: Rows) -> None:
        across = self.across(plan)
        if bands.may_be_frames and across.is_worthwhile:
            window, phases = self.windowed(across.depth, synthesis=True)
            across.synthesis(bands.frames()[0], audio, window, across.fft(phases, synthesis=True))
        else:
            self.synthesis(plan, bands.rows()[0], audio)

    def across(self, plan: Plan) -> Across:
        depth = -(-(len(self.prototype) + self.lag) // (2 * self.bands))
        return Across(plan, self.bands, self.hop, depth, 1 + self.complex)

    def windowed(self, depth: int, synthesis: bool) -> tuple[Floats, NDArray[np.complex128]]:
        """Filter k as window[j] phases[k] exp(-i pi/M (k + 1/2)(j mod 2M)), along time; conjugated for synthesis."""
        bands, k, span = self.bands, np.arange(self.bands), 2 * self.bands * depth
        taps = np.pad(2 * self.prototype, (self.lag, span - self.lag - len(self.prototype)))
        if synthesis:
            taps, twice_centre = taps * self.hop / (1 + self.complex), self.delay + 2 * self.lag
        else:
            taps, twice_centre = taps[::-1], 2 * (span - 1 - self.lag) - self.delay
        steps = (2 * k + 1) * twice_centre + (-1 if self.swapped else 1) * (-1) ** k * bands
        return taps * (-1) ** (np.arange(span) // (2 * bands)), np.exp(1j * np.pi / (4 * bands) * (steps % (8 * bands)))

    def analysis(self, plan: Plan, lines: Rows, bands: Rows) -> None:
        factors = self._factors(side=-1 if self.swapped else 1)
        filters = [Filter(plan, each.routes, each.weights, self.bands, self._spacing(plan)) for each in factors]
        transforms = [Transform(plan, each.passes) for each in factors]
        phases = steps.split(plan, lines, self.hop, max(each.history for each in filters))
        for channel in range(len(bands)):
            parts = bands[channel, :, None]
            if self.complex:
                parts = plan.scratch("parts", 2 * self.bands, bands.clock).reshaped(-1, 2)
            for part, (fold, transform) in enumerate(zip(filters, transforms, strict=True)):
                # The filter waits on arithmetic, so it can bring the bands' memory into the cache for free.
                folded = parts[:, part] if transform.works_in_place else plan.scratch("frames", self.bands, bands.clock)
                fold.apply(folded, phases[channel])
                transform.apply(parts[:, part], folded)
            if self.complex:
                steps.join(plan, bands[channel], parts)

    def synthesis(self, plan: Plan, bands: Rows, lines: Rows) -> None:
        """The transpose of analysis. Of complex bands it is the real part: half the cosines less half the sines."""
        factors = self._factors(side=1 if self.swapped else -1)
        fold, phase, lag = np.hstack([each.routes for each in factors])
        parts = np.repeat(range(len(factors)), [len(each.weights) for each in factors])
        weights = self.hop / len(factors) * (-1.0) ** parts * np.hstack([each.weights for each in factors])
        unfold = Filter(plan, Routes(phase, parts * self.bands + fold, lag), weights, self.hop, self._spacing(plan))
        transforms = [Transform(plan, transposed(each.passes)) for each in factors]
        folded = plan.rows((len(bands), len(factors), self.bands), bands.clock, unfold.history)
        phases = plan.scratch("frames", len(bands) * self.hop, bands.clock).reshaped(-1, self.hop)
        for channel in range(len(bands)):
            sources = steps.split(plan, bands[channel], 1).reshaped(-1, 2) if self.complex else bands[channel, :, None]
            for part, transform in enumerate(transforms):
                transform.apply(folded[channel, part], sources[:, part])
            unfold.apply(phases[channel], folded[channel].reshaped(-1))
        steps.join(plan, lines, phases)

    def _spacing(self, plan: Plan) -> int:
        """Taps that fold onto the same t are 2M apart, and the filter pairs them if that is within a vector."""
        return min(2 * self.bands // self.hop, plan.lanes)

    def _factors(self, side: int) -> list[_Factors]:
        """For h_k (side 1) or f_k (side -1): the real part, and for complex bands the imaginary part too."""
        cosine = self._factored(side, signs=[1, -1, -1, 1])
        return [cosine, self._factored(side - 2, signs=[1, 1, -1, -1])] if self.complex else [cosine]

    def _factored(self, half_frames: int, signs: list[int]) -> _Factors:
        """The filters sign[k] 2 p[n] cos(pi/M (k + 1/2) t), where t = n - D/2 + half_frames M/2."""
        bands = self.bands
        dct = factored_dct(np.resize(signs, bands).astype(float), shift=(bands - self.delay) % 2 / 2)
        half_turns, twice_t = np.divmod(
            2 * np.arange(len(self.prototype)) - self.delay + half_frames * bands, 4 * bands
        )
        n = np.flatnonzero(twice_t != 2 * bands)  # at t = M, the cosine is zero in every band
        sign = (-1.0) ** half_turns[n] * np.sign(2 * bands - twice_t[n])
        fold = np.minimum(twice_t[n], 4 * bands - twice_t[n]) // 2
        lag, phase = np.divmod(n + self.lag, self.hop)
        return _Factors(Routes(fold, phase, lag), 2 * sign * self.prototype[n] * dct.scales[fold], dct.passes)
