"""Running trials on a Dask cluster."""

import logging
import os
import time
import uuid
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import rtfb
from rtfb.errors import InputError, RtfbError, RunError
from rtfb.validation.trial import Outcome, Trial

CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 120.0  # an adaptive cluster starts workers only once it has tasks

_POLL_SECONDS = 0.05


def run_on_cluster(trials: Sequence[Trial], address: str) -> Generator[tuple[int, list[Outcome]], None, None]:
    """Yield each trial's place and outcomes as it finishes."""
    with _no_logged_tracebacks(), _connect(address) as client:
        try:
            # Wrapped in a partial, a trial is opaque to Dask, which would otherwise take it apart to look for futures.
            tasks = (partial(_run_on_worker, trial, _file_sizes(trial), rtfb.__version__) for trial in trials)
            pending = {place: client.submit(task, key=f"rtfb-{uuid.uuid4().hex}") for place, task in enumerate(tasks)}
            while pending:
                for place in _finished(client, pending, address):
                    yield place, pending.pop(place).result()
        except RtfbError:
            raise
        except Exception as error:  # Dask has no base class, and passes on whatever a worker raised
            reason = getattr(error, "reason", None) or f"{type(error).__name__}: {error!s:.200}"
            raise RunError(
                f"the cluster at {address} could not do the work ({reason}); "
                f"its scheduler and workers must stay up, and have rtfb {rtfb.__version__}"
            ) from None


@contextmanager
def _no_logged_tracebacks() -> Iterator[None]:
    """A client that has lost its scheduler logs several, which say no more than the error that follows."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a scheduler needs Dask, which is the extra "cluster": run `pip install ".[cluster]"` in rtfb\'s folder'
        ) from None
    example = "such as tcp://127.0.0.1:8786"
    if not isinstance(address, str) or not address.strip():  # given nothing, Dask would start a cluster of its own
        raise InputError(f"the scheduler must be an address, {example}, not {address!r:.60}")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address} is not a scheduler's address, {example} ({error})") from None
    except (OSError, RuntimeError, TypeError) as error:
        raise RunError(f"no Dask scheduler answers at {address} ({error!s:.200}); check that it is running") from None


def _finished(client: Any, pending: dict[int, Any], address: str) -> list[int]:
    """Wait for some futures to finish, but not for ever on a cluster without workers."""
    deadline = time.monotonic() + WORKERLESS_SECONDS
    while not (places := [place for place, future in pending.items() if future.done()]):
        if time.monotonic() > deadline:
            if not client.nthreads():
                raise RunError(f"the cluster has no workers; start some with `dask worker {address}`")
            deadline = time.monotonic() + WORKERLESS_SECONDS
        time.sleep(_POLL_SECONDS)
    return places


def _file_sizes(trial: Trial) -> dict[str, int]:
    paths = (each.path for each in trial.inputs if each.path)
    return {path: os.path.getsize(path) for path in paths if os.path.isfile(path)}  # noqa: PTH113, PTH202


def _run_on_worker(trial: Trial, sizes: dict[str, int], version: str) -> list[Outcome]:
    if rtfb.__version__ != version:
        raise RunError(f"a worker has rtfb {rtfb.__version__} and this machine has {version}; install the same on both")
    if strange := sorted(sizes.items() - _file_sizes(trial).items()):
        raise RunError(
            f"a worker does not see {strange[0][0]} as this machine does; "
            "put the audio on storage that all of them have under the same path"
        )
    return trial()
