"""Designing on one BLAS thread.

The matrices are small, and numpy and scipy each have a pool of threads that spins while the other works. More threads
make a search up to ten times slower, and its last digits depend on how many there are.
"""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import wraps
from typing import ParamSpec, TypeVar

from threadpoolctl import threadpool_limits

P = ParamSpec("P")
R = TypeVar("R")


class _SharedLimit:
    """The limit is the whole process's, so of designs that overlap, the first sets it and the last lifts it."""

    def __init__(self) -> None:
        self._lock, self._designs, self._limit = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._designs:
                self._limit.enter_context(threadpool_limits(1, "blas"))
            self._designs += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._designs -= 1
            if not self._designs:
                self._limit.close()


_ONE_THREAD = _SharedLimit()


def on_one_thread(method: Callable[P, R]) -> Callable[P, R]:
    @wraps(method)
    def limited(*arguments: P.args, **options: P.kwargs) -> R:
        with _ONE_THREAD:
            return method(*arguments, **options)

    return limited
