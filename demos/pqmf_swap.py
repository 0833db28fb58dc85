"""Swap a vocoder's PQMF for rtfb's: the same subbands for a trained model, better ones for a new one, and no clicks.

python demos/pqmf_swap.py [SONG.wav]

In a PyTorch model the swap is one line: `self.pqmf = rtfb.PQMF.parallel_wavegan().torch()`.
"""

import sys

import numpy as np
import soundfile
from numpy.typing import NDArray

import rtfb

Batch = NDArray[np.float32]

CHUNK = 250  # subband samples that a streaming vocoder makes at a time
MARGIN = 512  # a PQMF cuts its filters' tails off at the signal's two ends


def snr_db(rebuilt: Batch, audio: Batch) -> float:
    middle = np.s_[..., MARGIN : rebuilt.shape[-1] - MARGIN]
    return float(10 * np.log10(np.sum(audio[middle] ** 2) / np.sum((rebuilt[middle] - audio[middle]) ** 2)))


def compare(audio: Batch) -> None:
    print("SNR (dB)                        whole   chunks apart   streamed")
    for name, pqmf in {
        "ParallelWaveGAN, 4 bands": rtfb.PQMF.parallel_wavegan(),
        "cosine-4": rtfb.PQMF(rtfb.load("cosine-4")),
        "RAVE, 16 bands": rtfb.PQMF.rave(),
        "cosine-16": rtfb.PQMF(rtfb.load("cosine-16")),
    }.items():
        subbands = pqmf.analysis(audio)
        chunks = np.split(subbands, range(CHUNK, subbands.shape[-1], CHUNK), axis=-1)
        synthesizer = pqmf.synthesizer()
        ways = (
            [pqmf.synthesis(subbands)],
            map(pqmf.synthesis, chunks),
            [*map(synthesizer.process, chunks), synthesizer.flush()],
        )
        whole, apart, streamed = (snr_db(np.concatenate(list(pieces), axis=-1), audio) for pieces in ways)
        print(f"{name:28} {whole:8.1f} {apart:14.1f} {streamed:10.1f}")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        song = soundfile.read(sys.argv[1], dtype="float32", always_2d=True)[0]
    else:
        song = np.random.default_rng(0).normal(0, 0.1, (48000, 2)).astype(np.float32)
    compare(song[: len(song) // 16 * 16].T[:, None])  # the channels are the batch
