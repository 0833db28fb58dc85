"""`rtfb demo`: the main job on a built-in signal."""

import math

import numpy as np
from rich.table import Table
from rich.text import Text

from rtfb.banks import Bank, CosineBank
from rtfb.cli.live_chart import Chart
from rtfb.cli.options import DEFAULT_DESIGN, DesignOption, JsonOption
from rtfb.cli.output import print_json, stdout
from rtfb.formats.catalogue import load
from rtfb.streaming.aligned import aligned_blocks, working_type
from rtfb.streaming.audio import FLOAT32, Audio
from rtfb.streaming.processors import Gain
from rtfb.streaming.reading import Summary
from rtfb.units import decibels
from rtfb.validation.signals import SAMPLERATE, music

_BLOCK = 256
_CUT_DB = -12.0
_CHART_ROWS, _CHART_COLUMNS = 8, 72


def command(design: DesignOption = DEFAULT_DESIGN, as_json: JsonOption = False) -> None:
    """Stream a built-in signal through a bank, and show what happened. Needs no file and no sound card.

    Example: rtfb demo --design octave-32
    """
    bank, audio = load(design), music()
    uneven = Gain(np.resize([0.0, _CUT_DB], bank.bands))
    flat, others = _streamed(bank, audio, None), {"uneven": _streamed(bank, audio, uneven)}
    if isinstance(bank, CosineBank):
        others["oversampled"] = _streamed(bank.oversampled(), audio, uneven)
    if as_json:
        print_json(flat.as_dict() | {name: summary.as_dict() for name, summary in others.items()})
    else:
        _show(design, bank, flat, others)


def _streamed(bank: Bank, audio: Audio, gain: Gain | None) -> Summary:
    stream = bank.stream(2, working_type(bank, FLOAT32), gain, meter=True, samplerate=SAMPLERATE)
    blocks = np.split(audio.astype(stream.dtype), range(_BLOCK, len(audio), _BLOCK))
    clipped = sum(int(np.count_nonzero(np.abs(output) > 1)) for output in aligned_blocks(stream, blocks))
    return Summary.of(stream.meter.read(), stream, clipped=clipped)


def _show(design: str, bank: Bank, flat: Summary, others: dict[str, Summary]) -> None:
    seconds, milliseconds = flat.frames / SAMPLERATE, 1e3 * flat.delay / SAMPLERATE
    stdout.print(
        Text.assemble(
            f"{seconds:g} s of stereo music went through ", (design, "bold"), f" in blocks of {_BLOCK} frames:"
        )
    )
    stdout.print(
        f"split into {bank.bands} bands, rebuilt {flat.delay} frames ({milliseconds:.1f} ms) later, and measured.\n"
    )
    chart = Chart([edge * SAMPLERATE / 2 for edge in bank.edges], _CHART_COLUMNS, stdout.options.ascii_only)
    stdout.print("The level of each band", style="bold")
    stdout.print(*chart.levels(flat.levels_db, _CHART_ROWS, 10 * math.ceil(max(flat.levels_db) / 10)), sep="\n")
    stdout.print(chart.frequencies())

    labels = {"uneven": f"Every other band at {_CUT_DB:g} dB", "oversampled": "The same, with --oversampled"}
    table = Table("", "SNR", "aliasing", "distortion", box=None, pad_edge=False, padding=(0, 2))
    for column in table.columns[1:]:
        column.justify = "right"
    for label, each in [("Round trip, bands untouched", flat), *((labels[name], others[name]) for name in others)]:
        clean = each.alias_db is not None and each.alias_db < -60
        alias = Text(decibels(each.alias_db), "green" if clean else "red")
        table.add_row(label, decibels(each.snr_db), alias, decibels(each.distortion_db))
    stdout.print("", table, "", sep="\n")
    stdout.print("Distortion is the change of tone that the gains ask for. Aliasing is new sound")
    stdout.print("that nobody asked for: neighbouring bands cancel it only at equal gains.\n")
    stdout.print(Text.assemble("Next, your own audio:  ", ("rtfb run song.wav out.wav", "bold")))
