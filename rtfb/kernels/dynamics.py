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
    FLOOR,
    GAIN,
    GATE_SETTINGS,
    KEPT,
    LEARN_START,
    LEARN_STOP,
    LEAST_GAIN,
    LEVEL,
    MARGIN,
    NOISE_ENERGY,
    NOISE_SAMPLES,
    RELEASE,
)
from rtfb.kernels.vector import advanced

_TINY = 1e-300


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
