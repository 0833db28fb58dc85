"""A PortAudio stream that runs a `Callback`."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rtfb.errors import InputError, RtfbError, RunError, warn
from rtfb.kernels import callback_layout as at
from rtfb.live.callback import Callback
from rtfb.live.hosts import ALSA, Direction, host_settings, least_buffering
from rtfb.live.portaudio import JACK, keep_for_ever, portaudio
from rtfb.live.settings import MAX_CARD_SECONDS, Settings
from rtfb.runtime import native

_CLOSE_SECONDS = 5.0  # on top of the blocks that the card still holds
_CLOSE_LOST_SECONDS = 0.2
_REVIVING_SECONDS = 1.5
_PLAYING_SECONDS = 0.1  # a file loses nothing by a safe buffer

# PortAudio's error codes.
_BAD_CHANNELS, _BAD_RATE, _BLOCK_TOO_BIG, _BLOCK_TOO_SMALL = -9998, -9997, -9991, -9990


class Connection:
    """Opens the card. No method waits for it for long.

    Attributes
    ----------
    latency : float or None
        What the card adds, in seconds, or None if what it reports cannot be true.
    buffering : float
        The seconds that it was asked to buffer, each way.
    """

    def __init__(self, settings: Settings, callback: Callback) -> None:
        self._settings, self._callback, self._portaudio = settings, callback, portaudio()
        self.buffering = settings.card_latency or self._portaudio.call(self._sustainable_buffering)
        self._stream = self._explained(self._open_compiled)
        self._in_python = self._stream is None
        if self._in_python:
            self._stream = self._explained(self._open_in_python)
        self.latency = believable_latency(self._stream.latency)

    def start(self) -> None:
        if self._in_python:
            warn(
                "this version of sounddevice takes no compiled callback, so audio goes through a Python one, and busy "
                "Python threads can cause dropouts; upgrade rtfb, or install sounddevice 0.5"
            )
        self._explained(self._stream.start)

    def load(self) -> float | None:
        """The share of real time that the callback takes, or None if the card has stopped. This never blocks."""
        with suppress(self._portaudio.sd.PortAudioError):
            if self._stream.active:
                return float(self._stream.cpu_load)
        return None

    def revive(self) -> bool:
        """Start a stream again that has stopped by itself, and return whether that worked.

        On ALSA, the thread of PortAudio 19.6 ends at some underruns, although the card is still there.
        """
        if self._settings.host_api == ALSA:
            with suppress(RunError, self._portaudio.sd.PortAudioError):
                self._portaudio.call(self._stream.abort, _REVIVING_SECONDS)
                self._callback[at.XRUNS] += 1
                self._portaudio.call(self._stream.start, _REVIVING_SECONDS)
                return True
        return False

    def close(self, lost: bool) -> None:
        """Play what the card still holds, and let go of it. One that does not answer is left as it is."""
        self._callback.end_input()
        stream, closed = self._stream, False
        held = 1.5 * max(self.buffering, self._settings.block_seconds, self.latency or 0)
        seconds = _CLOSE_LOST_SECONDS if lost else _CLOSE_SECONDS + 4 * held
        try:
            if lost and self._settings.host_api == JACK:  # PortAudio asserts that the server answers
                return
            with suppress(RunError, self._portaudio.sd.PortAudioError):
                if not lost and not stream.stopped:
                    time.sleep(held)  # on ALSA, stopping drops what has not been played
                if not stream.stopped:
                    self._portaudio.call(lambda: (stream.abort if lost else stream.stop)(ignore_errors=False), seconds)
                self._portaudio.call(stream.close, seconds)
                closed = True
        finally:
            if not closed:  # the card may yet come back and call the callback
                keep_for_ever((self, native._engine()))

    def _sustainable_buffering(self) -> float:
        """The most that either device needs, since PortAudio runs both on one size of block."""
        seconds = [0.0 if self._settings.listens else _PLAYING_SECONDS]
        for direction, device in self._settings.devices.items():
            low = self._portaudio.sd.query_devices(device.number)[f"default_low_{direction}_latency"]
            seconds += [believable_latency(low) or 0.0, least_buffering(device.host_api, device.name)]
        return max(seconds)

    def _arguments(self) -> dict[str, Any]:
        settings = self._settings

        def for_each(value: Callable[[Direction], int]) -> int | tuple[int, int]:
            return (value("input"), value("output")) if settings.listens else value("output")

        return {
            "device": for_each(lambda direction: settings.devices[direction].number),
            "channels": for_each(lambda direction: settings.wiring[direction].opened),
            "samplerate": settings.samplerate,
            "blocksize": settings.block or 0,
            "latency": self.buffering,
            "extra_settings": host_settings(settings.host_api),
            "dtype": "float32",
        }

    def _open_compiled(self) -> Any:
        """Only sounddevice's private base class takes a C function. Returns None if that has changed."""
        sd, kind = self._portaudio.sd, "duplex" if self._settings.listens else "output"
        try:
            entry, userdata = (sd._ffi.cast("void *", each) for each in (self._callback.entry, self._callback.userdata))
            return sd._StreamBase(kind, callback=entry, userdata=userdata, wrap_callback=None, **self._arguments())
        except (AttributeError, AssertionError, TypeError, ValueError):
            return None

    def _open_in_python(self) -> Any:
        sd, process = self._portaudio.sd, self._callback
        if self._settings.listens:
            return sd.Stream(callback=lambda x, y, _, __, status: process(x, y, bool(status)), **self._arguments())
        return sd.OutputStream(callback=lambda y, _, __, status: process(None, y, bool(status)), **self._arguments())

    def _explained(self, job: Callable[[], Any]) -> Any:
        try:
            return self._portaudio.call(job)
        except self._portaudio.sd.PortAudioError as error:
            raise _refusal(self._settings, error) from None


def believable_latency(reported: float | tuple[float, float]) -> float | None:
    """The sum of the input's and the output's seconds. Some host APIs report 0, and some a day."""
    parts = reported if isinstance(reported, tuple) else (reported,)
    return sum(parts) if all(0 < part <= 2 * MAX_CARD_SECONDS for part in parts) else None


def _refusal(settings: Settings, error: Exception) -> RtfbError:
    code, name = error.args[1] if len(error.args) > 1 else None, settings.name
    if code == _BAD_RATE:
        rates = " or ".join(dict.fromkeys(f"{device.samplerate:g}" for device in settings.devices.values()))
        remedy = "try" if settings.listens else "resample the file, with sox or ffmpeg, to"
        return InputError(f"{name} cannot run at a sample rate of {settings.samplerate:g} Hz; {remedy} {rates} Hz")
    if code == _BAD_CHANNELS:
        counts = " and ".join(f"{settings.wiring[direction].opened} {direction}" for direction in settings.devices)
        return InputError(f"{name} cannot run with {counts} channel(s); try another count, or another device")
    if code in (_BLOCK_TOO_BIG, _BLOCK_TOO_SMALL):
        return InputError(f"{name} cannot run with blocks of {settings.block} frames; leave the size to the card")
    cause = str(error.args[0]).partition(": ")[2] or error
    return RunError(f"could not open {name} ({cause}); check that it is plugged in and that no other program holds it")
