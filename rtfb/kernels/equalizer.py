"""A complex FIR filter in each band, which glides to a new one by fading from one's output to the other's.

Most bands need a few taps, and a few need hundreds. So the first taps of all, the head, are summed with a vector's
lanes across the bands; and the tail of each long filter with the lanes along its taps.
"""

from collections.abc import Callable
from typing import Any

from numba.extending import register_jitable

from rtfb.kernels import equalizer_layout as at
from rtfb.kernels.compiler import Doubles, Kernel, Samples, Words
from rtfb.kernels.vector import advanced, load, move, store, total, zeros


@register_jitable
def _copied_whole(design: Any, offered: Any) -> bool:
    """Copy a design that another thread may be writing."""
    size, checksum = offered[at.SIZE], 0
    move(design, 0, offered, 0, size)
    for index in range(at.SIZE, size):
        word = design[index]
        checksum += ((word & at.HALF) + at.HIGH_FACTOR * (word >> 32 & at.HALF)) * (1 + index % at.CYCLE)
    return bool(design[at.STAMP] == 1 + checksum % at.STAMPS)


def _adder(lanes: int) -> Callable[..., None]:
    def add_filtered(
        frame: Any, share: float, design: Any, taps: Any, shape: Any, history: Any, filled: Any, time: int
    ) -> None:
        """Add a `share` of one design's output to a frame. `history` is a ring of frames, then a ring for each band."""
        columns, capacity, head = shape[at.COLUMNS], shape[at.CAPACITY], design[at.HEAD]
        wrap, pitch = capacity - 1, capacity + lanes  # a band's ring ends with its first vector again
        for column in range(0, columns, lanes):
            real = imag = zeros(frame, lanes)
            for tap in range(head):
                past, own = advanced(history, 2 * columns * (time - tap & wrap)), advanced(taps, 2 * columns * tap)
                x, y = load(past, column, lanes), load(past, columns + column, lanes)
                a, b = load(own, column, lanes), load(own, columns + column, lanes)
                real, imag = real + (a * x - b * y), imag + (a * y + b * x)
            store(frame, column, load(frame, column, lanes) + real * share)
            store(frame, columns + column, load(frame, columns + column, lanes) + imag * share)

        taps, tails = advanced(taps, 2 * columns * head), advanced(design, at.GAINS + shape[at.BANDS])
        for tail in range(design[at.TAILS]):
            column, length = tails[2 * tail], tails[2 * tail + 1]
            row = advanced(history, 2 * (columns * capacity + column * pitch))
            for moment in range(max(filled[column], time - wrap), time + 1):  # all of it, if the tail is new
                for part in range(2):
                    place = moment & wrap
                    value = row[part * pitch + place] = history[(2 * place + part) * columns + column]
                    if place < lanes:
                        row[part * pitch + place + capacity] = value
            filled[column] = time + 1
            ax = ay = bx = by = zeros(frame, lanes)
            for tap in range(0, length, lanes):
                place = time - head - length + 1 + tap & wrap
                x, y = load(row, place, lanes), load(row, pitch + place, lanes)
                a, b = load(taps, tap, lanes), load(taps, length + tap, lanes)
                ax, ay, bx, by = ax + a * x, ay + a * y, bx + b * x, by + b * y
            frame[column] += total((ax - by) * share)
            frame[columns + column] += total((ay + bx) * share)
            taps = advanced(taps, 2 * length)

    return register_jitable(add_filtered)


def filter_bands(lanes: int, samples_a_word: int) -> Kernel:
    """`designs` and `taps` are the same two slots, as words and as samples. `known` is for the meter.

    Taps lie STRIDE samples apart, so each channel has that many histories, which its samples take in turn.
    """
    add_filtered = _adder(lanes)

    def kernel(
        begin: int, count: int, frames: Samples, shape: Words, offered: Words, designs: Words, taps: Samples,
        histories: Samples, progress: Words, known: Doubles,
    ) -> None:  # fmt: skip
        channels, columns, capacity, stride = (
            shape[at.CHANNELS],
            shape[at.COLUMNS],
            shape[at.CAPACITY],
            shape[at.STRIDE],
        )
        slot_words, width = shape[at.DESIGN_WORDS], 2 * columns
        for sample in range(begin, begin + count):
            newer, to_go = progress[at.NEWER], progress[at.GLIDE_END] - sample
            may_change = to_go == 0 or (to_go < 0 and sample == begin)  # a glide is always finished first
            if may_change and offered[at.STAMP] != designs[newer * slot_words + at.STAMP]:
                spare = advanced(designs, (1 - newer) * slot_words)
                if _copied_whole(spare, offered):
                    newer, to_go = 1 - newer, shape[at.GLIDE] if sample else 0
                    progress[at.NEWER], progress[at.GLIDE_END] = newer, sample + to_go
                    move(known, 1, spare, at.GAINS, shape[at.BANDS])
                    known[1 + shape[at.BANDS]] = spare[at.STAMP]
            older_share = 0.0
            if to_go > 0:
                left = to_go / (shape[at.GLIDE] + 1)
                older_share, known[0] = left * left * (3 - 2 * left), (sample + 1) * shape[at.HOP]

            time, turn = divmod(sample, stride)
            for channel in range(channels):
                frame, line = advanced(frames, ((sample - begin) * channels + channel) * width), channel * stride + turn
                history = advanced(histories, line * width * (2 * capacity + lanes))
                for column in range(0, width, lanes):
                    store(history, (time & capacity - 1) * width + column, load(frame, column, lanes))
                    store(frame, column, zeros(frame, lanes))
                filled = advanced(progress, at.FILLED + line * columns)
                for age in range(1 + (to_go > 0)):
                    slot, share = (newer + age) % 2 * slot_words, older_share if age else 1 - older_share
                    own_taps = advanced(taps, (slot + shape[at.TAPS_WORD]) * samples_a_word)
                    add_filtered(frame, share, advanced(designs, slot), own_taps, shape, history, filled, time)

    return kernel
