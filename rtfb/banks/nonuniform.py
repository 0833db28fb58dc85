"""The nonuniform bank on Cox's structure: a cosine bank whose neighbouring channels are merged."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from rtfb.banks.bank import Bank
from rtfb.banks.cosine import CosineBank
from rtfb.banks.description import Description, Origin, Taps
from rtfb.errors import InputError
from rtfb.kernels import steps
from rtfb.kernels.clock import Clock
from rtfb.limits import MAX_MERGED_CHANNELS, MAX_TAPS, whole_number

if TYPE_CHECKING:
    from rtfb.kernels.plan import Bands, Plan, Rows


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


class NonuniformBank(Bank):
    """Bands of m / M of the sample rate, each merged from m neighbouring channels of an M-band cosine bank.

    A group of m channels is merged by the synthesis half of an m-band cosine bank, and split again by its analysis
    half. A group that starts at an odd channel is first multiplied by (-1)^frame, and its merger's two halves swap
    filters. Mergers of 2nm taps add 2n - 1 source frames of delay. Single channels are delayed to match, by n frames
    before the subbands and n - 1 after them, so that all bands are aligned in time.

    Parameters
    ----------
    source : CosineBank
        The uniform bank, of at most 1024 bands.
    groups : sequence of int
        How many channels each band takes, from low to high. They add up to ``source.bands``.
    mergers : mapping of int to CosineBank
        For each group size m above 1, an m-band bank. `rtfb.design.nonuniform` makes matched ones.
    origin : mapping, optional
        How the bank was made, to be kept in the design file.
    """

    kind = "nonuniform"

    def __init__(
        self,
        source: CosineBank,
        groups: Iterable[int],
        mergers: Mapping[int, CosineBank],
        *,
        origin: Origin | None = None,
    ) -> None:
        super().__init__(origin)
        if not isinstance(source, CosineBank):
            raise InputError(f"the source of a nonuniform bank must be a CosineBank, not a {type(source).__name__}")
        if not isinstance(groups, Iterable) or not isinstance(mergers, Mapping):
            raise InputError("groups must be a list of sizes, and mergers a mapping from sizes to cosine banks")
        channels = whole_number("the source's bands", source.bands, 2, MAX_MERGED_CHANNELS)
        self._source = source
        self._groups = tuple(whole_number("a group's size", size, 1, channels) for size in groups)
        if sum(self._groups) != channels:
            raise InputError(f"the groups must add up to the source's {channels} bands, not to {sum(self._groups)}")
        self._mergers = {size: mergers.get(size) for size in sorted(set(self._groups) - {1})}
        for size, merger in self._mergers.items():
            if not isinstance(merger, CosineBank) or merger.bands != size:
                raise InputError(f"a group of {size} channels needs a CosineBank of {size} bands in mergers[{size}]")
        if self._tail >= MAX_TAPS:
            raise InputError(f"these mergers make filters of {self._tail + 1} taps, and the limit is {MAX_TAPS}")

    @property
    def source(self) -> CosineBank:
        """The uniform bank whose channels are merged."""
        return self._source

    @property
    def groups(self) -> tuple[int, ...]:
        """The channels in each band, from low to high."""
        return self._groups

    @property
    def mergers(self) -> Mapping[int, CosineBank]:
        """The merging bank for each group size above 1."""
        return MappingProxyType({size: merger for size, merger in self._mergers.items() if merger})

    @property
    def delay(self) -> int:
        return self._source.delay + self._merging_frames * self._source.bands

    @cached_property
    def _overlap(self) -> int:
        """The least n for which every merger's delay is below 2nm."""
        return max((merger.delay // (2 * size) + 1 for size, merger in self.mergers.items()), default=0)

    @property
    def _merging_frames(self) -> int:
        """The source frames by which merging and splitting delay every channel."""
        return max(2 * self._overlap - 1, 0)

    def _each_group(self) -> Iterator[Group]:
        start, mergers = 0, self.mergers
        for size in self._groups:
            merger = mergers.get(size)
            # Splitting reads the last sample of each frame, which takes size - 1 samples off the merger's delay.
            slack = self._merging_frames * size - (merger.delay - (size - 1) if merger else 0)
            yield Group(start, size, merger, slack - slack // 2, slack // 2)
            start += size

    @cached_property
    def _clocks(self) -> tuple[Clock, ...]:
        return tuple(Clock(size, self._source.bands) for size in self._groups)

    @cached_property
    def _tail(self) -> int:
        lengths = [
            -(-(group.merge_lag + (len(group.merger.prototype) if group.merger else 0)) // group.size)
            for group in self._each_group()
        ]
        return self._source._tail + max(lengths) * self._source.bands

    @property
    def _snr_db(self) -> float:
        return min(bank._snr_db for bank in (self._source, *self.mergers.values()))

    def _time_invariant_taps(self, gains: Taps) -> Taps:
        return gains @ self._taps_by_band

    @cached_property
    def _taps_by_band(self) -> Taps:
        """Each band's share of T_0: the sum of F_i(z) C_ij(z^M) H_j(z), with C its group's transmultiplexer."""
        channels, length = self._source.bands, 2 * self._tail + 1
        frames = -(-length // channels)
        taps = np.empty((self.bands, length))
        for band, group in enumerate(self._each_group()):
            own = np.arange(group.start, group.start + group.size)
            analysis, synthesis = (
                np.fft.fft(modulated(self._source, own, sign), frames * channels).reshape(-1, channels, frames).T
                for sign in (1, -1)
            )
            crosstalk = np.fft.fft(self._transmultiplexer(group), frames, axis=0)
            response = np.sum((synthesis @ crosstalk) * analysis, axis=2)
            taps[band] = np.fft.ifft(response.T.ravel()).real[:length]
        return taps

    def _transmultiplexer(self, group: Group) -> Taps:
        """Element [q, i, j] is what channel i gives back q frames after a unit sample went into channel j."""
        if group.merger is None:
            return np.eye(self._merging_frames + 1)[-1].reshape(-1, 1, 1)
        sign, size, lag = -1 if group.inverted else 1, group.size, group.merge_lag + group.split_lag
        split = modulated(group.merger, np.arange(size), sign)
        merge = size * modulated(group.merger, np.arange(size), -sign)
        taps = split.shape[1]
        frames = np.arange((2 * taps - 1 + lag) // size)
        padded = np.pad(merge, ((0, 0), (taps + lag, taps)))
        # Frame q holds the merged signal up to sample qm + m - 1.
        responses = np.array([split[:, ::-1] @ padded[:, start : start + taps].T for start in (frames + 1) * size])
        return responses * (float(sign) ** (frames - self._merging_frames))[:, None, None]

    def _fields(self) -> dict[str, Any]:
        mergers = [merger._describe() for merger in self.mergers.values()]
        return {"groups": list(self._groups), "source": self._source._describe(), "mergers": mergers}

    @classmethod
    def _from_description(cls, description: Description) -> Self:
        mergers = [CosineBank._from_description(Description(fields)) for fields in description.field("mergers", list)]
        return cls(
            CosineBank._from_description(description.part("source")),
            description.numbers("groups"),
            {merger.bands: merger for merger in mergers},
            origin=description.origin,
        )

    def _plan_analysis(self, plan: Plan, audio: Rows, bands: Bands) -> None:
        channels = self._plan_channels(plan, audio)
        self._source._stage.analysis(plan, audio, channels)
        for band, group in enumerate(self._each_group()):
            own = channels[:, group.start : group.start + group.size]
            if group.merger is None:
                steps.delay(plan, bands[band], own, group.merge_lag)
                continue
            if group.inverted:
                steps.copy(plan, own, own, signs=(1, -1))
            replace(group.merger._stage, swapped=group.inverted, lag=group.merge_lag).synthesis(plan, own, bands[band])

    def _plan_synthesis(self, plan: Plan, bands: Bands, audio: Rows) -> None:
        channels = self._plan_channels(plan, audio)
        for band, group in enumerate(self._each_group()):
            own = channels[:, group.start : group.start + group.size]
            if group.merger is None:
                steps.delay(plan, own, bands[band], group.split_lag)
                continue
            replace(group.merger._stage, swapped=group.inverted, lag=group.split_lag).analysis(plan, bands[band], own)
            if group.inverted:
                steps.copy(plan, own, own, signs=(-1, 1))  # the merging took an odd number of frames
        self._source._stage.synthesis(plan, channels, audio)

    def _plan_channels(self, plan: Plan, audio: Rows) -> Rows:
        """The source's subbands, as (audio channels, source bands)."""
        count = self._source.bands
        return plan.scratch("source channels", audio.width * count, Clock(1, count)).reshaped(-1, count)


def modulated(bank: CosineBank, channels: Any, sign: int) -> Taps:
    """The analysis (sign 1) or synthesis (sign -1) filters of some channels, as an array of (channels, taps)."""
    k, bands = np.asarray(channels)[:, None], bank.bands
    # The angle is a whole number of steps of pi / 4M, so it is reduced exactly before the cosine is taken.
    angles = (2 * k + 1) * (2 * np.arange(len(bank.prototype)) - bank.delay) + sign * (-1) ** k * bands
    return 2 * bank.prototype * np.cos(np.pi / (4 * bands) * (angles % (8 * bands)))
