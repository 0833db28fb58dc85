"""`rtfb live`: stream a sound card through a bank, metered."""

import math
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from rich.text import Text

from rtfb.cli.live_display import show_lines, show_panel
from rtfb.cli.live_keys import Controls
from rtfb.cli.options import JsonOption, refuse_json_with_piped_audio
from rtfb.cli.output import is_standard_output, print_json, stderr, stdout
from rtfb.cli.processing import Processing, with_processing
from rtfb.cli.summary import advise, print_summary
from rtfb.live.live import Live
from rtfb.streaming.processors import Gain

_FINISHING_SECONDS = 2.0


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


@with_processing
def command(
    processing: Processing,
    device: Annotated[
        str | None, _option("--device", "NAME", "A number or part of a name from `rtfb devices`.")
    ] = None,
    input_device: Annotated[str | None, _option("--input-device", "NAME", "The same, for the input alone.")] = None,
    output_device: Annotated[str | None, _option("--output-device", "NAME", "The same, for the output alone.")] = None,
    channels: Annotated[int | None, _option("--channels", "N", "The input's channels; by default up to 2.")] = None,
    samplerate: Annotated[float | None, _option("--samplerate", "HZ", "By default the input's own rate.")] = None,
    block: Annotated[
        int | None, _option("--block", "N", "The frames in a block; by default the card's choice.")
    ] = None,
    play: Annotated[str | None, _option("--play", "FILE", "Play a file, or - for a pipe, as the input.")] = None,
    record: Annotated[str | None, _option("--record", "FILE", "Record the output to a file, or - for a pipe.")] = None,
    seconds: Annotated[float | None, _option("--seconds", "S", "Stop after this long, rather than at Ctrl-C.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Stream a microphone or a file through a bank to a sound card, and watch SNR and aliasing.

    In a terminal, the arrow keys select a band and change its gain, b bypasses the bank and q quits. Wear headphones:
    a microphone that hears the loudspeakers will howl.

    Example: rtfb live --design bark-64 --device USB --record take.wav
    """
    refuse_json_with_piped_audio(as_json, record)
    bank, processors, controls = processing.bank(samplerate or 48000, live=True), list(processing.processors), None
    if stderr.is_terminal and not stderr.is_dumb_terminal:
        controls = Controls(processing.gain or Gain(np.zeros(bank.bands)))
        processors += [] if processing.gain else [controls.gain]
    live = Live(
        bank, processors, device=device, input_device=input_device, output_device=output_device, channels=channels,
        samplerate=samplerate, block=block, play=play, record=record, seconds=seconds,
    )  # fmt: skip
    piped = is_standard_output(record)
    results = stderr if piped else stdout
    with _interrupting_once():
        # What a user's processor prints must not spoil the JSON or the audio.
        with redirect_stdout(sys.stderr if as_json or piped else sys.stdout), live, suppress(KeyboardInterrupt):
            if controls:
                show_panel(live, bank, _route(live, play, record), controls)
            else:
                show_lines(live, bank, _route(live, play, record))
        summary = live.summary()
        if as_json:
            print_json(summary.as_dict())
        else:
            print_summary(results, summary, bank)
            results.print(Text.assemble((f"{'xruns':<12}", "dim"), str(summary.xruns)))
        advise(summary, bank)


def _route(live: Live, play: str | None, record: str | None) -> str:
    devices = live._settings.devices
    source = devices["input"].name if play is None else "standard input" if play == "-" else Path(play).name
    recording = "" if record is None else f" and {'standard output' if record == '-' else Path(record).name}"
    return f"{source} -> {devices['output'].name}{recording}"


@contextmanager
def _interrupting_once() -> Iterator[None]:
    """Ctrl-C, a polite kill and a closed terminal all stop the audio. A repeat must not cut the finishing short."""
    latest = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal latest
        if time.monotonic() - latest > _FINISHING_SECONDS:
            latest = time.monotonic()
            raise KeyboardInterrupt

    with ExitStack() as stack:
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                stack.callback(signal.signal, number, signal.signal(number, interrupt))
        yield
