"""Wiener's gain against a noise level that is tracked under the speech.

Everything turns on each band's *ratio*, its level over its noise, which is averaged with its neighbours' and summed
over the spectrum. So a sample takes two passes over the columns: one finds the ratios, and one uses them. The
constants were fitted together, for SNR and STOI on seven voices in white, pink, rising and stepping noise.
"""

import math
from typing import Any

from rtfb.kernels import denoiser_layout as at
from rtfb.kernels.compiler import Kernel, Samples, Words
from rtfb.kernels.compressor import power
from rtfb.kernels.vector import advanced, fused, load, maximum, minimum, move, store, total, unrolled, zeros

_TINY = 1e-30
_MOST_RATIO = 1e6

# The voice's activity is the mean of the bands' ratios, each up to a limit, less what noise alone gives.
_MOST_VOTE, _VOTE_OF_NOISE = 15.0, 1.09
_LEAST_ACTIVITY = 0.03

# A band is as likely to hold speech as not at this ratio, which is up to `1 + _DOUBT / _LEAST_ACTIVITY` times higher
# while the other bands are quiet.
_EVEN_ODDS, _DOUBT = 1.96, 0.05
# The noise is at least this far above the slow level's minimum, and falls when it is this far above the level itself.
_OVER_MINIMUM, _OVER_LEVEL = 1.77, 2.25

# The speech's estimate: the ratio's excess over a threshold, plus shares of the last output and of the activity.
_THRESHOLD, _LAST_SHARE, _ACTIVITY_SHARE = 1.4, 4.5, 0.38
# The noise's weight against that estimate, and what is added to it in pauses, so that they do not twitter.
_NOISE_WEIGHT, _PAUSE_WEIGHT = 6.4, 1.3

_VOICE_LEAK = 0.1  # the most that a deep voice puts into the rumble, relative to the rest of its band


def denoise(lanes: int, parts: int) -> Kernel:
    """Digital silence and NaN pass through, and the tracker goes on afterwards from where it was before them."""

    def kernel(
        begin: int, count: int, frames: Samples, sizes: Words, constants: Samples, table: Samples,
        states: Samples, all_counts: Words,
    ) -> None:  # fmt: skip
        channels, columns, fill = sizes[at.CHANNELS], sizes[at.COLUMNS], sizes[at.FILL_SAMPLES]
        below, above = advanced(sizes, at.NEIGHBOURS), advanced(sizes, at.NEIGHBOURS + columns)
        for sample in range(count):
            for channel in range(channels):
                frame = advanced(frames, (sample * channels + channel) * parts * columns)
                state, counts = advanced(states, channel * at.ROWS * columns), advanced(all_counts, channel * at.COUNTS)

                energy = zeros(frame, lanes)
                for column in range(0, columns, lanes):
                    energy += power(advanced(frame, column), columns, parts, lanes)
                if not 0 < total(energy) < math.inf:
                    counts[at.UNBROKEN] = 0
                    counts[at.AGE] *= counts[at.AGE] > sizes[at.WINDOW_SAMPLES]  # less may have been one clean word
                    continue
                counts[at.UNBROKEN] += 1
                counts[at.AGE] += 1
                counts[at.IN_WINDOW] += 1
                if counts[at.AGE] <= fill:
                    _copy_row(state, columns, at.SETTLED_NOISE, at.SLOW_LEVEL)
                    _copy_row(state, columns, at.MINIMUM, at.SLOW_LEVEL)
                    _copy_row(state, columns, at.NEXT_MINIMUM, at.SLOW_LEVEL)
                if counts[at.UNBROKEN] <= fill:  # levels mislead while the filters empty and fill
                    _copy_row(state, columns, at.NOISE, at.SETTLED_NOISE)
                if counts[at.IN_WINDOW] == sizes[at.WINDOW_SAMPLES]:
                    counts[at.IN_WINDOW] = 0
                    _copy_row(state, columns, at.MINIMUM, at.NEXT_MINIMUM)
                    _copy_row(state, columns, at.NEXT_MINIMUM, at.SLOW_LEVEL)

                lowest = advanced(frame, sizes[at.LOWEST_COLUMN])
                rumble = _take_rumble(lowest, columns, parts, advanced(state, at.RUMBLE * columns), constants)
                votes = zeros(frame, lanes)
                for column in range(0, columns, lanes):
                    now = power(advanced(frame, column), columns, parts, lanes)
                    ratio = _ratio(now, advanced(state, column), columns, constants)
                    votes += minimum(ratio, _MOST_VOTE) * load(table, at.VOTE * columns + column, lanes)
                ratios, around = advanced(state, at.RATIO * columns), advanced(state, at.AROUND * columns)
                for column in range(columns):
                    around[column] = ratios[below[column]] + ratios[above[column]]

                activity = max(total(votes) - _VOTE_OF_NOISE, 0.0)
                quiet = 1 / (activity + _LEAST_ACTIVITY)
                trust = min(counts[at.AGE] * constants[at.TRUST_STEP], 1.0)
                trust *= trust
                odds_scale = 1 / (_EVEN_ODDS * (1 + _DOUBT * quiet))
                noise_weight = trust * (_NOISE_WEIGHT + _PAUSE_WEIGHT * quiet)
                for column in range(0, columns, lanes):
                    own, samples = advanced(state, column), advanced(frame, column)
                    ratio = load(ratios, column, lanes)
                    ratio += (load(around, column, lanes) * 0.5 - ratio) * constants[at.NEIGHBOUR_SHARE]
                    _track(power(samples, columns, parts, lanes), ratio * odds_scale, own, columns, constants)
                    gain = _wiener_gain(ratio, _ACTIVITY_SHARE * activity, noise_weight, own, columns, constants)
                    gain = maximum(gain, maximum(load(table, at.LEAST_GAIN * columns + column, lanes), 1 - trust))
                    for part in range(parts):
                        store(samples, part * columns, load(samples, part * columns, lanes) * gain)
                least = table[at.LEAST_GAIN * columns + sizes[at.LOWEST_COLUMN]]
                _return_rumble(lowest, columns, rumble, least)

    return kernel


@unrolled
def _copy_row(state: Any, columns: Any, target: Any, source: Any) -> None:
    move(state, columns * target, state, columns * source, columns)


def _smoothed(state: Any, index: Any, goal: Any, coefficient: Any) -> Any:
    """Move the vector at `state[index]` a share of the way to `goal`."""
    old = load(state, index, len(goal))
    new = fused(goal - old, coefficient, old)
    store(state, index, new)
    return new


@unrolled
def _take_rumble(sample: Any, columns: Any, parts: int, state: Any, constants: Any) -> Any:
    """Take out and return what lies below hearing, as far as it is more than a voice leaks there.

    In pink or brown noise it would otherwise swamp the lowest band, and drift too slowly to be tracked.
    """
    given = [load(sample, columns * part, 1) for part in range(parts)]
    low = [  # the mean of two outputs is the bilinear lowpass, whose complement has unit gain at the top
        (load(state, part, 1) + _smoothed(state, part, value, constants[at.RUMBLE_CUTOFF])) * 0.5
        for part, value in enumerate(given)
    ]
    rest = [value - each for value, each in zip(given, low, strict=True)]
    low_level, rest_level = (
        _smoothed(state, index, sum(each * each for each in values), constants[at.RUMBLE_AVERAGING])
        for index, values in ((at.RUMBLE_LEVEL, low), (at.REST_LEVEL, rest))
    )
    share = maximum(1 - rest_level * _VOICE_LEAK / low_level, 0)
    for part in range(parts):
        store(sample, columns * part, given[part] - low[part] * share)
    return [each * share for each in low]


@unrolled
def _return_rumble(sample: Any, columns: Any, rumble: Any, gain: Any) -> None:
    for part, value in enumerate(rumble):
        store(sample, columns * part, load(sample, columns * part, 1) + value * gain)


@unrolled
def _ratio(now: Any, state: Any, columns: Any, constants: Any) -> Any:
    level = _smoothed(state, columns * at.FAST_LEVEL, now, constants[at.FAST])
    ratio = minimum(level / (load(state, columns * at.NOISE, len(now)) + _TINY), _MOST_RATIO)
    store(state, columns * at.RATIO, ratio)
    return ratio


@unrolled
def _track(now: Any, odds: Any, state: Any, columns: Any, constants: Any) -> None:
    """The noise follows the power as far as speech is unlikely, whose odds are `odds` to the fourth.

    Alone, that would take a noise that jumps up for speech, for good, and be slow to follow one that drops. So the
    noise is also held above the slow level's minimum over the last one to two windows, and drawn down to that level.
    """
    lanes = len(now)
    slow = _smoothed(state, columns * at.SLOW_LEVEL, now, constants[at.SLOW])
    for row in (at.NEXT_MINIMUM, at.MINIMUM):
        least = minimum(slow, load(state, columns * row, lanes))
        store(state, columns * row, least)
    noise = load(state, columns * at.NOISE, lanes)
    _smoothed(state, columns * at.SETTLED_NOISE, noise, constants[at.SETTLING])
    squared = odds * odds
    noise += (now - noise) * constants[at.LEARNING] / fused(squared, squared, 1)
    noise += minimum(slow * _OVER_LEVEL - noise, 0) * constants[at.FALLING]
    store(state, columns * at.NOISE, maximum(noise, least * _OVER_MINIMUM))


@unrolled
def _wiener_gain(ratio: Any, voice: Any, noise_weight: Any, state: Any, columns: Any, constants: Any) -> Any:
    """The speech is estimated in part from the last output, which is the decision-directed rule."""
    last, own_ratio = (load(state, columns * row, len(ratio)) for row in (at.SPEECH, at.RATIO))
    speech = maximum(ratio - _THRESHOLD, _TINY) + fused(last, _LAST_SHARE, voice)
    gain = speech / (speech + noise_weight)
    _smoothed(state, columns * at.SPEECH, gain * gain * own_ratio, constants[at.SPEECH_DECAY])
    return gain
