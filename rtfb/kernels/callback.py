"""The sound card's callback, and the rings that join it to other threads. None of this takes a lock or memory."""

import math

from rtfb.kernels import callback_layout as at
from rtfb.kernels.compiler import Kernel, Samples, Words
from rtfb.kernels.layout import STOPPED
from rtfb.kernels.vector import acquire, advanced, call, floats_at, move, publish, words_at

_UNSIGNED_LONG = 0xFFFF_FFFF  # on Windows, the upper half of such an argument is undefined
_XRUN_FLAGS = 0b1111  # PortAudio's underflow and overflow, of the input and of the output
_INPUT_UNDERFLOW = 0b1
_CONTINUE = 0


def process(_: int) -> Kernel:
    """A PaStreamCallback for any number of frames.

    Once the input ends, `DELAY` frames of silence bring the rest of it out of the filters. After that, or after a
    processor fails, the output is silent. Only Python stops the card, so a card that stops by itself has failed.
    """

    def kernel(card_in: int, card_out: int, frames: int, times: int, status: int, userdata: int) -> int:
        state = words_at(userdata)
        if status & _XRUN_FLAGS and state[at.FLOWING] and not state[at.FINISHED]:
            state[at.XRUNS] += 1
        if not status & _INPUT_UNDERFLOW:  # cards fill their output first, and flag those blocks for want of input
            state[at.FLOWING] = 1
        publish(state, at.BEATS, state[at.BEATS] + 1)
        frames &= _UNSIGNED_LONG
        output = floats_at(card_out)
        for sample in range(frames * state[at.CARD_OUTPUTS]):
            output[sample] = 0
        done = 0
        while done < frames and not state[at.FINISHED]:
            count = min(frames - done, state[at.PIECE])
            left = min(acquire(state, at.LIMIT), acquire(state, at.FILE_END)) - state[at.TAKEN]
            if left <= 0:
                source, count = state[at.SILENCE], min(count, state[at.TAKEN] + state[at.DELAY] - state[at.SENT])
            elif state[at.PLAY_RING]:
                source = state[at.INPUT]
                count = call(state[at.PULL], state[at.PLAY_RING], source, min(count, left))
                if not count:
                    state[at.STARVED] += 1
                    break
            else:
                source, count, channels = state[at.INPUT], min(count, left), state[at.CHANNELS]
                for frame in range(count):
                    heard = advanced(floats_at(card_in), (done + frame) * state[at.CARD_INPUTS])
                    for channel in range(channels):
                        floats_at(source)[frame * channels + channel] = heard[words_at(state[at.MICROPHONES])[channel]]

            if not count or call(state[at.RUN], state[at.PROGRAM], count, source, state[at.WET], 0, 0) & STOPPED:
                publish(state, at.FINISHED, state[at.BEATS])
                break
            call(state[at.PUSH], state[at.DELAY_RING], source, count)
            call(state[at.PULL], state[at.DELAY_RING], state[at.DRY], count)
            call(state[at.DELIVER], userdata, card_out + done * state[at.CARD_OUTPUTS] * at.SAMPLE_BYTES, count)
            if state[at.RECORD_RING]:
                state[at.UNRECORDED] += count - call(state[at.PUSH], state[at.RECORD_RING], state[at.WET], count)
            state[at.TAKEN] += count if left > 0 else 0
            state[at.SENT] += count
            done += count

        publish(state, at.BEATS, state[at.BEATS] + 1)
        return _CONTINUE

    return kernel


def deliver(_: int) -> Kernel:
    """Fade between the bank's output and the delayed input, make the result safe to hear, and fit it to the device.

    The result replaces WET. The channels repeat over any further speakers, and those that have none are shared by all.
    """

    def kernel(state: Words, output: Samples, frames: int) -> None:
        channels, speakers, length = state[at.OUTPUTS], state[at.SPEAKER_COUNT], state[at.FADE_FRAMES]
        bypass, scale = acquire(state, at.BYPASS), min(speakers / channels, 1.0)
        fade = state[at.FADE] if state[at.SENT] else bypass * length
        for frame in range(frames):
            wet = advanced(floats_at(state[at.WET]), frame * channels)
            dry = advanced(floats_at(state[at.DRY]), frame * state[at.CHANNELS])
            fade = min(fade + 1, length) if bypass else max(fade - 1, 0)
            spare = 0.0
            for channel in range(channels):
                sample = dry[channel] if fade == length else wet[channel]
                if 0 < fade < length:
                    sample += (dry[channel] - sample) * fade / length
                if not math.isfinite(sample):
                    state[at.NOT_FINITE] += 1
                    sample = 0.0
                elif abs(sample) > 1:
                    state[at.CLIPPED] += 1
                    sample = 1.0 if sample > 0 else -1.0
                wet[channel] = sample
                if channel >= speakers:
                    spare += sample / speakers
            for speaker in range(speakers):
                place = frame * state[at.CARD_OUTPUTS] + words_at(state[at.SPEAKERS])[speaker]
                output[place] = (wet[speaker % channels] + spare) * scale
        state[at.FADE] = fade

    return kernel


def push(_: int) -> Kernel:
    """Add as many of the frames to a ring as it has room for, and return their count."""

    def kernel(ring: Words, source: Samples, frames: int) -> int:
        samples, capacity, width = floats_at(ring[at.SAMPLES]), ring[at.CAPACITY], ring[at.WIDTH]
        frames = min(frames, capacity - ring[at.WRITTEN] + acquire(ring, at.READ))
        start = ring[at.WRITTEN] % capacity
        unwrapped = min(frames, capacity - start)
        move(samples, start * width, source, 0, unwrapped * width)
        move(samples, 0, source, unwrapped * width, (frames - unwrapped) * width)
        publish(ring, at.WRITTEN, ring[at.WRITTEN] + frames)
        return frames

    return kernel


def pull(_: int) -> Kernel:
    """Take as many of the frames from a ring as it holds, and return their count."""

    def kernel(ring: Words, target: Samples, frames: int) -> int:
        samples, capacity, width = floats_at(ring[at.SAMPLES]), ring[at.CAPACITY], ring[at.WIDTH]
        frames = min(frames, acquire(ring, at.WRITTEN) - ring[at.READ])
        start = ring[at.READ] % capacity
        unwrapped = min(frames, capacity - start)
        move(target, 0, samples, start * width, unwrapped * width)
        move(target, unwrapped * width, samples, 0, (frames - unwrapped) * width)
        publish(ring, at.READ, ring[at.READ] + frames)
        return frames

    return kernel
