"""Cox's recombination structure: which channels of a cosine bank are merged, how late, and with what response."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from rtfb.arrays import Floats, Indices
from rtfb.banks.cosine import CosineBank, carrier_angles, modulated

_POINTS_AT_ONCE = 1 << 19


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
        self._merged_taps: Floats | None = None
        for size in sizes:
            merger = mergers.get(size)
            # Splitting reads the last sample of each frame, which takes size - 1 samples off the merger's delay.
            slack = self.frames * size - (merger.delay - (size - 1) if merger else 0)
            self.groups.append(Group(start, size, merger, slack - slack // 2, slack // 2))
            start += size

    def time_invariant_taps(self, gains: Floats, length: int) -> Floats:
        """T_0 as (..., length), for gains of shape (..., bands). Lone channels are the source's own, only later."""
        merged = np.array([group.merger is not None for group in self.groups])
        if self._merged_taps is None:
            shares = [self._share(group, group.merger, length) for group in self.groups if group.merger]
            self._merged_taps = np.reshape(shares, (-1, length))
        lone = np.repeat(gains * ~merged, [group.size for group in self.groups], axis=-1)
        taps, direct = gains[..., merged] @ self._merged_taps, self.source._time_invariant_taps(lone)
        taps[..., self.frames * self.source.bands :][..., : direct.shape[-1]] += direct
        return taps

    def _share(self, group: Group, merger: CosineBank, length: int) -> Floats:
        """A merged band's share of T_0: the sum of F_i(z) C_ij(z^M) H_j(z), with C its `transmultiplexer`.

        That sum has m^2 terms, but C is diagonal between the merger's carriers, which repeat, negated, every 2m taps:

            C_q = m sum over r < 2m of d_q[r] split(r) merge(t_q - r)^T,   d_q[r] = sum of g[n] g[t_q - n], n = r mod 2m

        where g is its prototype, and frame q ends at t_q = t_0 + qm. So the source's filters are first mixed by those
        carriers, and only 4m products of them remain.
        """
        source, size, g = self.source, group.size, merger.prototype
        sign, own, r = -1 if group.inverted else 1, np.arange(size), np.arange(2 * size)
        lag = group.merge_lag + group.split_lag
        frames = np.arange((2 * len(g) - 1 + lag) // size)
        ends, n = (frames + 1) * size - 1 - lag, np.arange(len(g))
        products = g * np.pad(g, 1)[np.clip(ends[:, None] - n + 1, 0, len(g) + 1)]
        d = np.pad(products, ((0, 0), (0, -len(g) % (2 * size)))).reshape(len(frames), -1, 2 * size).sum(axis=1)
        d *= (size * float(sign) ** (frames - self.frames) * (-1.0) ** (frames // 2))[:, None]

        period = np.arange(4 * source.bands)
        synthesis, analysis = (2 * np.cos(carrier_angles(source, group.start + own, half, period)) for half in (-1, 1))
        points = 1 << (2 * len(source.prototype) - 2).bit_length()

        def mixed(carriers: Floats, half: int, taps: Indices) -> Any:
            weights = 2 * np.cos(carrier_angles(merger, own, half, taps.ravel()))
            filters = (weights.T @ carriers).take(np.arange(len(source.prototype)), axis=1, mode="wrap")
            return np.fft.rfft(filters * source.prototype, points).reshape(*taps.shape, -1)

        spectra = np.zeros((len(frames), points + 2))  # complex numbers, as pairs
        for pairs in np.array_split(r.reshape(2, size), min(-(-size * points // _POINTS_AT_ONCE), size), axis=1):
            splits, merges = mixed(synthesis, sign, pairs), mixed(analysis, -sign, ends[0] - pairs)
            for odd, partners in enumerate([merges, np.stack([-merges[1], merges[0]])]):  # an odd frame is m taps on
                spectra[odd::2] += d[odd::2, pairs.ravel()] @ (splits * partners).reshape(-1, points // 2 + 1).view(
                    float
                )
        taps = np.zeros(max(len(frames) * source.bands + points, length))
        for frame, share in enumerate(np.fft.irfft(spectra.view(complex), points)):
            taps[frame * source.bands :][:points] += share
        return taps[:length]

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
