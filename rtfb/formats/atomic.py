"""Writing under a temporary name, so that the final name only ever holds a complete result."""

# Unlike Path's, os.path's tests take descriptors too, and raise for no name, however long.
# ruff: noqa: PTH110, PTH112, PTH113, PTH121

import errno
import os
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from rtfb.errors import InputError, RunError

StrPath = str | os.PathLike[str]

_DISK_FULL = {errno.ENOSPC, errno.EDQUOT}


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield an empty temporary file beside `path`, with its extension, and rename it to `path` on success.

    Any exception, Ctrl-C or SIGTERM removes it instead, and leaves an earlier file as it was. A link is followed,
    and a device or a named pipe is yielded itself, since it must not be replaced.
    """
    check_path("the output", path)
    if os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"{path} is a folder; give the name of the file to write")
    if is_stream(path):
        with _explaining_failures(path, Path(path)):
            yield Path(path)
        return
    target = Path(os.path.realpath(path))
    with _scratch(path, target, folder=False) as temporary:
        yield temporary
        if target.exists():
            # Only here could a power cut lose something that was already safe.
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, temporary)
        temporary.replace(target)


@contextmanager
def replacing_folder(path: StrPath) -> Iterator[Path]:
    """Like `replacing`, for a folder. An earlier folder is deleted, so the caller must know that it may be."""
    target = Path(os.path.realpath(path))
    if os.path.exists(target) and not target.is_dir():
        raise InputError(f"{path} is a file; give the name of a folder")
    with _scratch(path, target, folder=True) as temporary:
        yield temporary
        # Two folders cannot swap names in one portable step, so the earlier one waits aside.
        earlier = _sibling(target, "earlier")
        try:
            if target.exists():
                target.rename(earlier)
            temporary.rename(target)
        finally:
            if earlier.exists() and not target.exists():
                earlier.rename(target)
            shutil.rmtree(earlier, ignore_errors=True)


def check_path(role: str, path: object) -> None:
    """Refuse, by its `role`, an argument that cannot name a file."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{role} must be a path, not a {type(path).__name__}")
    if not os.fspath(path) or "\0" in str(path):
        raise InputError(f"{role} must be a path, not {path!r:.40}")


def is_stream(path: StrPath) -> bool:
    """Whether `path` is a device or a named pipe."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def refuse_overwriting(source: StrPath | int, output: StrPath | int) -> None:
    """Raise if `output` is `source` under any name. Either may be an open descriptor."""
    with suppress(OSError):
        if os.path.isfile(source) and os.path.samefile(source, output):
            name = "standard output" if isinstance(output, int) else output
            raise InputError(f"the output ({name}) is the input file, which would be lost; choose another name")


def write_failure(path: StrPath, error: OSError) -> RunError:
    """The error to raise when writing `path` failed part of the way."""
    remedy = "; free some space, or write to another disk" if error.errno in _DISK_FULL else ""
    return RunError(f"could not write {path}: {error.strerror or error}{remedy}")


@contextmanager
def _scratch(path: StrPath, target: Path, *, folder: bool) -> Iterator[Path]:
    """A new file or folder beside `target`, which is gone afterwards."""
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {path}: there is no folder {target.parent}; create it, or choose another")
    temporary = _sibling(target, "partial")
    with _unwinding_on_sigterm(), _explaining_failures(path, temporary):
        try:
            _create(path, target, temporary, folder=folder)
            yield temporary
        finally:
            if folder:
                shutil.rmtree(temporary, ignore_errors=True)
            else:
                with suppress(OSError):
                    temporary.unlink()


def _create(path: StrPath, target: Path, temporary: Path, *, folder: bool) -> None:
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only; choose another name")
        if folder:
            temporary.mkdir()
        else:
            temporary.touch(exist_ok=False)
    except OSError as error:
        if error.errno in _DISK_FULL:
            raise
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None


def _sibling(target: Path, role: str) -> Path:
    # Cut short, so that the longest name that the file system allows still has a sibling.
    return target.with_name(f".{target.stem[:40]}.{role}-{os.urandom(4).hex()}{target.suffix[:16]}")


@contextmanager
def _explaining_failures(path: StrPath, written: Path) -> Iterator[None]:
    """Turn a failure to write into a RunError. Other OSErrors, such as a user's processor's, pass unchanged."""
    try:
        yield
    except OSError as error:
        if error.errno in {*_DISK_FULL, errno.EFBIG} or str(error.filename).startswith(str(written)):
            raise write_failure(path, error) from None
        raise


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """Make SIGTERM run `finally` blocks as Ctrl-C does, unless the program handles it itself."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, _terminate)
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGTERM) is _terminate:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _terminate(number: int, _frame: object) -> NoReturn:
    raise SystemExit(128 + number)
