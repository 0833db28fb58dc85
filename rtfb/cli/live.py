"""`rtfb live`: stream a sound card through a bank, metered."""

import sys
from contextlib import ExitStack, redirect_stdout, suppress
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from rich.text import Text

from rtfb.banks import Bank
from rtfb.cli.live_display import show_lines, show_panel, statuses
from rtfb.cli.live_keys import Controls
from rtfb.cli.live_quiet import only_python_prints
from rtfb.cli.options import JsonOption, refuse_json_with_piped_audio
from rtfb.cli.output import is_standard_output, print_json, stderr, stdout
from rtfb.cli.processing import Processing, with_processing
from rtfb.cli.signals import surviving_assertions
from rtfb.cli.summary import advise, print_summary
from rtfb.cli.values import whole_numbers
from rtfb.live.live import Live
from rtfb.live.settings import Settings
from rtfb.streaming.processors import Gain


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
    input_channels: Annotated[
        str | None, _option("--input-channels", "N,N,...", "Which of the card's inputs to use, numbered from 1.")
    ] = None,
    output_channels: Annotated[
        str | None, _option("--output-channels", "N,N,...", "The same, for its outputs.")
    ] = None,
    samplerate: Annotated[float | None, _option("--samplerate", "HZ", "By default the input's own rate.")] = None,
    block: Annotated[
        int | None, _option("--block", "N", "The frames in a block; by default the card's choice.")
    ] = None,
    card_latency: Annotated[
        float | None, _option("--card-latency", "MS", "The buffering to ask of the card, each way. More cures xruns.")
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
    piped = is_standard_output(record)
    with ExitStack() as stack:
        stack.enter_context(only_python_prints("stderr"))
        if not piped:
            stack.enter_context(only_python_prints("stdout"))
        settings = Settings(
            device=device, input_device=input_device, output_device=output_device, channels=channels,
            input_channels=_numbers("--input-channels", input_channels),
            output_channels=_numbers("--output-channels", output_channels), outputs=processing.outputs,
            samplerate=samplerate, block=block, card_latency=None if card_latency is None else card_latency / 1000,
            play=play, record=record, seconds=seconds,
        )  # fmt: skip
        bank, processors = processing.bank(settings.samplerate, live=True), processing.processors
        controls = None
        if stderr.is_terminal and not stderr.is_dumb_terminal:
            controls = _controls(processing, bank, settings.samplerate)
            processors = processors if processing.gain else [*processors, controls.gain]
        live = Live._of(bank, processors, settings)
        watched = statuses(live, _route(settings, play, record))
        # What a user's processor prints must not spoil the JSON or the audio.
        prints = redirect_stdout(sys.stderr if as_json or piped else sys.stdout)
        with prints, surviving_assertions(), live, suppress(KeyboardInterrupt):
            if controls:
                show_panel(live, watched, controls)
            else:
                show_lines(live, watched)
    summary, results = live.summary(), stderr if piped else stdout
    if as_json:
        print_json(summary.as_dict())
    else:
        print_summary(results, summary, bank)
        results.print(Text.assemble((f"{'xruns':<12}", "dim"), str(summary.xruns)))
    advise(summary, bank)


def _controls(processing: Processing, bank: Bank, samplerate: int) -> Controls:
    """The keys need a gain for each band or zone, where --gains may have given one for all, or none."""
    zones = bank.zones(processing.crossovers, samplerate) if processing.crossovers else None
    gain = processing.gain or Gain(crossovers=processing.crossovers)
    if not gain.db.ndim:
        gain.db = np.full(len(zones) if zones else bank.bands, gain.db)
    return Controls(gain, zones)


def _numbers(option: str, text: str | None) -> list[int] | None:
    return None if text is None else whole_numbers(option, text)


def _route(settings: Settings, play: str | None, record: str | None) -> str:
    devices = settings.devices
    source = devices["input"].name if play is None else "standard input" if play == "-" else Path(play).name
    recording = "" if record is None else f" and {'standard output' if record == '-' else Path(record).name}"
    return f"{source} -> {devices['output'].name}{recording}"
