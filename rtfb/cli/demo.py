"""`rtfb demo`: the main job on a built-in signal."""

import math
from collections.abc import Sequence

import numpy as np
from rich.table import Table
from rich.text import Text

from rtfb.banks import Bank, CosineBank
from rtfb.cli.options import DEFAULT_DESIGN, DesignOption, JsonOption
from rtfb.cli.output import decibels, hertz, print_json, stdout
from rtfb.io.catalogue import load
from rtfb.streaming.aligned import aligned_blocks, working_type
from rtfb.streaming.audio import FLOAT32, Audio
from rtfb.streaming.processors import Gain
from rtfb.streaming.reading import Summary
from rtfb.validation.signals import SAMPLERATE, music

_BLOCK = 256
_CUT_DB = -12.0
_LEVEL_RANGE_DB = 80
_CHART_ROWS = 6
_MOST_COLUMNS = 64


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
    assert stream.meter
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
    stdout.print("The level of each band", style="bold")
    stdout.print(_level_chart(flat.levels_db, stdout.options.ascii_only), "")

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


def _level_chart(levels_db: Sequence[float], ascii_only: bool) -> Text:
    """A column for each band, or for the loudest of several, over the top 80 dB."""
    top_db, height = 10 * math.ceil(max(levels_db) / 10), _CHART_ROWS
    levels = np.array([part.max() for part in np.array_split(levels_db, min(len(levels_db), _MOST_COLUMNS))])
    width, cells = _MOST_COLUMNS // len(levels), " ...::::#" if ascii_only else " ▁▂▃▄▅▆▇█"
    heights = np.clip(1 + (levels - top_db) / _LEVEL_RANGE_DB, 0, 1) * height
    chart = Text()
    for row in reversed(range(height)):
        label = {height - 1: f"{top_db:.0f} dB", 0: f"{top_db - _LEVEL_RANGE_DB:.0f} dB"}.get(row, "")
        eighths = np.clip(np.rint(8 * (heights - row)), 0, 8).astype(int)
        chart.append(f"{label:>9}  ", "dim")
        chart.append("".join((cells[eighth] * max(width - 1, 1)).ljust(width) for eighth in eighths) + "\n", "cyan")
    chart.append(f"{'':11}0 Hz{hertz(SAMPLERATE / 2):>{width * len(levels) - 5}}", "dim")
    return chart
