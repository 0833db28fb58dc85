"""Banks and signals that several test modules use."""

import warnings
from functools import cache

import numpy as np

import rtfb

KINDS = ["cosine", "oversampled", "nonuniform", "two-band", "tree"]
TOLERANCE = {"float32": 1e-5, "float64": 1e-12}


def noise(*shape, dtype="float64", seed=0):
    return (0.2 * np.random.default_rng(seed).standard_normal(shape)).astype(dtype)


def quietly(make, *arguments, **options):
    """Build a bank that reconstructs badly on purpose."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rtfb.RtfbWarning)
        return make(*arguments, **options)


def random_cosine(bands, taps, delay=None):
    """Random taps, because symmetric ones hide index errors."""
    return quietly(rtfb.CosineBank, noise(taps, seed=bands + taps), bands, delay)


def random_pair(low_taps, high_taps):
    low, high = noise(low_taps, seed=1), noise(high_taps, seed=2)
    return quietly(rtfb.TwoBandBank, low + low[::-1], high - (-1) ** high_taps * high[::-1])


def sine_window(bands):
    """An exact bank in closed form."""
    return rtfb.CosineBank(np.sin(np.pi * (np.arange(2 * bands) + 0.5) / (2 * bands)), bands)


@cache
def random_bank(kind):
    mergers = {2: random_cosine(2, 11), 3: random_cosine(3, 18, 17)}
    return {
        "cosine": random_cosine(12, 101),
        "oversampled": random_cosine(5, 43).oversampled(),
        "wola": quietly(rtfb.OversampledBank, noise(59, seed=3), 12, hop=3),
        "nonuniform": rtfb.NonuniformBank(random_cosine(12, 70), [1, 2, 3, 2, 3, 1], mergers),
        "two-band": random_pair(10, 14),
        "tree": rtfb.TreeBank(random_pair(9, 7), 3),
    }[kind]


@cache
def good_bank(kind):
    if kind == "oversampled":
        return rtfb.load("cosine-32").oversampled()
    names = {"cosine": "cosine-32", "nonuniform": "octave-32", "two-band": "two-band-16-28", "tree": "tree-5"}
    return rtfb.load(names.get(kind, "wola-32"))


def random_blocks(audio, seed=0):
    """The audio in blocks of all sizes, 0 and 1 included."""
    sizes = np.random.default_rng(seed).choice([0, 1, 1, 2, 3, 7, 31, 32, 64, 100, 257, 1000], len(audio))
    cuts = np.cumsum(sizes)
    return np.split(audio, cuts[cuts <= len(audio)])


def assert_close(found, expected, tolerance):
    """Within `tolerance` of the expected peak."""
    assert np.shape(found) == np.shape(expected)
    assert np.abs(found - expected).max() <= tolerance * np.abs(expected).max()


def ratio_db(part, whole):
    return 10 * np.log10(np.sum(np.abs(part) ** 2) / np.sum(np.abs(whole) ** 2))
