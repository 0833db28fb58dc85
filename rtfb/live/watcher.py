"""The thread that keeps the meter up with a running card, and notices when the audio has ended or failed."""

import threading
import time
from collections.abc import Sequence

from rtfb.errors import RunError
from rtfb.kernels import callback_layout as at
from rtfb.live.callback import Callback
from rtfb.live.connection import Connection
from rtfb.live.files import POLL_SECONDS, FileThread
from rtfb.live.settings import Settings
from rtfb.streaming.stream import Stream

_POLLS_A_READING = 5
_SILENT_CARD_SECONDS = 3.0  # without a block, on top of two blocks' own time: the card counts as gone
_WAKING_CARD_SECONDS = 10.0  # the same, before the first block
_LAST_BLOCKS_SECONDS = 1.0


class Watcher:
    """`error` is what ended the audio, if anything did, and `load` is the card's latest."""

    def __init__(self, settings: Settings, callback: Callback, stream: Stream, files: Sequence[FileThread]) -> None:
        self._settings, self._callback, self._stream, self._files = settings, callback, stream, files
        self.ended = threading.Event()
        self.error: BaseException | None = None
        self.load, self.card_lost = 0.0, False

    def start(self, connection: Connection) -> None:
        self._patience = _SILENT_CARD_SECONDS + 2 * max(self._settings.block_seconds, connection.buffering)
        self._thread = threading.Thread(target=self._watch, args=[connection], name="rtfb-watcher", daemon=True)
        self._thread.start()

    def wait(self, seconds: float) -> None:
        """In short waits, which Ctrl-C interrupts on Windows too."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0 and not self.ended.wait(min(left, 0.1)):
            pass

    def finish(self) -> None:
        """End the input, and wait for the filters to empty."""
        self._callback.end_input()
        try:
            self.wait(self._patience + _LAST_BLOCKS_SECONDS + self._callback[at.DELAY] / self._settings.samplerate)
        finally:
            self.ended.set()
            self._thread.join()

    def _watch(self, connection: Connection) -> None:
        try:
            self.error = self._follow(connection)
        except BaseException as error:
            self.error = error
        finally:
            self._callback.end_input()
            self.ended.set()

    def _follow(self, connection: Connection) -> BaseException | None:
        state = self._callback
        beats = revived_at = 0
        polls = quiet_polls = 0  # time is counted in polls, which stand still while the program is suspended
        while not state[at.FINISHED] and not self.ended.wait(POLL_SECONDS):
            for file in self._files:
                if error := file.take_error():
                    return error
            before, beats = beats, state[at.BEATS]
            quiet_polls = quiet_polls + 1 if beats == before and beats % 2 == 0 else 0
            load = connection.load()
            if load is None and beats > revived_at and connection.revive():
                revived_at, load = beats, self.load
            if load is None or quiet_polls * POLL_SECONDS > (self._patience if beats else _WAKING_CARD_SECONDS):
                self.card_lost = True
                kept = "; what was recorded is kept" if state[at.RECORD_RING] and state.has_sounded else ""
                name = self._settings.name
                return RunError(f"lost the sound card {name}: it was unplugged, or its server stopped{kept}")
            self.load, polls = load, polls + 1
            if polls % _POLLS_A_READING == 0:
                self._stream.meter.read()
                self._stream._warn()
        return state.failure()
