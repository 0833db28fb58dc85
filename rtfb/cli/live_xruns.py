"""What to tell a user whose xruns keep coming."""

import math
import time
from collections import deque

from rtfb.kernels import callback_layout as at
from rtfb.live.live import Live
from rtfb.live.portaudio import JACK
from rtfb.live.settings import MAX_CARD_SECONDS

BUSY_LOAD = 0.7

_RISES, _WITHIN_SECONDS = 3, 30.0


class XrunAdvice:
    """One stall of the machine is no reason to change anything, so the count must rise at several `check`s."""

    def __init__(self, live: Live) -> None:
        self._live, self._count, self._rises = live, 0, deque([-math.inf] * _RISES, _RISES)

    def check(self, xruns: int) -> str:
        """The cure, or "" unless they keep coming."""
        if xruns > self._count:
            self._rises.append(time.monotonic())
        self._count = xruns
        return f"Xruns keep coming; {self._cure()}." if time.monotonic() - self._rises[0] < _WITHIN_SECONDS else ""

    def _cure(self) -> str:
        live = self._live
        if live._callback[at.STARVED] > live._callback[at.XRUNS]:
            return "the played audio is late, so save it to a file first"
        if live.load > BUSY_LOAD or 2 * live._buffering > MAX_CARD_SECONDS:
            return "try a smaller --design, or fewer channels"
        if live._settings.host_api == JACK:
            return "raise JACK's period, as it ignores --card-latency"
        return f"try --card-latency {10 * math.ceil(round(200 * live._buffering, 3)) or 20}"
