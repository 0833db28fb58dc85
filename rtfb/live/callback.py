"""The memory that the compiled callback works on, as Python sees it."""

import ctypes
import math

import numpy as np

from rtfb.kernels import callback_layout as at
from rtfb.kernels import layout
from rtfb.live.wiring import Wiring
from rtfb.runtime.memory import address, aligned_zeros
from rtfb.runtime.native import address_of
from rtfb.streaming.audio import FLOAT32, Audio
from rtfb.streaming.stream import Stream

NO_END = 1 << 62

_PIECE_SAMPLES = 1 << 16
_FADE_SECONDS = 0.02

# These calls are short, so they keep the GIL: beside a busy thread, it takes 5 ms to get it back.
_Transfer = ctypes.PYFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 3)
_Process = ctypes.PYFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 6)


def _kernel(name: str) -> int:
    return address_of(f"callback.{name}", "float32")


class Ring:
    """A queue of float32 frames between two threads, which neither of them waits for."""

    def __init__(self, frames: int, channels: int) -> None:
        self._samples = aligned_zeros((frames, channels), FLOAT32)
        self._words = np.zeros(at.RING_WORDS, np.int64)
        self._words[[at.SAMPLES, at.CAPACITY, at.WIDTH]] = address(self._samples), frames, channels
        self._push, self._pull = _Transfer(_kernel("push")), _Transfer(_kernel("pull"))
        self.address, self.capacity = address(self._words), frames

    def push(self, block: Audio) -> int:
        """Add as much of a contiguous block as fits, and return how many frames that was."""
        return self._push(self.address, address(block), len(block))

    def pull(self, buffer: Audio) -> Audio:
        """Fill as much of a contiguous buffer as the ring can, and return that part."""
        return buffer[: self._pull(self.address, address(buffer), len(buffer))]


class Callback:
    """A float32 stream as a PaStreamCallback. Making one compiles all that it will call.

    Attributes
    ----------
    entry, userdata : int
        The addresses that PortAudio takes.
    """

    def __init__(
        self, stream: Stream, inputs: Wiring, outputs: Wiring, played: Ring | None = None, recorded: Ring | None = None
    ) -> None:
        channels, delay, program = stream.channels, stream.bank.delay, stream._program
        piece = _PIECE_SAMPLES // channels
        buffers = [aligned_zeros((piece, channels), FLOAT32) for _ in range(4)]
        delay_line = Ring(delay + piece, channels)
        delay_line.push(np.zeros((delay, channels), FLOAT32))
        used = [np.array(wiring.used, np.int64) for wiring in (inputs, outputs)]
        self._stream, self._kept = stream, (buffers, used, delay_line, played, recorded)

        state = self._state = np.zeros(at.STATE_WORDS, np.int64)
        state[[at.RUN, at.PROGRAM]] = program.entry, address(program.head)
        state[[at.PUSH, at.PULL, at.DELIVER]] = _kernel("push"), _kernel("pull"), _kernel("deliver")
        state[[at.CHANNELS, at.OUTPUTS, at.DELAY, at.PIECE]] = channels, stream.outputs, delay, piece
        state[[at.CARD_INPUTS, at.CARD_OUTPUTS, at.SPEAKER_COUNT]] = inputs.opened, outputs.opened, len(outputs.used)
        state[[at.MICROPHONES, at.SPEAKERS]] = [address(each) for each in used]
        state[[at.SILENCE, at.INPUT, at.WET, at.DRY]] = [address(buffer) for buffer in buffers]
        state[[at.PLAY_RING, at.RECORD_RING]] = [ring.address if ring else 0 for ring in (played, recorded)]
        state[at.DELAY_RING] = delay_line.address
        state[at.FADE_FRAMES] = math.ceil(stream._site.frames_in(_FADE_SECONDS))
        state[[at.LIMIT, at.FILE_END]] = NO_END
        self.entry, self.userdata = _kernel("process"), address(state)
        self._process = _Process(self.entry)

    def __getitem__(self, word: int) -> int:
        return int(self._state[word])

    def __setitem__(self, word: int, value: int) -> None:
        self._state[word] = value

    def __call__(self, card_in: Audio | None, card_out: Audio, xrun: bool = False) -> None:
        """Do from Python what PortAudio does: one block, on contiguous float32 arrays of the card's channels."""
        source = 0 if card_in is None else address(card_in)
        self._process(source, address(card_out), len(card_out), 0, int(xrun), self.userdata)

    @property
    def has_sounded(self) -> bool:
        """Whether any of the input has come out."""
        return self[at.SENT] > self[at.DELAY]

    def end_input(self) -> None:
        """Take no more input. The output goes on until the filters are empty."""
        self[at.LIMIT] = 0

    def end_file(self, frames: int) -> None:
        """Say how long the played file is, once all of it is in the ring."""
        self[at.FILE_END] = frames

    def failure(self) -> BaseException | None:
        """The error with which a processor stopped the stream. It is given only once."""
        return self._stream._failure() if self._stream._program.head[layout.FLAGS] & layout.STOPPED else None
