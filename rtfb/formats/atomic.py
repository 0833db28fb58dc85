"""Writing under a temporary name, so that the final name only ever holds a complete result."""

# Unlike Path's, os.path's tests take descriptors too, and raise for no name, however long.
# ruff: noqa: PTH100, PTH110, PTH112, PTH116, PTH121

import errno
import itertools
import os
import re
import shutil
import stat
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rtfb.errors import InputError, RunError

StrPath = str | os.PathLike[str]

_DISK_FULL = {errno.ENOSPC, errno.EDQUOT}
_WINDOWS_DEVICE = re.compile(r"\\\\\.\\(pipe\\.+|[^\\]+)", re.IGNORECASE)  # the full names of NUL, and of a pipe
_RENAMING_PAUSES = (0.01, 0.1, 0.5) if os.name == "nt" else ()  # virus scanners hold a new file for a moment


class _Misnamed(RunError):
    """The result is complete, but could not take its name."""


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield an empty temporary file beside `path`, with its extension, and rename it to `path` on success.

    Any exception removes it instead, and leaves an earlier file as it was. If only the renaming fails, it is kept under
    a name that the RunError gives. A link is followed, and a device or a named pipe is yielded itself.
    """
    check_path("the output", path)
    if is_stream(path):
        with _explaining_failures(path, Path(path)):
            yield Path(path)
        return
    if os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"{path} is a folder; give the name of the file to write")
    target = Path(os.path.realpath(path))
    with _scratch(path, target, folder=False) as temporary:
        yield temporary
        if os.path.exists(target):
            # Only here could a power cut lose something that was already safe.
            with suppress(PermissionError), temporary.open("rb+") as file:
                os.fsync(file.fileno())
        with _rescuing(path, temporary, target):
            with suppress(OSError):
                shutil.copymode(target, temporary)
            _rename(temporary, target)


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
        with _rescuing(path, temporary, target):
            try:
                if target.exists():
                    _rename(target, earlier)
                _rename(temporary, target)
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
    if os.name == "nt":  # where looking at a pipe would use up its connection
        return bool(_WINDOWS_DEVICE.fullmatch(os.path.abspath(path)))
    return os.path.exists(path) and not _is_file(path) and not os.path.isdir(path)


def refuse_overwriting(source: StrPath | int, output: StrPath | int) -> None:
    """Raise if `output` is `source` under any name. Either may be an open descriptor."""
    with suppress(OSError):
        if _is_file(source) and _is_file(output) and os.path.samefile(source, output):
            name = "standard output" if isinstance(output, int) else output
            raise InputError(f"the output ({name}) is the input file, which would be lost; choose another name")


def write_failure(path: StrPath, error: OSError) -> RunError:
    """The error to raise when writing `path` failed part of the way."""
    remedy = "; free some space, or write to another disk" if error.errno in _DISK_FULL else ""
    return RunError(f"could not write {path}: {error.strerror or error}{remedy}")


def _is_file(path: StrPath | int) -> bool:
    """On Windows, os.path.isfile is true for a pipe in some versions of Python."""
    if os.name == "nt" and not isinstance(path, int) and is_stream(path):
        return False
    return stat.S_ISREG(os.stat(path).st_mode)


@contextmanager
def _scratch(path: StrPath, target: Path, *, folder: bool) -> Iterator[Path]:
    """A new file or folder beside `target`, which is removed if the writing fails."""
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {path}: there is no folder {target.parent}; create it, or choose another")
    temporary = _sibling(target, "partial")
    with _explaining_failures(path, temporary):
        try:
            _create(path, target, temporary, folder=folder)
            yield temporary
        except _Misnamed:
            raise
        except BaseException:
            if folder:
                shutil.rmtree(temporary, ignore_errors=True)
            else:
                with suppress(OSError):
                    temporary.unlink()
            raise


def _create(path: StrPath, target: Path, temporary: Path, *, folder: bool) -> None:
    if os.name == "nt" and (len(target.name) > 255 or set(target.name) & set('<>:"|?*')):
        raise InputError(f'cannot write {path}: Windows allows a name 255 characters, and none of <>:"|?*')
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


def _rename(source: Path, target: Path) -> None:
    for seconds in _RENAMING_PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(seconds)
    source.replace(target)


@contextmanager
def _rescuing(path: StrPath, finished: Path, target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = "; another program may have it open" if os.name == "nt" and isinstance(error, PermissionError) else ""
        kept = _made_visible(finished, target)
        raise _Misnamed(
            f"could not replace {path} ({error.strerror or error}{hint}), so the result is in {kept}"
        ) from None


def _made_visible(finished: Path, target: Path) -> Path:
    """Give it a free name beside `target` or, if that is refused, copy it to the system's temporary folder."""
    names = (f"{target.stem[:40]}-new{number or ''}{target.suffix[:16]}" for number in itertools.count())
    beside = next(each for each in map(target.with_name, names) if not os.path.lexists(each))
    copy = shutil.copytree if finished.is_dir() else shutil.copy
    with suppress(OSError):
        return finished.rename(beside)
    with suppress(OSError):
        return Path(copy(finished, Path(tempfile.mkdtemp(prefix="rtfb-"), target.name)))
    return finished
