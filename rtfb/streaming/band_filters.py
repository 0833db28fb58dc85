"""A short FIR filter in each band: what an equalizer applies, and what the meter must know of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats
from rtfb.streaming.protocol import Streamable, structure

_UNRECORDED = 4  # the latest filters, which a kernel may be taking up just now


@dataclass(frozen=True, eq=False)
class BandFilters:
    """`taps`, as (bands, taps), that lie `spacing` frames apart. Plain gains are filters of one tap."""

    taps: NDArray[Any]
    spacing: int = 1

    @property
    def reach(self) -> int:
        """The frames from the first tap to the last."""
        return (self.taps.shape[1] - 1) * self.spacing

    def scaled(self, gains: NDArray[Any]) -> "BandFilters":
        return BandFilters(self.taps * gains[:, None], self.spacing)

    def followed_by(self, other: "BandFilters") -> "BandFilters":
        length = self.taps.shape[1] + other.taps.shape[1] - 1
        return BandFilters(np.fft.ifft(np.fft.fft(self.taps, length) * np.fft.fft(other.taps, length)), other.spacing)

    def time_invariant_taps(self, bank: Streamable, cell: int | None = None) -> Floats:
        """T_0 as overlapping partitions, (partitions, taps): one for the filters' taps in each `cell` frames.

        Each tap is a set of band gains, and adds their T_0, delayed by its lag.
        """
        cell, taps_of = cell or self.reach + 1, structure(bank).time_invariant_taps
        lags = self.spacing * np.arange(self.taps.shape[1])
        used, partitions = self.taps.any(axis=0), lags // cell
        span = len(taps_of(self.taps[:, 0]))
        result = np.zeros((partitions[-1] + 1, span + min(self.reach, cell - 1)))
        for partition in set(partitions[used].tolist()):
            own = used & (partitions == partition)
            for lag, share in zip(lags[own] % cell, taps_of(self.taps[:, own].T), strict=True):
                result[partition, lag : lag + span] += share
        return result


class FilterLog:
    """The filters that an equalizer has offered to one stream, by their stamps, for a meter that lags behind it.

    Each band's filter is kept over its gain, which the meter learns apart. `most_reach` bounds their `reach`.
    """

    latest: BandFilters

    def __init__(self, most_reach: int) -> None:
        self.most_reach = most_reach
        self._filters: dict[float, BandFilters] = {}
        self._recorded = np.zeros(0)

    def follow(self, recorded: Floats) -> None:
        """Keep the filters whose stamps are in this array."""
        self._recorded = recorded

    def add(self, stamp: float, filters: BandFilters) -> None:
        wanted = {*self._recorded.tolist(), *list(self._filters)[-_UNRECORDED:]} - {stamp}
        self._filters = {each: kept for each, kept in self._filters.items() if each in wanted} | {stamp: filters}
        self.latest = filters

    def __contains__(self, stamp: float) -> bool:
        return stamp in self._filters

    def __getitem__(self, stamp: float) -> BandFilters:
        """The latest stand in for any that are lost, as they are to a copy of the stream."""
        return self._filters.get(stamp, self.latest)
