"""How everything is timed, and the rows of the table."""

import time
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

Timer = Callable[[], float]
K = TypeVar("K", bound=Hashable)

BLOCK_SAMPLES = 1 << 17  # a long block: 2.7 s of mono at 48 kHz
_ROUNDS, _CALLS_A_ROUND = 600, 6  # seconds in all, since a shared machine has slow spells that long


class PeerMissing(Exception):
    """A peer is not installed. The message says how to get it."""


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = {True: "met", False: "**missed**", None: ""}[self.met]
        return f"| {self.work} | {self.measured} | {self.target} | {verdict} |"


def timer(work: Callable[[], object]) -> Timer:
    def timed() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return timed


def race(timers: Mapping[K, Timer], rounds: int = _ROUNDS, calls: int = _CALLS_A_ROUND) -> dict[K, float]:
    """Each one's best time. They take turns, so that a slow spell of the machine falls on all alike."""
    best = dict.fromkeys(timers, np.inf)
    for _ in range(rounds):
        for name, timed in timers.items():
            best[name] = min(best[name], *(timed() for _ in range(calls)))
    return best


def speed(seconds: float) -> str:
    return f"{BLOCK_SAMPLES / seconds / 1e6:.0f} M/s"


def noise(channels: int = 1, dtype: str = "float32", samples: int = BLOCK_SAMPLES) -> Any:
    shape = (samples,) if channels == 1 else (samples // channels, channels)
    return (0.1 * np.random.default_rng(0).standard_normal(shape)).astype(dtype)


def check(what: str, found: Any, expected: Any, tolerance: float = 1e-5) -> None:
    """A wrong result's speed is of no interest."""
    error = np.abs(found - expected).max() / np.abs(expected).max()
    if not error <= tolerance:
        raise AssertionError(f"{what} is wrong by {error:.1e} of its peak")
