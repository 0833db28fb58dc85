"""Split a file into one WAV a band, rebuild it, and then rebuild it again without its upper bands.

python demos/split_and_rebuild.py [SONG.wav]

It writes the folder bands, rebuilt.wav and muffled.wav. Given no file, it makes sweep.wav.
"""

import sys
from pathlib import Path

import numpy as np
import soundfile

import rtfb


def split_and_rebuild(source: str) -> None:
    rtfb.analyze_file(rtfb.load("pr-32"), source, "bands")  # an exact bank: 16- and 24-bit files come back bit for bit
    rtfb.synthesize_file("bands", "rebuilt.wav")
    difference = soundfile.read("rebuilt.wav")[0] - soundfile.read(source)[0]
    print(f"rebuilt.wav differs from {source} by at most {np.abs(difference).max(initial=0):g}")

    # The bands are ordinary audio files, so any editor could do this.
    for path in sorted(Path("bands").glob("*.wav"))[4:]:
        band, samplerate = soundfile.read(path)
        soundfile.write(path, np.zeros_like(band), samplerate, "FLOAT")
    samplerate = rtfb.synthesize_file("bands", "muffled.wav").samplerate
    print(f"muffled.wav has the lowest 4 bands of 32, up to {samplerate / 2 * 4 / 32:.0f} Hz")


def make_sweep(samplerate: int = 48000) -> str:
    time = np.arange(2 * samplerate) / samplerate
    soundfile.write("sweep.wav", 0.5 * np.sin(2 * np.pi * 2500 * time**2), samplerate)
    return "sweep.wav"


if __name__ == "__main__":
    split_and_rebuild(sys.argv[1] if len(sys.argv) > 1 else make_sweep())
