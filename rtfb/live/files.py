"""Threads that keep a played file ahead of the sound card, and a recording close behind it.

Each thread closes its own file, so that a pipe that blocks holds up nobody else.
"""

import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from rtfb.formats.atomic import StrPath
from rtfb.formats.audio.info import CONTAINERS, STREAM_CONTAINER, AudioInfo
from rtfb.formats.audio.reader import open_reader
from rtfb.formats.audio.writer import open_writer
from rtfb.live.callback import Ring
from rtfb.streaming.audio import FLOAT32

POLL_SECONDS = 0.02

_RING_SECONDS = 5  # how long a slow disk, or a thread that holds the GIL, may keep these threads waiting
_RING_SAMPLES = 1 << 24
_HEAD_START_SECONDS = 0.2  # short, because a pipe that is fed in real time stays this far behind
_READ_SECONDS = 0.1


class _Discarded(Exception):
    """Makes a writer drop its file."""


class _FileThread:
    """`error` is what stopped the work, if anything did."""

    def __init__(self, info: AudioInfo, block: int) -> None:
        frames = min(_RING_SECONDS * info.samplerate, _RING_SAMPLES // info.channels)
        self.info, self.ring = info, Ring(frames + 2 * block, info.channels)
        self.error: BaseException | None = None
        self._ready, self._stopping, self._done = threading.Event(), threading.Event(), threading.Event()

    def _start(self, work: Callable[[], None]) -> None:
        """Start the thread, and wait until it is ready for the card."""

        def run() -> None:
            try:
                work()
            except BaseException as error:
                self.error = error
            finally:
                self._done.set()
                self._ready.set()

        threading.Thread(target=run, name=f"rtfb-{type(self).__name__.lower()}", daemon=True).start()
        while not self._ready.wait(POLL_SECONDS):  # in short waits, which Ctrl-C interrupts on Windows too
            pass
        if self.error:
            raise self.error


class Player(_FileThread):
    """Reads a file into its ring."""

    def __init__(self, path: StrPath, block: int) -> None:
        self._file = ExitStack()
        self._reader = self._file.enter_context(open_reader(path))
        super().__init__(self._reader.info, block)
        self.name = self._reader.name
        self._head_start = min(_HEAD_START_SECONDS * self.info.samplerate + block, self.ring.capacity / 2)

    def start(self, ended: Callable[[int], None]) -> None:
        """`ended` is given the file's frames, once all are in the ring."""
        self._start(lambda: self._read(ended))

    def stop(self) -> None:
        self._stopping.set()

    def _read(self, ended: Callable[[int], None]) -> None:
        frames = min(int(_READ_SECONDS * self.info.samplerate) + 1, self.ring.capacity // 2)
        with self._file:
            for block in self._reader.blocks(frames, FLOAT32):
                while len(block := block[self.ring.push(block) :]) and not self._stopping.wait(POLL_SECONDS):
                    pass
                if self._stopping.is_set():
                    return
                if self._reader.position >= self._head_start:
                    self._ready.set()
            ended(self._reader.position)


class Recorder(_FileThread):
    """Writes its ring to a file, less the bank's delay, so that the recording is aligned with the input."""

    def __init__(self, path: StrPath, info: AudioInfo, block: int, delay: int) -> None:
        super().__init__(info, block)
        self._path, self._delay, self._keep = path, delay, False

    @staticmethod
    def best_subtype(path: StrPath) -> str:
        """The sample format, of those in the file's container, that loses least of the card's float32."""
        offered = CONTAINERS.get(Path(path).suffix.lower(), STREAM_CONTAINER)[1]
        return next((subtype for subtype in ("FLOAT", "PCM_24") if subtype in offered), offered[0])

    def start(self) -> None:
        self._start(self._write)

    def stop(self, keep: bool) -> None:
        """Finish the file, or else leave any earlier one as it was."""
        self._keep = keep
        self._stopping.set()
        while self._ready.is_set() and not self._done.wait(POLL_SECONDS):
            pass

    def _write(self) -> None:
        buffer = np.empty((self.ring.capacity, self.info.channels), FLOAT32)
        early, last = self._delay, False
        with suppress(_Discarded), open_writer(self._path, self.info) as writer:
            self._ready.set()
            while not last:
                last = self._stopping.wait(POLL_SECONDS)
                block = self.ring.pull(buffer)
                writer.write(block[early:])
                early = max(early - len(block), 0)
            if not self._keep:
                raise _Discarded
