"""What a nonuniform bank does to the tones that share one angle of its source's frame rate."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.banks import NonuniformBank
from rtfb.banks.recombination import Group, Recombination
from rtfb.figures.channels import ANALYSIS, SYNTHESIS, Amplitudes, Responses


class Merging:
    """`angles` and tones are those of `Responses`."""

    def __init__(self, bank: NonuniformBank, angles: Floats) -> None:
        recombination = Recombination(bank.source, bank.groups, bank.mergers)
        self._inward, self._outward = (Responses(bank.source, angles, half) for half in (ANALYSIS, SYNTHESIS))
        self._lateness = np.exp(-1j * angles * recombination.frames)[:, None, None]
        alike: dict[tuple[int, bool], list[Group]] = {}
        for group in recombination.groups:
            if group.merger:
                alike.setdefault((group.size, group.inverted), []).append(group)
        self._mergers = [_Mergers(groups, angles, recombination.frames) for groups in alike.values()]

    def arriving_at(self, tones: NDArray[np.intp], gains: Floats) -> Iterator[Amplitudes]:
        """For each row of the channels' gains: what every unit tone leaves at each of these, as (angles, tones, M).

        That is some rows of the round trip's matrix, so its stages are transposed and run from the output back.
        """
        synthesis = self._outward.at(tones, range(gains.shape[1]))
        channels = synthesis * self._lateness  # all that happens to a channel that is not merged
        for mergers in self._mergers:
            channels[..., mergers.channels] = mergers.backwards(synthesis[..., mergers.channels])
        return (self._inward.over_channels(row * channels) for row in gains)  # a group's gain passes through its merger


class _Mergers:
    """Groups of one size, which all start at even channels or all at odd ones. `channels` is (groups, size)."""

    def __init__(self, groups: list[Group], angles: Floats, frames: int) -> None:
        like, own = groups[0], np.arange(groups[0].size)
        assert like.merger
        self.channels = np.array([group.start + own for group in groups])
        sign, angles = (-1, angles + np.pi) if like.inverted else (1, angles)
        self._merge, self._split = (Responses(like.merger, angles, sign * half) for half in (SYNTHESIS, ANALYSIS))
        lag = like.merge_lag + like.split_lag - (like.size - 1)  # splitting reads the last sample of each frame
        radians = angles[:, None, None] * lag + 2 * np.pi * (own * lag % like.size)
        self._lateness = sign**frames * np.exp(-1j * radians / like.size)

    def backwards(self, channels: Amplitudes) -> Amplitudes:
        merged = self._split.over_channels(channels.reshape(len(channels), -1, channels.shape[-1]))
        return self._merge.over_tones(merged * self._lateness).reshape(channels.shape)
