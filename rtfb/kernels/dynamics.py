"""Gains that follow each band's level.

At every sample, the level moves towards the sample's power, a curve turns the level into a target gain, and the gain
moves towards that target. Each move covers a fixed share of the way, its pace. A sample that is not finite leaves the
level alone, so no NaN stays in the state.
"""

import math

import numpy as np

from rtfb.kernels.compiler import Doubles, Kernel, RowTable
from rtfb.kernels.vector import advanced

_TINY = 1e-300
_DB_PER_LOG_POWER = 10 / math.log(10)


def compress(_: int, width: int) -> Kernel:
    """`table` has 9 settings a band, and `state` 2 numbers a row. Linked channels share one level and one gain."""

    def kernel(
        begin: int, count: int, rows: RowTable, channels: int, bands: int, table: Doubles, state: Doubles
    ) -> None:
        linked = channels if table[8] else 1
        share = 1 / (linked * width)
        for first in range(channels // linked):
            for band in range(bands):
                own, kept = advanced(table, 9 * band), advanced(state, 2 * (first * bands + band))
                level_pace, attack, release, makeup = own[0], own[1], own[2], own[3]
                knee_power, knee_start_db, knee_db, slope = own[4], own[5], own[6], own[7]
                level, gain = kept[0], kept[1] if begin else makeup
                for at in range(0, count * width, width):
                    power = 0.0
                    for channel in range(first, first + linked):
                        for part in range(width):
                            value = np.float64(rows[channel * bands + band][at + part])
                            power += value * value
                    if power < math.inf:
                        level += level_pace * (power * share - level)
                    target = makeup
                    if level > knee_power:
                        over = _DB_PER_LOG_POWER * math.log(level) - knee_start_db
                        over = over - knee_db / 2 if over >= knee_db else over * over / (2 * knee_db + _TINY)
                        target *= math.exp(-slope * over / (2 * _DB_PER_LOG_POWER))
                    gain += (attack if target < gain else release) * (target - gain)
                    for channel in range(first, first + linked):
                        for part in range(width):
                            rows[channel * bands + band][at + part] *= gain
                for channel in range(linked):  # each one, in case they are unlinked next
                    kept[2 * channel * bands], kept[2 * channel * bands + 1] = level, gain

    return kernel


def gate(_: int, width: int) -> Kernel:
    """Wiener's gain, 1 - noise / level. For each row, `table` has 8 settings and `state` 4 numbers.

    Before the band's sample `learn_stop` the gate stays shut, and from `learn_start` it adds up the noise. A floor
    below zero stands for that learnt one.
    """

    def kernel(
        begin: int, count: int, rows: RowTable, channels: int, bands: int, table: Doubles, stride: int, state: Doubles
    ) -> None:
        for index in range(channels * bands):
            row, kept = rows[index], advanced(state, 4 * index)
            own = advanced(table, index // bands * stride + index % bands * 8)
            level_pace, attack, release, least = own[0], own[1], own[2], own[3]
            floor, margin, learn_start, learn_stop = own[4], own[5], int(own[6]) - begin, int(own[7]) - begin
            level, gain = kept[0], kept[1] if begin else least
            noise = margin * (floor if floor >= 0 else kept[2] / (kept[3] + _TINY))
            for sample in range(count):
                power = 0.0
                for part in range(width):
                    value = np.float64(row[sample * width + part])
                    power += value * value / width
                if power < math.inf:
                    level += level_pace * (power - level)
                target = max(least, 1 - noise / (level + _TINY))
                if sample < learn_stop:
                    target = least
                    if sample >= learn_start and 0 < power < math.inf:  # a card may start with digital silence
                        kept[2] += power
                        kept[3] += 1
                        noise = margin * (kept[2] / kept[3])
                gain += (attack if target > gain else release) * (target - gain)
                for part in range(width):
                    row[sample * width + part] *= gain
            kept[0], kept[1] = level, gain

    return kernel
