"""`--processor FILE.py:FUNCTION`: load a user's function, and tell its errors by file and line."""

import itertools
import linecache
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from rtfb.errors import InputError, RtfbError, RunError
from rtfb.streaming.band_filters import FilterLog
from rtfb.streaming.processors import Processor, as_chain
from rtfb.streaming.processors.base import KnownGains, Site

_module_numbers = itertools.count()


class UserFunction(Processor):
    """The function, or the built-in processor, that a Python file has under a name.

    The file is run anew for each stream after the first, so that no state passes from one input to the next.
    """

    def __init__(self, location: str) -> None:
        file, _, self._name = location.rpartition(":")
        if not file or not self._name.isidentifier():
            raise InputError(
                f"--processor takes a file and a function in it, as in mine.py:boost; not {location!r:.80}"
            )
        self._path = Path(file)
        self._unused = [self._loaded()]
        self._wants_whole_blocks = self._unused[0]._wants_whole_blocks
        self._gains_are_known = self._unused[0]._gains_are_known
        self._planning: dict[Site, Processor] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (f"{self._path.absolute()}:{self._name}",)

    def _loaded(self) -> Processor:
        file, names = self._path, vars(self._module())
        if self._name not in names:
            own = [name for name, each in names.items() if getattr(each, "__module__", None) == names["__name__"]]
            raise InputError(f"{file} has no {self._name}" + (f"; it has {', '.join(own)}" if own else ""))
        if not (callable(names[self._name]) or isinstance(names[self._name], Processor)):
            raise InputError(f"{self._name} in {file} is a {type(names[self._name]).__name__}, not a function")
        return as_chain(names[self._name])[0]

    def _module(self) -> ModuleType:
        """Run the file as `python FILE` would, so that it can import its neighbours, but not as `__main__`."""
        try:
            source = self._path.read_bytes()
        except OSError as error:
            raise InputError(f"cannot read the processor's file {self._path}: {error.strerror}") from None
        module = ModuleType(f"_rtfb_processor_{next(_module_numbers)}")
        module.__file__ = str(self._path)
        sys.modules[module.__name__] = module
        sys.path.append(str(self._path.resolve().parent))
        try:
            with redirect_stdout(sys.stderr):
                exec(compile(source, self._path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(f"cannot load {self._path}: {self._account(error)}") from error
        return module

    def _fresh(self) -> Processor:
        try:
            return self._unused.pop()
        except IndexError:
            return self._loaded()

    def _log(self, site: Site) -> FilterLog | None:
        self._planning[site] = self._fresh()
        return self._planning[site]._log(site)

    def _plan(self, site: Site) -> KnownGains | None:
        processor = self._planning.pop(site, None) or self._fresh()
        site.plan.keep(processor)
        others = len(site.failures)
        known = processor._plan(site)
        site.failures[others:] = [partial(self._explained, find) for find in site.failures[others:]]
        return known

    def _explained(self, find: Callable[[], BaseException | None]) -> BaseException | None:
        error = find()
        if error is None or isinstance(error, KeyboardInterrupt):
            return error
        if isinstance(error, RtfbError) and not self._places(error):
            return error
        return RunError(f"{self._name} in {self._path} failed: {self._account(error)}")

    def _account(self, error: BaseException) -> str:
        """The error, and the user's lines that led to it."""
        message = error.msg if isinstance(error, SyntaxError) else str(error)
        lines = [type(error).__name__ + (f": {message}" if message else "")]
        for file, number in self._places(error)[-5:]:
            lines.append(f"  {file}, line {number}: {linecache.getline(file, number).strip()}")
        return "\n".join(lines + [f"  {note}" for note in getattr(error, "__notes__", [])])

    def _places(self, error: BaseException) -> list[tuple[str, int]]:
        """The error's way through the user's file and its neighbours."""
        places = [(frame.filename, frame.lineno or 0) for frame in traceback.extract_tb(error.__traceback__)]
        if isinstance(error, SyntaxError) and error.filename:
            places.append((error.filename, error.lineno or 0))
        folder = self._path.absolute().parent
        return [place for place in places if Path(place[0]).absolute().parent == folder and Path(place[0]).is_file()]
