"""Single key presses from the terminal, and what they do to a running bank."""

import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from rtfb.streaming.processors import Gain
from rtfb.streaming.zones import Zones

ReadKeys = Callable[[float], list[str]]  # waits for at most so many seconds

_LEAST_DB, _MOST_DB = -96.0, 24.0
_JUMPS = 8  # Page Up crosses the bands in this many presses

_KEY = re.compile(r"\x1b[\[O][0-9;]*[A-Za-z~]|.", re.DOTALL)
_ESCAPES = {
    "A": "up", "B": "down", "C": "right", "D": "left", "5~": "page up", "6~": "page down",
    "H": "home", "1~": "home", "F": "end", "4~": "end",
}  # fmt: skip
_WINDOWS_CODES = {
    "H": "up", "P": "down", "M": "right", "K": "left", "I": "page up", "Q": "page down", "G": "home", "O": "end",
}  # fmt: skip


class Controls:
    """The `selected` band or zone, and whether the user wants the `bypass` or to `quit`. Gains go to `gain`."""

    def __init__(self, gain: Gain, zones: Zones | None = None) -> None:
        self.gain, self.zones, self.unit = gain, zones, "zone" if zones else "band"
        self.selected, self.bypass, self.quit = 0, False, False
        self._before_muting = np.zeros(len(gain.db))

    @property
    def bands(self) -> range:
        """Those that belong mostly to the selection."""
        if not self.zones:
            return range(self.selected, self.selected + 1)
        weights = self.zones.weights[self.selected]
        own = np.flatnonzero(weights > weights.max() / 2)
        return range(own[0], own[-1] + 1)

    def press(self, key: str) -> None:
        count = len(self.gain.db)
        jump = max(count // _JUMPS, 1)
        moves = {"left": -1, "right": 1, "page down": -jump, "page up": jump, "home": -count, "end": count}
        steps = {"up": 1.0, "+": 1.0, "=": 1.0, "down": -1.0, "-": -1.0}
        db = self.gain.db[self.selected]
        unmuted = self._before_muting[self.selected] if db == -np.inf else db
        if key in moves:
            self.selected = min(max(self.selected + moves[key], 0), count - 1)
        elif key in steps:
            self._set(np.clip(unmuted + steps[key], min(unmuted, _LEAST_DB), max(unmuted, _MOST_DB)))
        elif key == "0":
            self._set(0.0)
        elif key == "m":
            self._before_muting[self.selected] = unmuted
            self._set(unmuted if db == -np.inf else -np.inf)
        elif key in ("b", " "):
            self.bypass = not self.bypass
        elif key == "q":
            self.quit = True

    def _set(self, db: float) -> None:
        gains = self.gain.db.copy()
        gains[self.selected] = db
        self.gain.db = gains


def key_names(typed: str) -> list[str]:
    """What a terminal sent, as a name for each key: "up", "home", "q"."""
    return [_ESCAPES.get(key[2:], "") if len(key) > 1 else key.lower() for key in _KEY.findall(typed)]


def _no_keys(seconds: float) -> list[str]:
    time.sleep(seconds)
    return []


if sys.platform == "win32":
    import msvcrt

    @contextmanager
    def keyboard() -> Iterator[ReadKeys]:
        def read(seconds: float) -> list[str]:
            keys = _no_keys(seconds)
            while msvcrt.kbhit():
                key = msvcrt.getwch()
                keys.append(_WINDOWS_CODES.get(msvcrt.getwch(), "") if key in "\0\xe0" else key.lower())
            return keys

        yield read

else:
    import select
    import termios
    import tty

    @contextmanager
    def keyboard() -> Iterator[ReadKeys]:
        """Read the terminal itself, since standard input may be carrying audio."""
        try:
            terminal = os.dup(0) if os.isatty(0) else os.open(os.ctermid(), os.O_RDONLY)
        except OSError:
            yield _no_keys
            return
        usual_mode = termios.tcgetattr(terminal)

        def read(seconds: float) -> list[str]:
            with suppress(OSError, termios.error):  # the window was closed
                if _is_ours(terminal):
                    tty.setcbreak(terminal, termios.TCSANOW)  # each time, since the shell undoes it after Ctrl-Z
                    if not select.select([terminal], [], [], seconds)[0]:
                        return []
                    if typed := os.read(terminal, 1024):
                        return key_names(typed.decode(errors="ignore"))
            return _no_keys(seconds)

        try:
            yield read
        finally:
            with suppress(termios.error):
                if _is_ours(terminal):
                    termios.tcsetattr(terminal, termios.TCSAFLUSH, usual_mode)
            os.close(terminal)

    def _is_ours(terminal: int) -> bool:
        """A job in the background is stopped if it touches its terminal."""
        try:
            return os.tcgetpgrp(terminal) == os.getpgrp()
        except OSError:  # not the controlling terminal, so there is no job control
            return True
