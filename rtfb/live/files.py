"""Threads that keep a played file ahead of the sound card, and a recording close behind it.

Each thread closes its own file, so that a pipe that blocks holds up nobody else.
"""

import shutil
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from rtfb.errors import RunError
from rtfb.formats.atomic import StrPath, is_stream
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


class FileThread:
    """A file, and the ring between it and the card."""

    def __init__(self, info: AudioInfo, block: int) -> None:
        frames = min(_RING_SECONDS * info.samplerate, _RING_SAMPLES // info.channels)
        self.info, self.ring = info, Ring(frames + 2 * block, info.channels)
        self._errors: list[BaseException] = []
        self._ready, self._stopping, self._done = threading.Event(), threading.Event(), threading.Event()

    def take_error(self) -> BaseException | None:
        """What stopped the work, if anything did. It is given only once."""
        return self._errors.pop() if self._errors else None

    def _start(self, work: Callable[[], None]) -> None:
        """Start the thread, and wait until it is ready for the card."""

        def run() -> None:
            try:
                work()
            except BaseException as error:
                self._errors.append(error)
            finally:
                self._done.set()
                self._ready.set()

        threading.Thread(target=run, name=f"rtfb-{type(self).__name__.lower()}", daemon=True).start()
        while not self._ready.wait(POLL_SECONDS):  # in short waits, which Ctrl-C interrupts on Windows too
            pass
        if error := self.take_error():
            raise error


class Player(FileThread):
    """Reads a file into its ring."""

    def __init__(self, path: StrPath, block: int, buffering: float) -> None:
        self._file = ExitStack()
        self._reader = self._file.enter_context(open_reader(path))
        super().__init__(self._reader.info, block)
        self.name = self._reader.name
        self._head_start = min((_HEAD_START_SECONDS + buffering) * self.info.samplerate + block, self.ring.capacity / 2)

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


class Recorder(FileThread):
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
        try:
            self._wait()
        finally:
            self._wait()  # one Ctrl-C just now must not cost the recording

    def _wait(self) -> None:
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
                if not last and writer.position and self._disk_is_nearly_full():
                    self._keep = True
                    break
            if not self._keep:
                raise _Discarded
        if not last:
            raise RunError(f"the disk is nearly full, so the recording ends here; {self._path} has all of it so far")

    def _disk_is_nearly_full(self) -> bool:
        """A write that failed would cost the whole file, so there must always be room for what the ring can hold."""
        if self._path == "-" or is_stream(self._path):
            return False
        with suppress(OSError):
            disk = shutil.disk_usage(Path(self._path).resolve().parent)
            return disk.total > 0 and disk.free < self.ring.capacity * self.info.channels * FLOAT32.itemsize
        return False
