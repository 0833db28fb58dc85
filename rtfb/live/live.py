"""A bank on a sound card."""

from __future__ import annotations

import math
from collections.abc import Sequence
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
from rtfb.live.devices import Choice
from rtfb.live.files import Recorder
from rtfb.live.portaudio import portaudio
from rtfb.live.settings import Settings
from rtfb.live.watcher import Watcher
from rtfb.streaming.meter import Meter
from rtfb.streaming.processors import Processors
from rtfb.streaming.reading import Summary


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
    input_channels, output_channels : list of int, optional
        Which of the card's channels to use, numbered from 1; by default the first.
    outputs : int, optional
        As for `Bank.stream`: only the first so many channels are heard, metered and recorded.
    samplerate : float, optional
        In Hz; by default the input's.
    block : int, optional
        The frames in a block. By default the card chooses, which gives the least latency.
    card_latency : float, optional
        The seconds of buffering to ask of the card, each way. More cures xruns. By default, what its host API sustains.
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
        input_channels: Sequence[int] | None = None,
        output_channels: Sequence[int] | None = None,
        outputs: int | None = None,
        samplerate: float | None = None,
        block: int | None = None,
        card_latency: float | None = None,
        play: StrPath | None = None,
        record: StrPath | None = None,
        seconds: float | None = None,
    ) -> None:
        if not isinstance(bank, Bank):
            raise InputError(f'Live takes a bank, such as rtfb.load("cosine-32"), not {bank!r:.40}')
        settings = Settings(
            device=device, input_device=input_device, output_device=output_device, channels=channels,
            input_channels=input_channels, output_channels=output_channels, outputs=outputs, samplerate=samplerate,
            block=block, card_latency=card_latency, play=play, record=record, seconds=seconds,
        )  # fmt: skip
        self._prepare(bank, processor, settings)

    @classmethod
    def _of(cls, bank: Bank, processor: Processors, settings: Settings) -> Self:
        """For a caller that has to know the sample rate before it can choose the bank."""
        live = cls.__new__(cls)
        live._prepare(bank, processor, settings)
        return live

    def _prepare(self, bank: Bank, processor: Processors, settings: Settings) -> None:
        self._settings, self._player, rate, wiring = settings, settings.player, settings.samplerate, settings.wiring
        channels = len(wiring["input"].used)
        self._stream = bank.stream(channels, "float32", processor, True, rate, outputs=settings.outputs)
        self._recorder = None
        if settings.record is not None:
            source = self._player.info.source if self._player else None
            info = AudioInfo(rate, self._stream.outputs, Recorder.best_subtype(settings.record), source=source)
            self._recorder = Recorder(settings.record, info, settings.block or 0, bank.delay)
        rings = (each.ring if each else None for each in (self._player, self._recorder))
        self._callback = Callback(self._stream, wiring["input"], wiring["output"], *rings)
        if settings.seconds is not None:
            self._callback[at.LIMIT] = round(min(settings.seconds * rate, NO_END))

        self.meter: Meter = self._stream.meter
        self.card_latency: float | None = None
        self._buffering = 0.0
        self._closing: ExitStack | None = None
        files = [each for each in (self._player, self._recorder) if each]
        self._watcher = Watcher(settings, self._callback, self._stream, files)
        self._failing = True  # until the block ends well, since at the program's exit nobody can catch an error

    @property
    def load(self) -> float:
        """The share of real time that the callback has taken lately; near 1, blocks come too late."""
        return self._watcher.load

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
        self._watcher.wait(math.inf if seconds is None else seconds)
        self._raise_error()
        return self._watcher.ended.is_set()

    def summary(self) -> LiveSummary:
        """The meter's figures so far, with `frames`, `channels`, `samplerate`, `delay`, `clipped` and `xruns`."""
        state = self._callback
        xruns = state[at.XRUNS] + state[at.STARVED]
        counts = {"frames": state[at.TAKEN], "clipped": state[at.CLIPPED], "xruns": xruns}
        return LiveSummary.of(self.meter.read(), self._stream, **counts)

    def __enter__(self) -> Self:
        if self._closing is not None:
            raise RunError("a Live runs once; make a new one")
        self._closing = ExitStack()
        with ExitStack() as stack:
            stack.callback(self._watcher.ended.set)
            connection = Connection(self._settings, self._callback)
            stack.callback(lambda: connection.close(self._watcher.card_lost))
            self.card_latency, self._buffering = connection.latency, connection.buffering
            if self._recorder:
                stack.callback(self._finish_recording, self._recorder)
                self._recorder.start()
            if self._player:
                stack.callback(self._player.stop)
                self._player.start(ended=self._callback.end_file)
            connection.start()
            self._watcher.start(connection)
            stack.callback(self._watcher.finish)
            self._closing = stack.pop_all()
        portaudio().at_exit.append(self._closing.close)
        self._closing.callback(portaudio().at_exit.remove, self._closing.close)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        assert self._closing
        self._failing = kind not in (None, KeyboardInterrupt)
        self._closing.close()
        self._stream._warn()
        if silenced := self._callback[at.NOT_FINITE]:
            warn(f"{silenced} samples were NaN or infinite, and were silenced; check the input and the processors")
        if unrecorded := self._callback[at.UNRECORDED]:
            warn(f"the recording lacks {unrecorded} frames that could not be written in time; use a faster disk")
        if not self._failing:
            self._raise_error()

    def _raise_error(self) -> None:
        error, self._watcher.error = self._watcher.error, None
        if error:
            raise error

    def _finish_recording(self, recorder: Recorder) -> None:
        """Whatever ended the audio, what was heard is kept. Without any, an earlier file stays."""
        recorder.stop(keep=self._callback.has_sounded or self._callback[at.FILE_END] == 0)
        error = recorder.take_error()
        if error and (self._watcher.error or self._failing):
            warn(str(error))  # it may say where the recording is
        elif error:
            self._watcher.error = error
