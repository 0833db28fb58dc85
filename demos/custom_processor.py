"""Two processors of your own: a plain function, and one compiled with numba that keeps state.

python demos/custom_processor.py [SONG.wav]

It writes processed.wav. Given no file, it makes clicks.wav. The plain function also works from the command line:

rtfb run song.wav out.wav --processor demos/custom_processor.py:cut_top
"""

import sys
from functools import partial
from typing import Any

import numba
import numpy as np
import soundfile
from numpy.typing import NDArray

import rtfb


def cut_top(subbands: rtfb.Subbands) -> None:
    """A processor changes the subbands in place."""
    subbands[len(subbands) * 3 // 4 :] = 0


@numba.njit
def treble_echo(subbands: rtfb.Subbands, memory: NDArray[Any], position: NDArray[np.int64]) -> None:
    """An echo in all but the lowest four bands. Compiled code takes no GIL, so it is safe on a sound card too.

    Blocks have any size, so what must last from one to the next is kept in `memory` and `position`.
    """
    for k in range(4, len(subbands)):
        band = subbands[k]
        for m in range(len(band)):
            at = (position[0] + m) % memory.shape[1]
            for channel in range(band.shape[1]):
                band[m, channel] += 0.5 * memory[k, at, channel]
                memory[k, at, channel] = band[m, channel]
    position[0] += len(subbands[0])


def process(source: str, echo_seconds: float = 0.25) -> None:
    bank, info = rtfb.load("cosine-32").oversampled(), soundfile.info(source)
    samples = round(echo_seconds * info.samplerate * bank.rates[0])
    memory = np.zeros((bank.bands, samples, info.channels), complex)
    echo = partial(treble_echo, memory=memory, position=np.zeros(1, np.int64))
    summary = rtfb.run_file(bank, source, "processed.wav", processor=[cut_top, echo])
    print(f"wrote processed.wav: {summary.frames} frames, {summary.clipped} samples clipped")


def make_clicks(samplerate: int = 48000) -> str:
    clicks = np.zeros(4 * samplerate)
    clicks[samplerate // 10 :: 2 * samplerate] = 0.8
    soundfile.write("clicks.wav", clicks, samplerate)
    return "clicks.wav"


if __name__ == "__main__":
    process(sys.argv[1] if len(sys.argv) > 1 else make_clicks())
