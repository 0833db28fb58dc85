"""Take the noise out of a recording of speech.

python demos/denoise.py [NOISY.wav]

It writes denoised.wav. Given no file, it makes noisy.wav, and so can tell how much the SNR rose.
"""

import sys

import numpy as np
import soundfile

import rtfb

OUTPUT = "denoised.wav"


def denoise(source: str) -> None:
    bands = 256 if soundfile.info(source).samplerate > 32000 else 128  # each under 125 Hz wide
    rtfb.run_file(rtfb.load(f"wola-{bands}"), source, OUTPUT, processor=rtfb.Denoiser())
    print(f"wrote {OUTPUT}")


def try_on_a_melody(samplerate: int = 16000) -> None:
    """It starts with its first note, and the hiss under it swells by 12 dB."""
    time = np.arange(samplerate // 2) / samplerate
    notes = [0.5 * np.sin(2 * np.pi * hz * time) * np.exp(-6 * time) for hz in (523, 659, 784, 1047) * 3]
    melody = np.concatenate(notes)
    hiss = np.random.default_rng(0).normal(scale=np.geomspace(0.02, 0.08, len(melody)))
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
