"""The PQMF presets, and their subbands summed term by term."""

from functools import cache
from itertools import pairwise

import numpy as np
from samples import quietly, random_cosine

import rtfb

PRESETS = {
    "parallel_wavegan": rtfb.PQMF.parallel_wavegan,
    "coqui": lambda: rtfb.PQMF.coqui(bands=3, taps=30),
    "rave-plain": lambda: rtfb.PQMF.rave(4, 60),
    "rave-cached": lambda: rtfb.PQMF.rave(8, 80, "cached"),
    "rave-streaming": lambda: rtfb.PQMF.rave(8, 70, "streaming"),
    "low-delay": lambda: rtfb.PQMF(random_cosine(5, 43, 11)),
    "long-delay": lambda: rtfb.PQMF(random_cosine(6, 20, 37)),
    "shorter-than-a-frame": lambda: rtfb.PQMF(random_cosine(8, 5, 4)),
}


@cache
def preset(name):
    return quietly(PRESETS[name])


def in_chunks(stream, batch, seed=0):
    """The stream's results for chunks of all sizes, 0 and 1 included, and its flush."""
    cuts = np.cumsum(np.random.default_rng(seed).choice([0, 1, 1, 2, 3, 7, 16, 45, 130], batch.shape[-1]))
    cuts = [0, *cuts[cuts < batch.shape[-1]], batch.shape[-1]]
    return [stream.process(batch[..., start:stop]) for start, stop in pairwise(cuts)] + [stream.flush()]


def direct_form(audio, prototype, bands, centre, a, b, alternating=False):
    """The subbands and the round trip of one signal."""
    k, m, t = np.arange(bands)[:, None, None], np.arange(len(audio) // bands)[:, None], np.arange(len(audio))

    def taps(n, side):
        inside = (n >= 0) & (n < len(prototype))
        angle = np.pi / bands * (k + 0.5) * (n - centre / 2) + side * (-1) ** k * np.pi / 4
        return 2 * inside * prototype[n.clip(0, len(prototype) - 1)] * np.cos(angle)

    signs = np.where(alternating & (k % 2 == 1) & (m % 2 == 0), -1, 1)
    subbands = (signs * taps(m * bands + a - t, -1)) @ audio
    return subbands, bands * np.einsum("km,kmt->t", subbands, signs * taps(t + b - m * bands, 1))
