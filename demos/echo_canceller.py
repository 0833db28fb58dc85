"""An echo canceller: a short adaptive filter in each band learns the path from the loudspeaker to the microphone.

python demos/echo_canceller.py            # a simulated room
python demos/echo_canceller.py CALL.wav   # the microphone on the left, what the loudspeaker played on the right

The loudspeaker's signal is a side input: with outputs=1 the processor sees it, but it does not come out.
"""

import sys
from functools import partial
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

import rtfb

BANK = rtfb.load("wola-128")
ECHO_FRAMES = 3072  # the longest echo to learn
DRIFT = 1e-6  # how fast the room is thought to change
RATE = 16000  # of the simulation


@numba.njit
def cancel_echo(
    subbands: rtfb.Subbands, paths: NDArray[Any], played: NDArray[Any], doubts: NDArray[Any], left: NDArray[Any]
) -> None:
    """A diagonal Kalman filter: each tap learns as fast as it is in doubt, and slowly while someone talks here."""
    for k in range(len(subbands)):
        band, path, past, doubt = subbands[k], paths[k], played[k], doubts[k]
        for m in range(len(band)):
            error, expected = band[m, 0], 1e-15
            for tap in range(len(path) - 1, -1, -1):
                past[tap] = past[tap - 1] if tap else band[m, 1]
                error -= path[tap] * past[tap]
                expected += doubt[tap] * abs(past[tap]) ** 2
            left[k] += 0.5 * (abs(error) ** 2 - left[k])
            for tap in range(len(path)):
                step = doubt[tap] / (expected + left[k])
                path[tap] += step * error * past[tap].conjugate()
                doubt[tap] += DRIFT * abs(path[tap]) ** 2 - 0.25 * step * doubt[tap] * abs(past[tap]) ** 2
            band[m, 0] = error


def canceller() -> partial[None]:
    paths, played = np.zeros((2, BANK.bands, int(ECHO_FRAMES * BANK.rates[0])), complex)
    return partial(cancel_echo, paths=paths, played=played, doubts=np.full(paths.shape, 0.1), left=np.zeros(BANK.bands))


def simulate(seconds: int = 12) -> None:
    random, time = np.random.default_rng(0), np.arange(seconds * RATE) / RATE
    far = np.convolve(random.normal(0, 0.03, len(time)), 0.8 ** np.arange(32), "same") * np.sin(4 * np.pi * time) ** 2
    reflections = random.normal(0, 0.03, 2400) * np.logspace(0, -3, 2400)  # 60 dB down in 0.15 s
    room = np.r_[np.zeros(240), 0.4, reflections]  # the sound card and the air take 15 ms
    echo = np.convolve(far, room)[: len(time)]
    microphone = echo + random.normal(0, 1e-5, len(time))

    stream = BANK.stream(channels=2, dtype="float64", processor=canceller(), outputs=1)
    output = np.concatenate([stream.process(np.column_stack([microphone, far])), stream.flush()])[BANK.delay :, 0]
    for second in range(1, seconds, 2):
        now = slice((second - 1) * RATE, second * RATE)
        print(f"after {second:2} s the echo is {20 * np.log10(echo[now].std() / output[now].std()):.1f} dB down")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        rtfb.run_file(BANK, sys.argv[1], "cancelled.wav", processor=canceller(), outputs=1)
        print("wrote cancelled.wav")
    else:
        simulate()
