"""The inputs of a validation: files, the audio files under folders, pipes and built-in signals."""

# Unlike Path's, os.path's functions keep a name as it was typed, and raise for none, however long.
# ruff: noqa: PTH100, PTH112, PTH118, PTH123

import os
import shutil
import stat
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from rtfb.errors import InputError
from rtfb.formats.atomic import StrPath
from rtfb.formats.audio.finding import audio_files
from rtfb.formats.audio.info import AudioInfo
from rtfb.formats.audio.writer import open_writer
from rtfb.formats.text import read_failure
from rtfb.validation.results import Problem
from rtfb.validation.signals import SAMPLERATE, TEST_SIGNALS


@dataclass(frozen=True)
class Input:
    """A signal that any process can read, as often as it likes. Without a path, `name` is one of `TEST_SIGNALS`."""

    name: str
    path: str | None = None  # absolute, since a worker has a working folder of its own

    @contextmanager
    def as_file(self) -> Iterator[str]:
        """A built-in signal is written out too, so that every input is measured just as `rtfb run` would."""
        if self.path:
            yield self.path
            return
        audio = TEST_SIGNALS[self.name]()
        audio = audio.reshape(len(audio), -1)
        with tempfile.TemporaryDirectory(prefix="rtfb-") as folder:
            path = os.path.join(folder, f"{self.name}.wav")
            with open_writer(path, AudioInfo(SAMPLERATE, audio.shape[1], "DOUBLE")) as writer:
                writer.write(audio)
            yield path


def find_inputs(audio: StrPath | Sequence[StrPath] | None, stack: ExitStack) -> tuple[list[Input], list[Problem]]:
    """Each input once, in order, and the paths that gave none. Copies of pipes last as long as `stack`."""
    if audio is None:
        return [Input(name) for name in TEST_SIGNALS], []
    inputs: dict[str, Input] = {}
    problems: list[Problem] = []
    for path in _checked_paths(audio):
        if os.path.isdir(path):
            names = audio_files(path, lambda *problem: problems.append(Problem(*problem)))
            found = [Input(name, os.path.abspath(name)) for name in names]
        elif path == "-" or _is_pipe(path):
            found = [_copied(path, stack)]
        else:
            found = [Input(path, os.path.abspath(path))]
        for each in found:
            inputs.setdefault(os.path.realpath(str(each.path)), each)
    return list(inputs.values()), problems


def _checked_paths(audio: object) -> list[str]:
    paths: list[Any] = (
        [audio] if isinstance(audio, str | os.PathLike) or not hasattr(audio, "__iter__") else list(audio)
    )
    if not paths:
        raise InputError("audio is an empty list; name some files, or leave it out to use the built-in signals")
    for path in paths:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
            raise InputError(f"audio takes the paths of files or folders, not {path!r:.40}")
    return list(dict.fromkeys(map(os.fsdecode, paths)))


def _is_pipe(path: str) -> bool:
    with suppress(OSError):
        return stat.S_ISFIFO(os.stat(path).st_mode)  # noqa: PTH116
    return False


def _copied(path: str, stack: ExitStack) -> Input:
    """A pipe can be read only once, and every design needs it."""
    name = "standard input" if path == "-" else path
    copy = os.path.join(stack.enter_context(tempfile.TemporaryDirectory(prefix="rtfb-")), "piped")
    try:
        with open(0 if path == "-" else path, "rb", closefd=path != "-") as pipe, open(copy, "wb") as file:
            if pipe.isatty():
                raise InputError(f"{name} is a terminal; pipe audio in, or give the name of a file")
            shutil.copyfileobj(pipe, file)
    except OSError as error:
        raise read_failure(name, error) from None
    return Input(name, copy)
