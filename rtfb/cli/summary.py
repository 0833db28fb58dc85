"""A signal's figures as `run`, `live` and `demo` show them."""

from rich.console import Console
from rich.text import Text

from rtfb.banks import Bank, CosineBank
from rtfb.cli.output import audio_line, note, warn
from rtfb.streaming.protocol import structure
from rtfb.streaming.reading import Reading, Summary
from rtfb.units import decibels

HEAVY_ALIAS_DB = -50.0
_LEAST_GAIN_DB = 1e-4


def is_processed(reading: Reading) -> bool:
    """Whether the output is meant to differ from the input, so that the SNR is no measure of quality."""
    return reading.estimated or any(abs(db) > _LEAST_GAIN_DB for db in reading.gains_db)


def figures(reading: Reading) -> dict[str, str]:
    """The three figures by their labels, the most telling first. A tilde marks an estimate."""
    about = "~" if reading.estimated and reading.snr_db is not None else ""
    parts = {"aliasing": about + decibels(reading.alias_db), "distortion": about + decibels(reading.distortion_db)}
    snr = decibels(reading.snr_db)
    return parts | {"distance": snr} if is_processed(reading) else {"SNR": snr} | parts


def figures_line(reading: Reading) -> str:
    return "  ".join(f"{label} {figure}" for label, figure in figures(reading).items())


def print_summary(console: Console, summary: Summary, bank: Bank) -> None:
    samplerate, shown, remarks = summary.samplerate or 1, figures(summary), _remarks(summary)
    delay_ms = 1e3 * summary.delay / samplerate
    rows = {
        "audio": audio_line(summary.frames, summary.channels, samplerate),
        "bank": f"{bank.bands} bands, {bank.kind}, delay {summary.delay} frames ({delay_ms:.1f} ms)",
        **shown,
        "clipped": f"{summary.clipped} samples",
    }
    for name, value in rows.items():
        style = "bold" if name in shown else ""
        console.print(Text.assemble((f"{name:<12}", "dim"), (value, style), remarks.get(name, "")), soft_wrap=True)


def _remarks(summary: Summary) -> dict[str, str]:
    if summary.snr_db is None:
        return dict.fromkeys(("SNR", "distance"), " (the input is silent)")
    if not is_processed(summary):
        return {}
    of_output = "" if summary.output_alias_db is None else f", {decibels(summary.output_alias_db)} of the output"
    return {
        "aliasing": f" of the input{of_output}",
        "distortion": " (both estimated: changes of gain count as aliasing)" * summary.estimated,
        "distance": " from the input: the SNR, with the processing counted as noise",
    }


def advise(summary: Summary, bank: Bank) -> None:
    """Say on standard error what the user could do about clipping or heavy aliasing."""
    if summary.clipped:
        warn(f"{summary.clipped} samples were clipped; lower the gains or the input's level")
    if advice := aliasing_advice(summary, bank):
        note(advice)


def aliasing_advice(reading: Reading, bank: Bank) -> str:
    """What to do about heavy aliasing that uneven gains cause, or "" if there is none."""
    alias_db = reading.output_alias_db
    heavy = alias_db is not None and alias_db > max(HEAVY_ALIAS_DB, 20 - structure(bank).snr_db)
    if not heavy or structure(bank).is_complex:
        return ""
    remedy = "add --oversampled" if isinstance(bank, CosineBank) else "use a cosine design with --oversampled"
    return f"Uneven gains are causing heavy aliasing; {remedy} to avoid it."
