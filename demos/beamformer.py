"""A two-microphone beamformer, which keeps what comes from straight ahead and turns a null towards the noise.

python demos/beamformer.py            # a simulated talker, with a noise off to one side
python demos/beamformer.py PAIR.wav   # a stereo recording from two matched microphones

The second microphone is a side input: with outputs=1 the processor sees it, but it does not come out.
"""

import sys
from functools import partial
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

import rtfb

BANK = rtfb.load("wola-256")
RATE = 16000  # of the simulation


@numba.njit
def steer_null(subbands: rtfb.Subbands, shared: NDArray[Any], power: NDArray[Any]) -> None:
    """A sidelobe canceller. The talker is not in the difference, so whatever that predicts of the sum is noise."""
    for k in range(len(subbands)):
        band = subbands[k]
        for m in range(len(band)):
            both, difference = (band[m, 0] + band[m, 1]) / 2, band[m, 0] - band[m, 1]
            shared[k] += 0.002 * (both * difference.conjugate() - shared[k])
            power[k] += 0.002 * (abs(difference) ** 2 - power[k])
            band[m, 0] = both - shared[k] / (power[k] + 1e-15) * difference


def beamformer() -> partial[None]:
    return partial(steer_null, shared=np.zeros(BANK.bands, complex), power=np.zeros(BANK.bands))


def simulate(seconds: int = 6) -> None:
    random, time = np.random.default_rng(0), np.arange(seconds * RATE) / RATE
    pitch = 2 * np.pi * (150 * time + 10 * np.sin(3 * time))
    talker = 0.05 * np.sin(3 * np.pi * time) ** 2 * sum(np.sin(n * pitch) / n for n in range(1, 20))
    noise = random.normal(0, 0.05, len(time))
    later = np.roll(noise, 1) + 0.2 * np.roll(noise, 7)  # at 30 degrees to microphones 4 cm apart, with a reflection
    pair = talker[:, None] + np.column_stack([noise, later]) + random.normal(0, 1e-4, (len(time), 2))

    stream = BANK.stream(channels=2, dtype="float64", processor=beamformer(), outputs=1)
    output = np.concatenate([stream.process(pair), stream.flush()])[BANK.delay :, 0]
    for name, heard in {
        "one microphone": pair[:, 0],
        "the mean of both": pair.mean(axis=1),
        "the beam": output,
    }.items():
        print(f"{name}: the SNR is {20 * np.log10(talker.std() / (heard - talker)[RATE:].std()):.1f} dB")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        rtfb.run_file(BANK, sys.argv[1], "beam.wav", processor=beamformer(), outputs=1)
        print("wrote beam.wav")
    else:
        simulate()
