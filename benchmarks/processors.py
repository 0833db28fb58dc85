"""What the compressor and the gain cost a stream, on long blocks."""

from collections.abc import Iterator

import numpy as np

import rtfb
from benchmarks.race import Row, Timer, check, noise, race, timer
from rtfb.streaming.processors import Processors

_SAMPLERATE = 48_000


def _streaming(bank: rtfb.Bank, channels: int, processor: Processors, meter: bool) -> Timer:
    audio = noise(channels)
    stream, whole = (bank.stream(channels, "float32", processor, meter, _SAMPLERATE) for _ in range(2))
    check(
        repr(processor),
        np.concatenate([stream.process(each) for each in np.array_split(audio, 99)]),
        whole.process(audio),
    )
    out = np.empty_like(audio)
    return timer(lambda: (stream.process(audio, out=out), meter and stream.meter.read()))  # reading does the arithmetic


def compressor() -> Iterator[Row]:
    """The threshold is low, so that every band is being compressed."""
    bands, unlinked = rtfb.Compressor(-60), rtfb.Compressor(-60, linked=False)
    for work, design, channels, processor, meter, target in [
        ("a `Compressor`, stereo", "cosine-32", 2, bands, False, 0.5),
        ("the same, unlinked", "cosine-32", 2, unlinked, False, 0.5),
        ("the same, mono", "cosine-32", 1, bands, False, 0.5),
        ("the same, stereo and metered", "cosine-32", 2, bands, True, 0.17),
        ("a `Compressor` on four zones", "wola-256", 2, rtfb.Compressor(-60, crossovers=[120, 1000, 6000]), False, 0),
        ("a `Compressor` on Bark zones", "wola-64", 2, rtfb.Compressor(-60, crossovers="bark"), False, 0),
        ("a `Gain`", "cosine-32", 2, rtfb.Gain(-3), False, 0),
    ]:
        bank = rtfb.load(design)
        timers = {"bare": _streaming(bank, channels, None, False), work: _streaming(bank, channels, processor, meter)}
        best = race(timers, rounds=100)
        ratio = best["bare"] / best[work]
        verdict = (f"{target}", ratio >= target) if target else ("", None)
        yield Row(f"{work}, on `{design}`", f"{ratio:.2f} of the bare stream's speed", *verdict)
