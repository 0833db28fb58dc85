"""What a nonuniform bank does to the tones that share one angle of its source's frame rate."""

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.banks import NonuniformBank
from rtfb.banks.recombination import Group, Recombination
from rtfb.figures.channels import ANALYSIS, SYNTHESIS, Amplitudes, Responses


class Merging:
    """`angle` is in radians a frame. Tone a is at ``(angle + 2 pi a) / M``, as in `Responses`."""

    def __init__(self, bank: NonuniformBank, angle: float) -> None:
        recombination = Recombination(bank.source, bank.groups, bank.mergers)
        self._inward, self._outward = (Responses(bank.source, angle, half) for half in (ANALYSIS, SYNTHESIS))
        self._lateness = np.exp(-1j * angle * recombination.frames)
        alike: dict[tuple[int, bool], list[Group]] = {}
        for group in recombination.groups:
            if group.merger:
                alike.setdefault((group.size, group.inverted), []).append(group)
        self._mergers = [_Mergers(groups, angle, recombination.frames) for groups in alike.values()]

    def round_trip(self, tones: NDArray[np.intp], gains: Floats) -> Amplitudes:
        """What each of these unit tones leaves at every tone, as (..., tones, M), for gains of shape (..., 1, M)."""
        analysed = self._inward.at(tones)
        channels = analysed * self._lateness  # all that happens to a channel that is not merged
        for mergers in self._mergers:
            channels[:, mergers.channels] = mergers.there_and_back(analysed[:, mergers.channels])
        return self._outward.over_channels(gains * channels)


class _Mergers:
    """Groups of one size, which all start at even channels or all at odd ones. `channels` is (groups, size)."""

    def __init__(self, groups: list[Group], angle: float, frames: int) -> None:
        like, own = groups[0], np.arange(groups[0].size)
        assert like.merger
        self.channels = np.array([group.start + own for group in groups])
        sign, angle = (-1, angle + np.pi) if like.inverted else (1, angle)
        self._merge, self._split = (Responses(like.merger, angle, sign * half) for half in (SYNTHESIS, ANALYSIS))
        lag = like.merge_lag + like.split_lag - (like.size - 1)  # splitting reads the last sample of each frame
        self._lateness = sign**frames * np.exp(-1j * (angle * lag + 2 * np.pi * (own * lag % like.size)) / like.size)

    def there_and_back(self, channels: Amplitudes) -> Amplitudes:
        return self._split.over_tones(self._merge.over_channels(channels) * self._lateness)
