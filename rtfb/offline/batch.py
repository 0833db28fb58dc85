"""Many files into one folder: where each goes, and running them side by side."""

# Unlike Path's, os.path's functions keep a name as it was typed, and raise for none, however long.
# ruff: noqa: PTH100, PTH103, PTH110, PTH112, PTH116, PTH118, PTH120, PTH122, PTH202

import itertools
import os
import queue
import threading
import unicodedata
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from rtfb.errors import InputError, RtfbError
from rtfb.formats.atomic import check_path, is_stream
from rtfb.formats.audio.finding import audio_files
from rtfb.formats.audio.info import CONTAINERS
from rtfb.progress import Progress
from rtfb.streaming.reading import Summary
from rtfb.thread_warnings import caught_warnings

_POLL_SECONDS = 0.1
_OUTPUTS_MARK = ".rtfb-outputs"  # an empty folder, in a folder of outputs that lies among the inputs


@dataclass
class Task:
    """One input, and what became of it: a `summary`, or an `error`."""

    source: str
    output: str = ""
    summary: Summary | None = None
    error: str = ""
    warnings: list[str] = field(default_factory=list)


class _Stopped(BaseException):
    """Unwinds a worker, so that it removes its unfinished file."""


def plan_tasks(sources: Sequence[str], folder: str) -> list[Task]:
    """A task for each file, named or under a named folder. No output is an input, or another task's output."""
    check_path("the folder", folder)
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise InputError(f"{folder} is a file; give -o the name of a folder")
    tasks: list[Task] = []
    names: dict[tuple[str, str], str] = {}  # a file that is named twice runs once
    several_folders = len({os.path.realpath(source) for source in sources if os.path.isdir(source)}) > 1
    outputs = folder if _is_for_outputs(folder, sources) else None
    for source in sources:
        check_path("the input", source)
        if source == "-" or is_stream(source):
            raise InputError(f"{source} is a pipe or a device, which has no name for an output; use `rtfb run IN OUT`")
        found, top = [source], os.path.dirname(os.path.abspath(source))
        if os.path.isdir(source):
            found = audio_files(source, lambda path, message: tasks.append(Task(path, error=message)), but=outputs)
            top = top if several_folders else source
        for path in found:
            names.setdefault((os.path.realpath(path), os.path.relpath(path, top)), path)
    files: list[Task] = [Task(path, os.path.join(folder, name)) for (_, name), path in names.items()]
    _separate_outputs(files)
    inputs = {_identity(task.source): task.source for task in files}
    for task in files:
        if lost := inputs.get(_identity(task.output)):
            task.error = f"the output of {task.source} would replace the input {lost}; choose another folder"
    return files + tasks


def _is_for_outputs(folder: str, sources: Sequence[str]) -> bool:
    """Whether `folder` lies inside an input folder, yet holds no inputs. An unused one is marked for later runs."""
    mark, parents = os.path.join(folder, _OUTPUTS_MARK), Path(os.path.realpath(folder)).parents
    inside = any(os.path.isdir(source) and Path(os.path.realpath(source)) in parents for source in sources)
    if inside and not audio_files(folder, lambda *_: None):
        with suppress(OSError):  # writing the outputs will say what is wrong
            os.makedirs(mark)
    return os.path.isdir(mark)


def _separate_outputs(tasks: list[Task]) -> None:
    """A format that rtfb only reads becomes WAV. Of tasks that want one name, all but the first get a number."""
    taken: set[str] = set()
    clashes = []
    for task in sorted(tasks, key=lambda task: _writable(task.output) != task.output):
        task.output = _writable(task.output)
        if _spelling(task.output) in taken:
            clashes.append(task)
        taken.add(_spelling(task.output))
    for task in clashes:
        wanted, (stem, extension) = task.output, os.path.splitext(task.output)
        numbered = (f"{stem}-{number}{extension}" for number in itertools.count(2))
        task.output = next(name for name in numbered if _spelling(name) not in taken)
        task.warnings.append(f"{task.source} goes to {task.output}, since another input goes to {wanted}")
        taken.add(_spelling(task.output))


def _writable(path: str) -> str:
    stem, extension = os.path.splitext(path)
    return path if extension.lower() in CONTAINERS else f"{stem}.wav"


def _spelling(path: str) -> str:
    """The same for any two names that some file system takes for one."""
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()


def _identity(path: str) -> object:
    with suppress(OSError):
        if (status := os.stat(path)).st_ino:
            return status.st_dev, status.st_ino
    return os.path.realpath(path)


def run_tasks(
    tasks: list[Task], work: Callable[[Task, Callable[[float], None]], Summary], jobs: int, progress: Progress
) -> Generator[Task, None, None]:
    """Yield each task once it is over. `work` is given a task, and a function to call with the fraction done.

    The jobs are threads: the kernels and the codecs run without the GIL, and are compiled only once.
    """
    sizes = [_size(task.source) + 1 for task in tasks]
    bytes_done, stopping = [0.0] * len(tasks), threading.Event()
    finished: queue.SimpleQueue[Future[Task]] = queue.SimpleQueue()

    def run(place: int, task: Task) -> Task:
        def advance(fraction: float) -> None:
            bytes_done[place] = fraction * sizes[place]
            if stopping.is_set():
                raise _Stopped

        advance(0)
        if not task.error:
            _attempt(task, lambda: work(task, advance))
        advance(1)
        return task

    pool, total, count = ThreadPoolExecutor(jobs, "rtfb-job"), sum(sizes), 0
    try:
        for place, task in enumerate(tasks):
            pool.submit(run, place, task).add_done_callback(finished.put)
        while count < len(tasks):
            progress(f"{count} of {len(tasks)} files", sum(bytes_done) / total)
            with suppress(queue.Empty):
                yield finished.get(timeout=_POLL_SECONDS).result()
                count += 1
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)


def _attempt(task: Task, work: Callable[[], Summary]) -> None:
    with caught_warnings() as warnings:
        try:
            if os.path.exists(task.source):
                os.makedirs(os.path.dirname(task.output), exist_ok=True)
            task.summary = work()
        except RtfbError as error:
            task.error = str(error)
        except OSError as error:
            task.error = f"cannot write {task.output}: {error.strerror or error}"
    task.warnings += dict.fromkeys(warnings)


def _size(path: str) -> int:
    return os.path.getsize(path) if os.path.exists(path) else 0
