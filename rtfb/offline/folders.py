"""Which folders a command may replace with its own."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from rtfb.errors import InputError
from rtfb.formats.atomic import StrPath, refuse_overwriting

_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}  # what file managers leave in any folder that they show


def check_replaceable(
    folder: Path, source: StrPath | int | None, kind: str, ours: Callable[[Path], Iterable[str]]
) -> None:
    """Refuse a folder unless it holds only the names that `ours` lists, which raises InputError for another `kind`."""
    if not os.path.isdir(folder):  # noqa: PTH112 - it raises for no name
        return
    if folder.samefile(".") or os.path.ismount(folder.resolve()):
        raise InputError(
            f"{folder} is the current folder or a drive, which cannot be replaced; name a new folder in it"
        )
    present = sorted(path for path in folder.iterdir() if path.name not in _LITTER or not path.is_file())
    try:
        written = set(ours(folder)) if present else set()
    except InputError:
        raise InputError(f"{folder} is not empty and is not a {kind}; choose a new folder") from None
    for path in present:
        if path.name not in written or path.is_dir():
            raise InputError(f"replacing {folder} would delete {path.name}; move that out, or choose a new folder")
        if source is not None:
            refuse_overwriting(source, path)
