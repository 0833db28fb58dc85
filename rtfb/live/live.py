"""A bank on a sound card."""

from __future__ import annotations

import math
import threading
import time
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Self

from rtfb.banks import Bank
from rtfb.errors import InputError, RunError, warn
from rtfb.formats.atomic import StrPath
from rtfb.formats.audio.info import AudioInfo
from rtfb.kernels import callback_layout as at
from rtfb.live.callback import NO_END, Callback
from rtfb.live.connection import Connection
from rtfb.live.devices import Choice, Direction, choose_devices, list_devices
from rtfb.live.files import POLL_SECONDS, Player, Recorder
from rtfb.live.portaudio import portaudio
from rtfb.live.settings import Settings, check_seconds, checked_numbers, file_format, input_format
from rtfb.streaming.meter import Meter
from rtfb.streaming.processors import Processors
from rtfb.streaming.reading import Summary

_POLLS_A_READING = 5
_SILENT_CARD_SECONDS = 3.0  # without a block, on top of two blocks' own time: the card counts as gone
_WAKING_CARD_SECONDS = 10.0  # the same, before the first block
_LAST_BLOCKS_SECONDS = 1.0


@dataclass(frozen=True, kw_only=True)
class LiveSummary(Summary):
    """The figures of a run on a sound card.

    Attributes
    ----------
    xruns : int
        The blocks that the card reported as late or lost, or for which a played file was not read in time.
    """

    xruns: int


class Live:
    """Run a bank on a sound card for as long as a ``with`` block lasts.

    ::

        with rtfb.Live(bank, rtfb.Gain(-6), record="take.wav") as live:
            while not live.wait(0.5):
                print(live.meter.recent().snr_db)

    Unless a plain Python function is among the processors, no Python code runs on the card's thread. Leaving the
    block, by Ctrl-C too, plays what the filters still hold and finishes the recording.

    Parameters
    ----------
    bank : Bank
    processor : processor, or a list of them
        As for `Bank.stream`. The arithmetic is float32.
    device : int or str, optional
        A number from ``rtfb devices``, or part of a name, for whichever of input and output the device has.
    input_device, output_device : int or str, optional
        The same, for one direction.
    channels : int, optional
        Of the input and the bank; by default the device's, up to 2. They are mixed to fit the output device.
    samplerate : float, optional
        In Hz; by default the input's.
    block : int, optional
        The frames in a block. By default the card chooses, which gives the least latency.
    play : path, optional
        An audio file to take the place of the input device.
    record : path, optional
        An audio file for the output, aligned with the input.
    seconds : float, optional
        End after this much input.

    Attributes
    ----------
    meter : Meter
        The bank's, whether bypassed or not.
    load : float
        The share of real time that the callback has taken lately; near 1, blocks come too late.
    card_latency : float or None
        The seconds that the card adds to the bank's delay, or None if it does not say.
    """

    def __init__(
        self,
        bank: Bank,
        processor: Processors = None,
        *,
        device: Choice = None,
        input_device: Choice = None,
        output_device: Choice = None,
        channels: int | None = None,
        samplerate: float | None = None,
        block: int | None = None,
        play: StrPath | None = None,
        record: StrPath | None = None,
        seconds: float | None = None,
    ) -> None:
        if not isinstance(bank, Bank):
            raise InputError(f'Live takes a bank, such as rtfb.load("cosine-32"), not {bank!r:.40}')
        if play is not None and input_device is not None:
            raise InputError("a played file takes the place of the input device; give one or the other")
        channels, samplerate, block = checked_numbers(channels, samplerate, block)
        check_seconds(seconds)

        self._player = player = None if play is None else Player(play, block or 0)
        choices: dict[Direction, Choice] = {} if player else {"input": input_device}
        devices = choose_devices(list_devices(), device, choices | {"output": output_device})
        if player:
            channels, samplerate = file_format(player.name, player.info, channels, samplerate)
        else:
            channels, samplerate = input_format(devices["input"], channels, samplerate)
        self._settings = Settings(devices, channels, samplerate, block)

        self._stream = bank.stream(channels, "float32", processor, True, samplerate)
        self._recorder = None
        if record is not None:
            source = player.info.source if player else None
            info = AudioInfo(samplerate, channels, Recorder.best_subtype(record), source=source)
            self._recorder = Recorder(record, info, block or 0, bank.delay)
        rings = (each.ring if each else None for each in (player, self._recorder))
        self._callback = Callback(self._stream, self._settings.outputs, *rings)
        if seconds is not None:
            self._callback[at.LIMIT] = round(min(seconds * samplerate, NO_END))

        self.meter: Meter = self._stream.meter
        self.load = 0.0
        self.card_latency: float | None = None
        self._closing: ExitStack | None = None
        self._ended = threading.Event()
        self._error: BaseException | None = None
        self._card_lost = False

    @property
    def bypass(self) -> bool:
        """Whether the output is the plain input, delayed as the bank would delay it. A change fades over 20 ms."""
        return bool(self._callback[at.BYPASS])

    @bypass.setter
    def bypass(self, bypass: bool) -> None:
        self._callback[at.BYPASS] = bool(bypass)

    def wait(self, seconds: float | None = None) -> bool:
        """Wait for the audio to end, for at most `seconds`, and return whether it has.

        Raises a processor's own error, or a RunError if the card has gone or a file has failed.
        """
        if self._closing is None:
            raise RunError("the card has not started; use `with rtfb.Live(...) as live:`")
        self._wait(math.inf if seconds is None else seconds)
        self._raise_error()
        return self._ended.is_set()

    def summary(self) -> LiveSummary:
        """The meter's figures so far, with `frames`, `channels`, `samplerate`, `delay`, `clipped` and `xruns`."""
        state = self._callback
        counts = {"frames": state[at.TAKEN], "clipped": state[at.CLIPPED], "xruns": state[at.XRUNS]}
        return LiveSummary.of(self.meter.read(), self._stream, **counts)

    def __enter__(self) -> Self:
        if self._closing is not None:
            raise RunError("a Live runs once; make a new one")
        self._closing = ExitStack()
        with ExitStack() as stack:
            stack.callback(self._ended.set)
            connection = Connection(self._settings, self._callback)
            stack.callback(lambda: connection.close(self._card_lost))
            self.card_latency = connection.latency
            if self._recorder:
                stack.callback(self._finish_recording, self._recorder)
                self._recorder.start()
            if self._player:
                stack.callback(self._player.stop)
                self._player.start(ended=self._callback.end_file)
            connection.start()
            watcher = threading.Thread(target=self._watch, args=[connection], name="rtfb-watcher", daemon=True)
            watcher.start()
            stack.callback(self._end_input, watcher)
            self._closing = stack.pop_all()
        portaudio().at_exit.append(self._closing.close)
        self._closing.callback(portaudio().at_exit.remove, self._closing.close)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        assert self._closing
        self._closing.close()
        if silenced := self._callback[at.NOT_FINITE]:
            warn(f"{silenced} samples were NaN or infinite, and were silenced; check the input and the processors")
        if unrecorded := self._callback[at.UNRECORDED]:
            warn(f"the recording lacks {unrecorded} frames that could not be written in time; use a faster disk")
        if kind is None or kind is KeyboardInterrupt:
            self._raise_error()

    def _raise_error(self) -> None:
        error, self._error = self._error, None
        if error:
            raise error

    def _wait(self, seconds: float) -> None:
        """In short waits, which Ctrl-C interrupts on Windows too."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0 and not self._ended.wait(min(left, 0.1)):
            pass

    def _watch(self, connection: Connection) -> None:
        try:
            self._error = self._follow(connection)
        except BaseException as error:
            self._error = error
        finally:
            self._callback.end_input()
            self._ended.set()

    def _follow(self, connection: Connection) -> BaseException | None:
        """Keep the meter up with the card until the audio ends, and return what went wrong, if anything did."""
        state, settings = self._callback, self._settings
        patience = _SILENT_CARD_SECONDS + 2 * settings.block_seconds
        beats = polls = quiet_polls = 0  # time is counted in polls, which stand still while the program is suspended
        while not state[at.FINISHED] and not self._ended.wait(POLL_SECONDS):
            if error := next((each.error for each in (self._player, self._recorder) if each and each.error), None):
                return error
            before, beats = beats, state[at.BEATS]
            quiet_polls = quiet_polls + 1 if beats == before and beats % 2 == 0 else 0
            load = connection.load()
            if load is None or quiet_polls * POLL_SECONDS > (patience if beats else _WAKING_CARD_SECONDS):
                self._card_lost = True
                kept = "; what was recorded is kept" if self._recorder and self._has_sounded() else ""
                return RunError(f"lost the sound card {settings.name}: it was unplugged, or its server stopped{kept}")
            self.load, polls = load, polls + 1
            if polls % _POLLS_A_READING == 0:
                self.meter.read()
        return state.failure()

    def _end_input(self, watcher: threading.Thread) -> None:
        self._callback.end_input()
        tail = self._stream.bank.delay / self._settings.samplerate + 2 * self._settings.block_seconds
        try:
            self._wait(_SILENT_CARD_SECONDS + _LAST_BLOCKS_SECONDS + tail)
        finally:
            self._ended.set()
            watcher.join()

    def _has_sounded(self) -> bool:
        return self._callback[at.SENT] > self._stream.bank.delay

    def _finish_recording(self, recorder: Recorder) -> None:
        """Whatever ended the audio, what was heard is kept. Without any, an earlier file stays."""
        failed_before = recorder.error
        recorder.stop(keep=self._has_sounded() or self._callback[at.FILE_END] == 0)
        self._error = self._error or (None if failed_before else recorder.error)
