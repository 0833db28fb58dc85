"""The nonuniform bank on Cox's recombination structure: a cosine bank whose neighbouring channels are merged."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

from rtfb.arrays import Floats
from rtfb.banks.bank import Bank
from rtfb.banks.cosine import CosineBank
from rtfb.banks.description import Description, Origin
from rtfb.banks.mergers_across import MergersAcross, merger_stage
from rtfb.banks.recombination import Recombination
from rtfb.errors import InputError
from rtfb.kernels.clock import Clock
from rtfb.limits import MAX_MERGED_CHANNELS, MAX_TAPS, whole_number
from rtfb.runtime import steps
from rtfb.runtime.bands import Bands
from rtfb.runtime.plan import Plan, Rows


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

    References
    ----------
    R. V. Cox, "The design of uniformly and nonuniformly spaced pseudoquadrature mirror filters", IEEE Transactions on
    Acoustics, Speech, and Signal Processing, vol. ASSP-34, no. 5, pp. 1090-1096, October 1986.

    Examples
    --------
    >>> bank = rtfb.load("octave-32")
    >>> bank.groups, bank.edges[-3:]
    ((1, 1, 2, 4, 8, 16), (0.25, 0.5, 1.0))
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
        return self._source.delay + self._recombination.frames * self._source.bands

    @cached_property
    def _recombination(self) -> Recombination:
        return Recombination(self._source, self._groups, self.mergers)

    @cached_property
    def _clocks(self) -> tuple[Clock, ...]:
        return tuple(Clock(size, self._source.bands) for size in self._groups)

    @cached_property
    def _tail(self) -> int:
        lengths = [
            -(-(group.merge_lag + (len(group.merger.prototype) if group.merger else 0)) // group.size)
            for group in self._recombination.groups
        ]
        return self._source._tail + max(lengths) * self._source.bands

    @property
    def _snr_db(self) -> float:
        return min(bank._snr_db for bank in (self._source, *self.mergers.values()))

    def _time_invariant_taps(self, gains: Floats) -> Floats:
        return self._recombination.time_invariant_taps(gains, 2 * self._tail + 1)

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
        channels = self._plan_channels(plan, bands)
        self._source._stage.plan_analysis(plan, audio, channels)
        if channels.may_be_frames:
            MergersAcross(plan, self._recombination, merging=True).merge(channels.frames()[0], bands)
            return
        for band, group in enumerate(self._recombination.groups):
            own = channels.rows()[0][:, group.start : group.start + group.size]
            if group.merger is None:
                steps.delay(plan, bands[band], own, group.merge_lag)
                continue
            if group.inverted:
                steps.copy(plan, own, own, signs=(1, -1))
            merger_stage(group, merging=True).synthesis(plan, own, bands[band])

    def _plan_synthesis(self, plan: Plan, bands: Bands, audio: Rows) -> None:
        channels = self._plan_channels(plan, bands)
        if channels.may_be_frames:
            frames = channels.frames(self._source._stage.across(plan).order)[0]
            MergersAcross(plan, self._recombination, merging=False).split(bands, frames)
        else:
            for band, group in enumerate(self._recombination.groups):
                own = channels.rows()[0][:, group.start : group.start + group.size]
                if group.merger is None:
                    steps.delay(plan, own, bands[band], group.split_lag)
                    continue
                merger_stage(group, merging=False).analysis(plan, bands[band], own)
                if group.inverted:
                    steps.copy(plan, own, own, signs=(-1, 1))  # the merging took an odd number of frames
        self._source._stage.plan_synthesis(plan, channels, audio)

    def _plan_channels(self, plan: Plan, bands: Bands) -> Bands:
        """The source's subbands. They are frames only if the source and the mergers can both work across them."""
        count = self._source.bands
        rows = plan.scratch("source channels", bands.channels * count, Clock(1, count)).reshaped(-1, count)
        mergers = all(MergersAcross(plan, self._recombination, merging).is_worthwhile for merging in (True, False))
        return Bands(plan, [rows], bands.may_be_frames and mergers and self._source._stage.across(plan).is_worthwhile)
