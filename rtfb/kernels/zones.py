"""From a table of bands to one of zones and back, each laid out as [sample, channel, column].

Zones run at the rate of the bank's fastest bands, and so do these steps. A run of slower bands has `samples` samples
for every `ticks` of theirs. Each belongs to the first tick that is not before it, and stands until the next one.
"""

from typing import Any

from rtfb.kernels.compiler import Kernel, Samples, Words
from rtfb.kernels.vector import advanced, fused, items, load, store, unrolled, zeros


@unrolled
def _weighted_sum(numbers: Any, weights: Any, stride: Any, lanes: int) -> Any:
    """Added as a tree, so that only one addition waits for the sum so far."""
    terms = [load(weights, stride * row, lanes) * number for row, number in enumerate(numbers)]
    while len(terms) > 1:
        terms = [even + odd for even, odd in zip(terms[::2], terms[1::2], strict=True)]
    return terms[0]


def gather(terms: int, lanes: int) -> Kernel:
    """Each zone's level: the running mean of its bands' weighted levels. All runs but the first are `adding`.

    Successive totals are averaged first. That nulls half the bands' rate, near which low notes make levels ripple.
    """

    def kernel(
        begin: int, count: int, zones: Samples, bands: Samples, sizes: Words,
        weights: Samples, averaging: Samples, means: Samples, totals: Samples, adding: int,
    ) -> None:  # fmt: skip
        channels, band_columns, zone_columns, _, samples, ticks = items(sizes, 6)
        for tick in range(count):
            is_new = (begin + tick) * samples % ticks < samples
            for channel in range(channels):
                for column in range(0, zone_columns, lanes):
                    kept = channel * zone_columns + column
                    level = load(means, kept, lanes)
                    if is_new:
                        total = zeros(zones, lanes)
                        for band in range(0, band_columns, terms):
                            numbers = items(advanced(bands, channel * band_columns + band), terms)
                            rows = advanced(weights, band * zone_columns + column)
                            total += _weighted_sum(numbers, rows, zone_columns, lanes)
                        recent = (total + load(totals, kept, lanes)) * 0.5
                        level = fused(recent - level, load(averaging, column, lanes), level)
                        store(means, kept, level)
                        store(totals, kept, total)
                    at = tick * channels * zone_columns + kept
                    store(zones, at, level + load(zones, at, lanes) if adding else level)
            if is_new:
                bands = advanced(bands, channels * band_columns)

    return kernel


def spread(_: int, lanes: int) -> Kernel:
    """Each band's gain: the weighted sum of its zones' gains."""

    def kernel(begin: int, count: int, zones: Samples, bands: Samples, sizes: Words, weights: Samples) -> None:
        channels, band_columns, zone_columns, zone_count, samples, ticks = items(sizes, 6)
        for tick in range(count):
            if (begin + tick) * samples % ticks < samples:
                for channel in range(channels):
                    gains = advanced(zones, (tick * channels + channel) * zone_columns)
                    for column in range(0, band_columns, lanes):
                        gain = zeros(bands, lanes)
                        for zone in range(zone_count):
                            gain = fused(load(weights, zone * band_columns + column, lanes), gains[zone], gain)
                        store(bands, column, gain)
                    bands = advanced(bands, band_columns)

    return kernel
