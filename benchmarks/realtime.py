"""What matters while audio plays: short blocks, subnormal numbers and threads."""

import hashlib
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import rtfb
from benchmarks.race import BLOCK_SAMPLES, Row, Timer, check, noise, race, timer

_SHORT_BLOCK, _SAMPLERATE, _BLOCKS = 64, 48_000, 100_000


def short_blocks() -> Iterator[Row]:
    bank, gain = rtfb.load("cosine-32"), rtfb.Gain(np.linspace(0, -12, 32))
    audio, stream = noise(2), bank.stream(2, "float32", gain)
    blocks = list(audio.reshape(-1, _SHORT_BLOCK, 2))
    check(
        "short blocks",
        np.concatenate(list(map(stream.process, blocks))),
        bank.stream(2, "float32", gain).process(audio),
    )
    seconds = np.empty(_BLOCKS)
    for index in range(_BLOCKS):
        block, start = blocks[index % len(blocks)], time.perf_counter()
        stream.process(block)
        seconds[index] = time.perf_counter() - start
    usual, rare, worst = np.percentile(seconds, [50, 99, 100]) / (_SHORT_BLOCK / _SAMPLERATE)
    measured = f"{rare:.2%} of the block at the 99th percentile; median {usual:.2%}, worst of {_BLOCKS} {worst:.1%}"
    yield Row("`stream.process`, 64 stereo frames at 48 kHz, with gains", measured, "1%", bool(rare <= 0.01))


def subnormals() -> Iterator[Row]:
    stream, loud = rtfb.load("cosine-32").stream(), noise()
    fade = (loud * np.geomspace(1e-30, 1e-45, BLOCK_SAMPLES)).astype(np.float32)
    best = race({"noise": timer(lambda: stream.process(loud)), "fade": timer(lambda: stream.process(fade))})
    mode_kept = bool(np.float32(1e-40) * np.float32(0.5))
    ratio = best["fade"] / best["noise"]
    measured = f"{ratio:.2f} times the cost of noise; the caller's mode is {'kept' if mode_kept else 'changed'}"
    yield Row("a fade into subnormal numbers", measured, "within 1.2 times", ratio <= 1.2 and mode_kept)


def threads() -> Iterator[Row]:
    def streaming() -> Callable[[], object]:
        stream, audio = rtfb.load("cosine-32").stream(), noise()
        out = np.empty_like(audio)
        return lambda: [stream.process(audio, out=out) for _ in range(200)]

    def hashing(data: bytes = bytes(1 << 20)) -> None:
        for _ in range(50):
            hashlib.sha512(data)

    with ThreadPoolExecutor(2) as pool:

        def together(jobs: Sequence[Callable[[], object]]) -> Timer:
            return timer(lambda: list(pool.map(lambda job: job(), jobs)))

        jobs: dict[str, list[Callable[[], object]]] = {"rtfb": [streaming(), streaming()], "hash": [hashing, hashing]}
        best = race({(name, n): together(two[:n]) for name, two in jobs.items() for n in (1, 2)}, rounds=40, calls=1)
    ours, machine = (2 * best[name, 1] / best[name, 2] for name in jobs)
    measured = f"{ours:.2f} times one; SHA-512 on the same two threads gains {machine:.2f} times"
    yield Row("two streams on two threads", measured, "1.7 times, if the cores allow", ours >= 1.7)
