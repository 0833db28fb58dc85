"""Take the hiss out of a recording whose first half second holds only noise.

python demos/denoise.py [NOISY.wav]

It writes denoised.wav. Given no file, it makes noisy.wav, and so can tell how much the SNR rose.
"""

import sys

import numpy as np
import soundfile

import rtfb

OUTPUT = "denoised.wav"


def denoise(source: str) -> None:
    bank = rtfb.load("cosine-32").oversampled()  # the gate's uneven gains then cause no aliasing
    rtfb.run_file(bank, source, OUTPUT, processor=rtfb.Gate(learn=0.5))
    print(f"wrote {OUTPUT}")


def try_on_a_melody(samplerate: int = 16000) -> None:
    time = np.arange(samplerate // 2) / samplerate
    notes = [0.5 * np.sin(2 * np.pi * hz * time) * np.exp(-6 * time) for hz in (0, 523, 659, 784, 1047, 784)]
    melody = np.concatenate(notes)
    hiss = np.random.default_rng(0).normal(scale=0.04, size=len(melody))
    soundfile.write("noisy.wav", melody + hiss, samplerate)
    denoise("noisy.wav")
    for name in ("noisy.wav", OUTPUT):
        error = soundfile.read(name)[0] - melody
        print(f"{name:<14} SNR {10 * np.log10(np.sum(melody**2) / np.sum(error**2)):.1f} dB")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        denoise(sys.argv[1])
    else:
        try_on_a_melody()
