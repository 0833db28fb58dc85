"""Cox's recombination structure: which channels of a cosine bank are merged, how late, and with what response."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from rtfb.arrays import Floats
from rtfb.banks.cosine import CosineBank, modulated


class Group(NamedTuple):
    """One band: the source's channels `start` to `start + size`, and how they are merged and split again."""

    start: int
    size: int
    merger: CosineBank | None  # a single channel needs none
    merge_lag: int  # in the band's own samples, between merging and the subbands
    split_lag: int  # likewise, between the subbands and splitting

    @property
    def inverted(self) -> bool:
        """Whether the channels' spectra run against the merger's, as they do from an odd channel on."""
        return self.start % 2 == 1


class Recombination:
    """The `groups` of a source's channels, and the source's `frames` by which merging and splitting delay them all."""

    def __init__(self, source: CosineBank, sizes: Iterable[int], mergers: Mapping[int, CosineBank]) -> None:
        overlap = max((merger.delay // (2 * size) + 1 for size, merger in mergers.items()), default=0)
        self.source, self.frames, start = source, max(2 * overlap - 1, 0), 0
        self.groups: list[Group] = []
        for size in sizes:
            merger = mergers.get(size)
            # Splitting reads the last sample of each frame, which takes size - 1 samples off the merger's delay.
            slack = self.frames * size - (merger.delay - (size - 1) if merger else 0)
            self.groups.append(Group(start, size, merger, slack - slack // 2, slack // 2))
            start += size

    def taps_by_band(self, length: int) -> Floats:
        """Each band's share of T_0: the sum of F_i(z) C_ij(z^M) H_j(z), with C its group's transmultiplexer."""
        channels = self.source.bands
        frames = -(-length // channels)
        taps = np.empty((len(self.groups), length))
        for band, group in enumerate(self.groups):
            own = np.arange(group.start, group.start + group.size)
            analysis, synthesis = (
                np.fft.fft(modulated(self.source, own, sign), frames * channels).reshape(-1, channels, frames).T
                for sign in (1, -1)
            )
            crosstalk = np.fft.fft(self.transmultiplexer(group), frames, axis=0)
            response = np.sum((synthesis @ crosstalk) * analysis, axis=2)
            taps[band] = np.fft.ifft(response.T.ravel()).real[:length]
        return taps

    def transmultiplexer(self, group: Group) -> Floats:
        """Element [q, i, j] is what channel i gives back q frames after a unit sample went into channel j."""
        if group.merger is None:
            return np.eye(self.frames + 1)[-1].reshape(-1, 1, 1)
        sign, size, lag = -1 if group.inverted else 1, group.size, group.merge_lag + group.split_lag
        split = modulated(group.merger, np.arange(size), sign)
        merge = size * modulated(group.merger, np.arange(size), -sign)
        taps = split.shape[1]
        frames = np.arange((2 * taps - 1 + lag) // size)
        padded = np.pad(merge, ((0, 0), (taps + lag, taps)))
        # Frame q holds the merged signal up to sample qm + m - 1.
        responses = np.array([split[:, ::-1] @ padded[:, start : start + taps].T for start in (frames + 1) * size])
        return responses * (float(sign) ** (frames - self.frames))[:, None, None]
