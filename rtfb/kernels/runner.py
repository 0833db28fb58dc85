"""The one compiled entry point for a block, which Python and the sound card's callback both call."""

from rtfb.kernels import layout as at
from rtfb.kernels.compiler import Kernel, Words
from rtfb.kernels.layout import MAX_ARGUMENTS
from rtfb.kernels.vector import advanced, call, flush_subnormals, items, publish, set_float_mode, words_at

# NumPy's C ABI: the words of an array that follow its object header, which ends with its type; and some of its flags.
_HEADER_BYTES = object.__basicsize__
_TYPE, _DATA, _AXES, _SHAPE, _DTYPE, _FLAGS = -1, 0, 1, 2, 5, 6
_READY, _WRITABLE, _INT = 0x101, 0x400, 0xFFFF_FFFF  # ready is contiguous and aligned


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
                    ticks = (time + period - 1) // period if period > 1 else time
                begin, step[at.DONE] = step[at.DONE], ticks * step[at.CLOCK_SAMPLES]
                if step[at.DONE] > begin:
                    arguments = items(advanced(step, at.ARGUMENTS), MAX_ARGUMENTS)
                    call(step[at.KERNEL], begin, step[at.DONE] - begin, arguments)
            period = 0
            for index in range(head[at.LINK_COUNT] if time < end else 0):
                link = advanced(words_at(head[at.LINKS]), index * at.LINK_WORDS)
                if link[at.STRIDE_PERIOD] != period:
                    period = link[at.STRIDE_PERIOD]
                    ticks = -head[at.TIME] // period - -time // period
                words_at(link[at.SLOT])[0] += ticks * link[at.STRIDE]
            publish(head, at.TIME, time)
        set_float_mode(callers_mode)
        return head[at.FLAGS]

    return kernel


def run_arrays(_: int) -> Kernel:
    """`run` as a built-in function of two objects, which it checks: in Python, that costs more than a short block."""

    def kernel(owner: int, arguments: Words) -> int:
        form = words_at(words_at(owner + _HEADER_BYTES)[_DATA])
        head, block, out = (
            words_at(form[at.HEAD]),
            words_at(arguments[0] + _HEADER_BYTES),
            words_at(arguments[1] + _HEADER_BYTES),
        )
        for side in range(2):
            array, channels = out if side else block, form[at.OUTPUTS if side else at.INPUTS]
            if not (
                array[_TYPE] == form[at.ARRAY_TYPE]
                and array[_DTYPE] == form[at.SAMPLE_TYPE]
                and array[_FLAGS] & _READY == _READY
                and array[_AXES] & _INT == form[at.AXES]
                and (form[at.AXES] == 1 or words_at(array[_SHAPE])[1] == channels)
            ):
                return call(form[at.NEW_INT], at.UNFIT)
        frames, source, target = words_at(block[_SHAPE])[0], block[_DATA], out[_DATA]
        overlap = 0 < abs(source - target) < frames * form[at.INPUTS] * form[at.SAMPLE_BYTES]
        if overlap or words_at(out[_SHAPE])[0] != frames or not out[_FLAGS] & _WRITABLE or head[at.RUNNING]:
            return call(form[at.NEW_INT], at.UNFIT)
        head[at.RUNNING], head[at.FLAGS] = 1, 0
        thread = call(form[at.RELEASE_GIL])
        flags = call(form[at.ENTRY], form[at.HEAD], frames, source, target, 0, 0)
        call(form[at.TAKE_GIL], thread)
        head[at.RUNNING] = 0
        return call(form[at.NEW_INT], flags)

    return kernel
