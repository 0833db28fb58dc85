"""Running tasks on this machine's cores."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, closing, contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

from rtfb.errors import RtfbWarning, RunError
from rtfb.limits import MAX_JOBS

T = TypeVar("T")

_MOST_ON_WINDOWS = 61


def run_in_processes(tasks: Sequence[Callable[[], T]], jobs: int) -> Generator[tuple[int, T], None, None]:
    """Yield each task's place and value as it finishes. One job runs them in this process."""
    jobs = min(jobs, len(tasks), _MOST_ON_WINDOWS if sys.platform == "win32" else MAX_JOBS)
    if jobs <= 1:
        yield from enumerate(task() for task in tasks)
        return
    context = multiprocessing.get_context("spawn")  # forking a process that has threads is unsafe
    lifeline, held_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (lifeline,))
    # The held end closes first, so that Ctrl-C does not wait for a long file.
    with pool, closing(lifeline), closing(held_end):
        try:
            with _interrupts_held():
                places = {pool.submit(task): place for place, task in enumerate(tasks)}
            for future in as_completed(places):
                yield places[future], future.result()
        except BrokenProcessPool:
            raise RunError(
                "a worker process died; it may have run out of memory, so try fewer jobs. "
                'A script must start jobs under `if __name__ == "__main__":`'
            ) from None
        pool.shutdown()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Processes that start meanwhile inherit this, so that Ctrl-C draws no traceback from one that is importing."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _start_worker(lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    warnings.simplefilter("ignore", RtfbWarning)  # a poor bank would warn again each time that it arrives
    sys.stdout = sys.stderr  # what a user's function prints must not end up in the parent's JSON
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()


def _end_with_parent(lifeline: Connection) -> None:
    """Nothing is ever sent: the pipe closes when the parent gives up or is killed."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)
