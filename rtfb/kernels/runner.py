"""The one compiled entry point for a block, which Python and the sound card's callback both call."""

from rtfb.kernels import layout as at
from rtfb.kernels.compiler import Kernel, Words
from rtfb.kernels.layout import MAX_ARGUMENTS
from rtfb.kernels.vector import advanced, call, flush_subnormals, items, publish, set_float_mode, words_at


def run(_: int) -> Kernel:
    """Take a block through a program's steps, a chunk at a time so that the rows stay in the cache."""

    def kernel(head: Words, frames: int, audio_in: int, audio_out: int, bands: int, band_offsets: Words) -> int:
        for index in range(head[at.LINK_COUNT]):
            link = advanced(words_at(head[at.LINKS]), index * at.LINK_WORDS)
            slot, port = words_at(link[at.SLOT]), link[at.PORT]
            if port >= at.FIRST_BAND:
                slot[0] = bands + band_offsets[port - at.FIRST_BAND]
            else:
                slot[0] = audio_in if port == at.AUDIO_IN else audio_out

        callers_mode = flush_subnormals(frames)
        time, end = head[at.TIME], head[at.TIME] + frames
        while time < end and not head[at.FLAGS] & at.STOPPED:
            if end - time <= head[at.CHUNK]:
                time = end
            else:
                time += head[at.CHUNK] - (time - head[at.PHASE]) % head[at.PERIOD]
            head[at.CHUNK_END] = time
            period = ticks = 0
            for index in range(head[at.STEP_COUNT]):
                step = advanced(words_at(head[at.STEPS]), index * at.STEP_WORDS)
                if step[at.CLOCK_PERIOD] != period:  # neighbours mostly share a clock, and division is slow
                    period = step[at.CLOCK_PERIOD]
                    ticks = (time + period - 1) // period
                begin, step[at.DONE] = step[at.DONE], ticks * step[at.CLOCK_SAMPLES]
                if step[at.DONE] > begin:
                    arguments = items(advanced(step, at.ARGUMENTS), MAX_ARGUMENTS)
                    call(step[at.KERNEL], begin, step[at.DONE] - begin, arguments)
            publish(head, at.TIME, time)
        set_float_mode(callers_mode)
        return head[at.FLAGS]

    return kernel
