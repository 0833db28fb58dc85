"""A subband coder: quantise the bands, and show SNR against bit rate.

python demos/subband_coder.py [SONG.wav]

One step size for all bands gives the least error for the bits spent, and quiet bands then cost almost nothing. The bit
rate is the entropy of each band's integers, which a good entropy coder comes close to. Beside it is what the same SNR
costs when the samples themselves are quantised.
"""

import sys

import numpy as np
import soundfile
from numpy.typing import NDArray

import rtfb

Signal = NDArray[np.float64]


def quantise(signal: Signal, step: float) -> float:
    """Round the signal in place to multiples of `step`, and return the bits that it takes."""
    integers = np.rint(signal / step)
    signal[:] = integers * step
    _, counts = np.unique(integers, return_counts=True)
    return float(-counts @ np.log2(counts / signal.size))


def code_subbands(bank: rtfb.Bank, audio: Signal, step: float) -> tuple[Signal, float]:
    """The decoded audio, and the bits spent on it."""
    subbands = bank.analyze(audio)
    bits = sum(quantise(band, step) for band in subbands)
    return bank.synthesize(subbands), bits


def show_rates(audio: Signal, samplerate: int) -> None:
    bank, seconds = rtfb.load("cosine-32"), len(audio) / samplerate
    print("SNR (dB)   subbands (kbit/s)   samples (kbit/s)")
    for step in np.std(audio) / 4.0 ** np.arange(1, 7):
        decoded, bits = code_subbands(bank, audio, step)
        noise = np.mean((decoded - audio) ** 2)
        plain_bits = quantise(audio.copy(), np.sqrt(12 * noise))  # rounding to a step q leaves a noise of q**2 / 12
        snr_db = 10 * np.log10(np.mean(audio**2) / noise)
        print(f"{snr_db:8.1f}   {bits / seconds / 1000:17.1f}   {plain_bits / seconds / 1000:16.1f}")


def plucked_chord(samplerate: int = 44100) -> tuple[Signal, int]:
    time = np.arange(2 * samplerate) / samplerate
    partials = [
        np.sin(2 * np.pi * n * hz * time) * np.exp(-n * time) / n for hz in (220, 277, 330) for n in range(1, 20)
    ]
    return 0.1 * np.sum(partials, axis=0), samplerate


if __name__ == "__main__":
    show_rates(*(soundfile.read(sys.argv[1]) if len(sys.argv) > 1 else plucked_chord()))
