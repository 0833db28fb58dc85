"""A noise gate in every band: one kernel learns the floor, and one applies Wiener's gain, 1 - noise / level."""

import math

import numpy as np

from rtfb.kernels import gate_layout as at
from rtfb.kernels.compiler import Doubles, Kernel, Samples, Words
from rtfb.kernels.compressor import power
from rtfb.kernels.layout import FLAGS, WARNING
from rtfb.kernels.vector import advanced, fused, load, maximum, select, store, total, zeros

_TINY = 1e-37


def learn(lanes: int, parts: int) -> Kernel:
    """Average each band's power over the first sound. `energies` is [channel, stretch, column].

    Digital silence and NaN are not counted. Before `START` nothing is learnt, since the filters are filling.
    """

    def kernel(
        begin: int, count: int, frames: Samples, channels: int, columns: int,
        span: Words, all_progress: Words, energies: Doubles, states: Samples, head: Words,
    ) -> None:  # fmt: skip
        start, stop = span[at.START], span[at.STOP]
        for channel in range(channels):
            progress = advanced(all_progress, channel * at.PROGRESS_WORDS)
            sums = advanced(energies, channel * at.STRETCHES * columns)
            if not stop:
                progress[at.AGE], progress[at.STAGE] = 0, at.LEARNING
            sample = 0
            while stop and progress[at.STAGE] == at.LEARNING and sample < count:
                frame = advanced(frames, (sample * channels + channel) * parts * columns)
                energy = zeros(frame, lanes)
                for column in range(0, columns, lanes):
                    energy += power(advanced(frame, column), columns, parts, lanes)
                sample += 1
                # A band of a bank with delays is silent at first, but on time.
                if not 0 < total(energy) < math.inf and begin + sample > start:
                    progress[at.AGE] *= progress[at.AGE] > start
                    continue
                if not progress[at.AGE]:
                    for cell in range(at.STRETCHES * columns):
                        sums[cell] = 0
                taken = progress[at.AGE] - start
                progress[at.AGE] += 1
                if taken < 0:
                    continue
                stretch = min(taken * at.STRETCHES // (stop - start), at.STRETCHES - 1)
                for part in range(parts):
                    for column in range(columns):
                        value = np.float64(frame[part * columns + column])
                        sums[stretch * columns + column] += value * value / parts
                if progress[at.AGE] >= stop:
                    floors = advanced(states, (channel * at.ROWS + at.LEARNT_FLOOR) * columns)
                    for column in range(columns):
                        whole = 0.0
                        for stretch in range(at.STRETCHES):
                            whole += sums[stretch * columns + column]
                        floors[column] = whole / (taken + 1)
                    progress[at.STAGE] = at.LEARNT
                    head[FLAGS] |= WARNING
            progress[at.SHUT] = sample

    return kernel


def apply(_: int, lanes: int, parts: int) -> Kernel:
    """The level and the gain are one-pole smoothers. A sample that is not finite leaves the level alone."""

    def kernel(
        begin: int, count: int, frames: Samples, channels: int, columns: int,
        table: Samples, all_progress: Words, states: Samples,
    ) -> None:  # fmt: skip
        for channel in range(channels):
            shut = all_progress[channel * at.PROGRESS_WORDS + at.SHUT]
            for column in range(0, columns, lanes):
                own, state = advanced(table, column), advanced(states, channel * at.ROWS * columns + column)
                attack, release = load(own, at.ATTACK * columns, lanes), load(own, at.RELEASE * columns, lanes)
                least, floor = (
                    load(own, at.LEAST_GAIN * columns, lanes),
                    load(own, (at.FLOOR + channel) * columns, lanes),
                )
                floor = select(floor < 0, load(state, at.LEARNT_FLOOR * columns, lanes), floor)
                noise = floor * load(own, at.MARGIN * columns, lanes)
                level, averaging = load(state, at.LEVEL * columns, lanes), load(own, at.AVERAGING * columns, lanes)
                gain = load(state, at.GAIN * columns, lanes) if begin else least
                for sample in range(count):
                    samples = advanced(frames, (sample * channels + channel) * parts * columns + column)
                    now = power(samples, columns, parts, lanes)
                    level = fused(select(now < math.inf, now - level, 0), averaging, level)
                    target = least if sample < shut else maximum(1.0 - noise / (level + _TINY), least)
                    gain = fused(target - gain, select(target > gain, attack, release), gain)
                    for part in range(parts):
                        store(samples, part * columns, load(samples, part * columns, lanes) * gain)
                store(state, at.LEVEL * columns, level)
                store(state, at.GAIN * columns, gain)

    return kernel
