"""A signal's figures as `run`, `live` and `demo` show them."""

from collections.abc import Sequence

import numpy as np
from rich.console import Console
from rich.text import Text

from rtfb.banks import Bank, CosineBank
from rtfb.cli.output import audio_line, decibels, hertz, note, warn
from rtfb.streaming.reading import Reading, Summary

HEAVY_ALIAS_DB = -50.0

_LEVEL_RANGE_DB = 80
_MOST_COLUMNS = 64


def figures_line(reading: Reading) -> str:
    """The three figures in one short line."""
    about = "~" if reading.estimated and reading.snr_db is not None else ""
    return (
        f"SNR {decibels(reading.snr_db)}  aliasing {about}{decibels(reading.alias_db)}  "
        f"distortion {about}{decibels(reading.distortion_db)}"
    )


def print_summary(console: Console, summary: Summary, bank: Bank) -> None:
    samplerate = summary.samplerate or 1
    estimate = " (estimated: the gains were not still)" if summary.estimated and summary.snr_db is not None else ""
    delay_ms = 1e3 * summary.delay / samplerate
    rows = {
        "audio": audio_line(summary.frames, summary.channels, samplerate),
        "bank": f"{bank.bands} bands, {bank.kind}, delay {summary.delay} frames ({delay_ms:.1f} ms)",
        "SNR": decibels(summary.snr_db) + (" (the input is silent)" if summary.snr_db is None else ""),
        "aliasing": decibels(summary.alias_db) + estimate,
        "distortion": decibels(summary.distortion_db) + estimate,
        "clipped": f"{summary.clipped} samples",
    }
    for name, value in rows.items():
        style = "bold" if name in ("SNR", "aliasing", "distortion") else ""
        console.print(Text.assemble((f"{name:<12}", "dim"), (value, style)), soft_wrap=True)


def advise(summary: Summary, bank: Bank) -> None:
    """Say on standard error what the user could do about clipping or heavy aliasing."""
    if summary.clipped:
        warn(f"{summary.clipped} samples were clipped; lower the gains or the input's level")
    if advice := aliasing_advice(summary, bank):
        note(advice)


def aliasing_advice(reading: Reading, bank: Bank) -> str:
    """What to do about heavy aliasing that uneven gains cause, or "" if there is none."""
    heavy = reading.alias_db is not None and reading.alias_db > max(HEAVY_ALIAS_DB, 20 - bank._snr_db)
    if not heavy or bank._complex:
        return ""
    remedy = "add --oversampled" if isinstance(bank, CosineBank) else "use a cosine design with --oversampled"
    return f"Uneven gains are causing heavy aliasing; {remedy} to avoid it."


def level_chart(levels_db: Sequence[float], top_db: float, top_hz: float, height: int, ascii_only: bool) -> Text:
    """A column for each band, or for the loudest of several, from 80 dB below `top_db` up to it."""
    levels = np.array([part.max() for part in np.array_split(levels_db, min(len(levels_db), _MOST_COLUMNS))])
    width, cells = _MOST_COLUMNS // len(levels), " ...::::#" if ascii_only else " ▁▂▃▄▅▆▇█"
    heights = np.clip(1 + (levels - top_db) / _LEVEL_RANGE_DB, 0, 1) * height
    chart = Text()
    for row in reversed(range(height)):
        label = {height - 1: f"{top_db:.0f} dB", 0: f"{top_db - _LEVEL_RANGE_DB:.0f} dB"}.get(row, "")
        eighths = np.clip(np.rint(8 * (heights - row)), 0, 8).astype(int)
        chart.append(f"{label:>9}  ", "dim")
        chart.append("".join((cells[eighth] * max(width - 1, 1)).ljust(width) for eighth in eighths) + "\n", "cyan")
    chart.append(f"{'':11}0 Hz{hertz(top_hz):>{width * len(levels) - 5}}", "dim")
    return chart
