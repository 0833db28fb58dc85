"""Collecting warnings thread by thread."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from rtfb.errors import RtfbWarning

_lock = threading.Lock()
_messages_by_thread: dict[int, list[str]] = {}
_diversion = ExitStack()


@contextmanager
def caught_warnings() -> Iterator[list[str]]:
    """Collect this thread's RtfbWarnings.

    A Dask worker runs trials on several threads, and `warnings.catch_warnings` is one for the whole process, so
    the first thread in starts it and the last one out ends it.
    """
    with _lock:
        if not _messages_by_thread:
            _divert_warnings()
        messages = _messages_by_thread[threading.get_ident()] = []
    try:
        yield messages
    finally:
        with _lock:
            del _messages_by_thread[threading.get_ident()]
            if not _messages_by_thread:
                _diversion.close()


def _divert_warnings() -> None:
    show_as_before = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        messages = _messages_by_thread.get(threading.get_ident())
        if messages is not None and issubclass(category, RtfbWarning):
            messages.append(str(message))
        else:
            show_as_before(message, category, *where, **more)

    _diversion.enter_context(warnings.catch_warnings(action="always", category=RtfbWarning))
    warnings.showwarning = show
