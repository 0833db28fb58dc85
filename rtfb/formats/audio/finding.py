"""The audio files under a folder."""

# Unlike Path's, os.path's functions keep a name as it was typed, and raise for none, however long.
# ruff: noqa: PTH118, PTH122

import os
from collections.abc import Callable

from rtfb.formats.atomic import is_stream
from rtfb.formats.audio.info import CONTAINERS

_ONLY_READ = ".bwf .mp2 .m4a .m4b .mp4 .aac .webm .weba .mka .wma .amr .3gp .ac3 .wv .ape .spx"
EXTENSIONS = (*CONTAINERS, *_ONLY_READ.split())


def is_audio_name(name: str) -> bool:
    return os.path.splitext(name)[1].lower() in EXTENSIONS


def audio_files(top: str, complain: Callable[[str, str], None], *, but: str | None = None) -> list[str]:
    """The files at any depth, by extension and in order of name. Hidden ones are left out, and links are followed.

    `complain` is given the path and a message for a folder that cannot be read or holds no audio. The subfolder `but`
    is not entered.
    """
    errors: list[OSError] = []
    files, visited = [], {os.path.realpath(but or top)} - {os.path.realpath(top)}
    for folder, subfolders, names in os.walk(top, onerror=errors.append, followlinks=True):
        if (real := os.path.realpath(folder)) in visited:
            subfolders.clear()
            continue
        visited.add(real)
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        paths = (os.path.join(folder, name) for name in sorted(names) if not name.startswith("."))
        files += [path for path in paths if is_audio_name(path) and not is_stream(path)]
    for error in errors:
        complain(error.filename, f"cannot read the folder {error.filename}: {error.strerror}")
    if not files and not errors:
        complain(top, f"there is no audio file under {top}; rtfb looks for {' '.join(EXTENSIONS)}")
    return files
