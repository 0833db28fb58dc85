"""The denoiser beside FFmpeg's afftdn, on a reading that its constants were not fitted to, with no lead-in."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

import rtfb
from rtfb.arrays import Floats
from tools.processors.peers import Row, ffmpeg, material

RATE = 16000
DESIGN = "wola-128"  # what --denoise picks at this rate
_FIRST_WORD = RATE // 2


def speech(folder: Path) -> Floats:
    return soundfile.read(folder / "audio" / "speech_female_16k.ogg")[0][_FIRST_WORD:]


def mixtures(clean: Floats) -> Iterator[tuple[str, Floats]]:
    white = np.random.default_rng(0).standard_normal(len(clean))
    hz = np.fft.rfftfreq(len(clean), 1 / RATE)
    pink = np.fft.irfft(np.fft.rfft(white) / np.sqrt(np.maximum(hz, 20)), len(clean))
    rising = pink * np.geomspace(1, 10, len(clean))
    for name, noise, db in (
        ("white noise", white, 10),
        ("pink noise rising by 20 dB", rising, 5),
        ("white noise", white, 20),
    ):
        yield f"{name}, at {db} dB", clean + noise * np.sqrt(np.sum(clean**2) / np.sum(noise**2) / 10 ** (db / 10))


def denoised(noisy: Floats, bank: rtfb.Bank) -> Floats:
    stream = bank.stream(1, "float32", rtfb.Denoiser(), samplerate=RATE)
    return np.concatenate([stream.process(noisy.astype("float32")), stream.flush()], dtype=float)[bank.delay :]


def snr_db(audio: Floats, clean: Floats) -> float:
    return float(10 * np.log10(np.sum(clean**2) / np.sum((audio - clean) ** 2)))


def _afftdn(noisy: Floats, settings: str) -> Floats:
    """With its delay taken out."""
    late = ffmpeg(np.pad(noisy, (0, RATE)), RATE, f"afftdn{settings}")
    delay = np.argmax(signal.correlate(late, noisy, "valid"))
    return late[delay : delay + len(noisy)]


def rows() -> list[Row]:
    from pystoi import stoi

    clean, found = speech(material()), []

    def figures(audio: Floats) -> str:
        return f"{snr_db(audio, clean):.1f} dB, {stoi(clean, audio, RATE):.3f}"

    for name, noisy in mixtures(clean):
        tuned = max((_afftdn(noisy, f"=nf={db}") for db in range(-50, -19, 5)), key=lambda each: snr_db(each, clean))
        job = f"Speech in {name} (STOI {stoi(clean, noisy, RATE):.3f}), on `{DESIGN}`: SNR, STOI"
        peer = f"`afftdn`: {figures(_afftdn(noisy, ''))}; at its best `nf`: {figures(tuned)}"
        found.append(Row(job, figures(denoised(noisy, rtfb.load(DESIGN))), peer))
    return found
