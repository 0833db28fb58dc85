"""Gains that follow each band's level.

At every sample, the level moves towards the sample's power, a curve turns the level into a target gain, and the gain
moves towards that target. Each move covers a fixed share of the way, its smoothing coefficient. A sample that
is not finite leaves the level alone, so no NaN stays in the state.
"""

import math

import numpy as np

from rtfb.kernels.compiler import Doubles, Kernel, RowTable
from rtfb.kernels.layout import (
    ATTACK,
    AVERAGING,
    COMPRESSOR_SETTINGS,
    FLOOR,
    GAIN,
    GATE_SETTINGS,
    KEPT,
    KNEE_DB,
    KNEE_POWER,
    KNEE_START_DB,
    LEARN_START,
    LEARN_STOP,
    LEAST_GAIN,
    LEVEL,
    LINKED,
    MAKEUP,
    MARGIN,
    NOISE_ENERGY,
    NOISE_SAMPLES,
    RELEASE,
    SLOPE,
)
from rtfb.kernels.vector import advanced

_TINY = 1e-300
_DB_PER_LOG_POWER = 10 / math.log(10)


def compress(_: int, width: int) -> Kernel:
    """Linked channels share one level and one gain."""

    def kernel(
        begin: int, count: int, rows: RowTable, channels: int, bands: int, table: Doubles, state: Doubles
    ) -> None:
        linked = channels if table[LINKED] else 1
        share = 1 / (linked * width)
        for first in range(channels // linked):
            for band in range(bands):
                own, kept = advanced(table, COMPRESSOR_SETTINGS * band), advanced(state, KEPT * (first * bands + band))
                averaging, attack, release, makeup = own[AVERAGING], own[ATTACK], own[RELEASE], own[MAKEUP]
                knee_power, knee_start_db, knee_db, slope = (
                    own[KNEE_POWER],
                    own[KNEE_START_DB],
                    own[KNEE_DB],
                    own[SLOPE],
                )
                level, gain = kept[LEVEL], kept[GAIN] if begin else makeup
                for at in range(0, count * width, width):
                    power = 0.0
                    for channel in range(first, first + linked):
                        for part in range(width):
                            value = np.float64(rows[channel * bands + band][at + part])
                            power += value * value
                    if power < math.inf:
                        level += averaging * (power * share - level)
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
                    kept[KEPT * channel * bands + LEVEL], kept[KEPT * channel * bands + GAIN] = level, gain

    return kernel


def gate(_: int, width: int) -> Kernel:
    """Wiener's gain, 1 - noise / level.

    Before the band's sample `learn_stop` the gate stays shut, and from `learn_start` it adds up the noise. A floor
    below zero stands for that learnt one.
    """

    def kernel(
        begin: int, count: int, rows: RowTable, channels: int, bands: int, table: Doubles, stride: int, state: Doubles
    ) -> None:
        for index in range(channels * bands):
            row, kept = rows[index], advanced(state, KEPT * index)
            own = advanced(table, index // bands * stride + index % bands * GATE_SETTINGS)
            averaging, attack, release, least = own[AVERAGING], own[ATTACK], own[RELEASE], own[LEAST_GAIN]
            floor, margin = own[FLOOR], own[MARGIN]
            learn_start, learn_stop = int(own[LEARN_START]) - begin, int(own[LEARN_STOP]) - begin
            level, gain = kept[LEVEL], kept[GAIN] if begin else least
            noise = margin * (floor if floor >= 0 else kept[NOISE_ENERGY] / (kept[NOISE_SAMPLES] + _TINY))
            for sample in range(count):
                power = 0.0
                for part in range(width):
                    value = np.float64(row[sample * width + part])
                    power += value * value / width
                if power < math.inf:
                    level += averaging * (power - level)
                target = max(least, 1 - noise / (level + _TINY))
                if sample < learn_stop:
                    target = least
                    if sample >= learn_start and 0 < power < math.inf:  # a card may start with digital silence
                        kept[NOISE_ENERGY] += power
                        kept[NOISE_SAMPLES] += 1
                        noise = margin * (kept[NOISE_ENERGY] / kept[NOISE_SAMPLES])
                gain += (attack if target > gain else release) * (target - gain)
                for part in range(width):
                    row[sample * width + part] *= gain
            kept[LEVEL], kept[GAIN] = level, gain

    return kernel
