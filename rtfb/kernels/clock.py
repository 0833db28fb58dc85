"""How many samples a row has gained at a given time."""

from typing import NamedTuple


class Clock(NamedTuple):
    """A row gains `samples` samples at audio frame 0, and again every `period` frames.

    All counts follow from the number of frames so far, so no step has to be told what another one did.
    """

    samples: int
    period: int

    def count(self, frames: int) -> int:
        """The row's samples once `frames` frames have gone in."""
        return self.samples * -(-frames // self.period)

    def decimated(self, factor: int) -> "Clock":
        """The clock of a row with one sample for every `factor` of this one."""
        if self.samples == 1:
            return Clock(1, self.period * factor)
        return Clock(self.samples // factor, self.period)


EVERY_FRAME = Clock(1, 1)
