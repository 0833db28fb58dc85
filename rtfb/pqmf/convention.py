"""What sets one project's subbands apart from another's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from rtfb.arrays import Floats
from rtfb.banks import CosineBank
from rtfb.banks.prototype import convolve, white_noise_snr_db
from rtfb.errors import InputError
from rtfb.runtime import steps
from rtfb.runtime.bands import Bands
from rtfb.runtime.plan import Plan, Rows
from rtfb.units import power_db


@dataclass(frozen=True, eq=False)
class Convention:
    """With the h_k and f_k of `CosineBank`, the prototype at its own scale, and zeros outside the signal::

    s_k[m] = sign(k, m) sum_n f_k[n] x[mM + a - n]
    y[t]   = M sum_k sum_m sign(k, m) s_k[m] h_k[t + b - mM]
    """

    prototype: Floats
    bands: int  # M
    centre: int  # D: the modulation is centred on tap D / 2
    analysis_lead: int  # a
    synthesis_lead: int  # b
    signs: tuple[tuple[int, int], ...] = ((1, 1),)  # sign(k, m) for even and odd m; the pattern repeats along k
    partial_frame: Literal["dropped", "kept", "refused"] = "dropped"  # for audio that is not a multiple of M long

    @property
    def delay(self) -> int:
        return self.centre - self.analysis_lead - self.synthesis_lead

    @property
    def snr_db(self) -> float:
        """For white noise. Unlike a bank's, it counts a wrong gain as error."""
        gain = 2 * self.bands * convolve(self.prototype, self.prototype)[self.centre]
        at_unit_gain = 10 ** (-white_noise_snr_db(self.prototype, self.bands, self.centre) / 10)
        return -power_db(gain**2 * at_unit_gain + (gain - 1) ** 2)

    def subband_length(self, length: int) -> int:
        if self.partial_frame == "refused" and length % self.bands:
            raise InputError(
                f"audio has the shape (batch, 1, T), where T is a multiple of {self.bands}, and {length} is not; "
                f"pad it with {-length % self.bands} zeros"
            )
        return (length + (self.bands - 1 if self.partial_frame == "kept" else 0)) // self.bands

    def check_audio(self, shape: Sequence[int]) -> None:
        if len(shape) != 3 or shape[1] != 1:
            raise InputError(f"audio has the shape (batch, 1, T), not {tuple(shape)}; channels go along the batch")

    def check_subbands(self, shape: Sequence[int]) -> None:
        if len(shape) != 3 or shape[1] != self.bands:
            raise InputError(f"subbands have the shape (batch, {self.bands}, T // {self.bands}), not {tuple(shape)}")


class CausalBank(CosineBank):
    """A convention without its leads: f_k analyses and h_k synthesises, at the prototype's own scale, with signs."""

    def __init__(self, convention: Convention) -> None:
        super().__init__(convention.prototype, convention.bands, convention.centre)
        self._prototype, self._signs = convention.prototype, convention.signs

    def _warn_of_poor_snr(self, hint: str) -> None:
        """The PQMF does, with its own remedy."""

    def _plan_analysis(self, plan: Plan, audio: Rows, bands: Bands) -> None:
        replace(self._stage, swapped=True).analysis(plan, audio, bands.rows()[0])
        self._plan_signs(plan, bands.rows()[0])

    def _plan_synthesis(self, plan: Plan, bands: Bands, audio: Rows) -> None:
        rows = steps.remembered(plan, bands.rows()[0]) if len(self._signs) > 1 else bands.rows()[0]
        self._plan_signs(plan, rows)
        replace(self._stage, swapped=True).synthesis(plan, rows, audio)

    def _plan_signs(self, plan: Plan, rows: Rows) -> None:
        for band, signs in enumerate(self._signs):
            if signs != (1, 1):
                repeats = rows[:, band :: len(self._signs)]
                steps.copy(plan, repeats, repeats, signs)
