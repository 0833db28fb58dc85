"""A signal's figures as `run`, `live` and `demo` show them."""

from rich.console import Console
from rich.text import Text

from rtfb.banks import Bank, CosineBank
from rtfb.cli.output import audio_line, note, warn
from rtfb.streaming.protocol import structure
from rtfb.streaming.reading import Reading, Summary
from rtfb.units import decibels

HEAVY_ALIAS_DB = -50.0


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
    heavy = reading.alias_db is not None and reading.alias_db > max(HEAVY_ALIAS_DB, 20 - structure(bank).snr_db)
    if not heavy or structure(bank).is_complex:
        return ""
    remedy = "add --oversampled" if isinstance(bank, CosineBank) else "use a cosine design with --oversampled"
    return f"Uneven gains are causing heavy aliasing; {remedy} to avoid it."
