"""Banks and figures in words, the same on a plot, in a notebook and in the report."""

import math
from functools import partial

from rtfb.banks import Bank, NonuniformBank, TreeBank, TwoBandBank
from rtfb.banks.cosine import ModulatedBank
from rtfb.figures import Figures
from rtfb.units import decibels

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MINUS = "\N{MINUS SIGN}"
TIMES = "\N{MULTIPLICATION SIGN}"


def number(value: float, form: str = ".1f") -> str:
    return format(value, f"z{form}").replace("-", _MINUS)


typeset_db = partial(decibels, minus=_MINUS)


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def scientific(value: float) -> str:
    if value == 0 or value >= 0.01:
        return f"{value:.2g}"
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa} {TIMES} {power_of_ten(int(exponent))}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def duration(seconds: float) -> str:
    if seconds < 1:
        return f"{seconds * 1000:.3g} ms"
    if seconds < 120:
        return f"{seconds:.1f} s"
    minutes = math.floor(seconds / 60 + 0.5)
    return f"{minutes} min" if minutes < 120 else f"{minutes // 60} h {minutes % 60} min"


def headline(bank: Bank) -> str:
    """Such as "Cosine bank, 32 bands, 512 taps"."""
    parts = [f"{bank.kind.capitalize()} bank", f"{bank.bands} bands"]
    if isinstance(bank, ModulatedBank):
        parts.append(f"{len(bank.prototype)} taps")
    elif isinstance(bank, NonuniformBank):
        parts[1] += f" from {bank.source.bands} channels"
    elif isinstance(bank, TwoBandBank):
        parts[1] = f"{len(bank.lowpass)} and {len(bank.highpass)} taps"
    elif isinstance(bank, TreeBank):
        parts[1] += f" from a pair of {len(bank.pair.lowpass)} and {len(bank.pair.highpass)} taps"
    return ", ".join(parts)


def figure_rows(figures: Figures) -> dict[str, str]:
    """A design's main figures, by label."""
    rows = {
        "Delay": counted(figures.delay, "frame"),
        "Stopband": typeset_db(figures.stopband_db),
        "SNR for white noise": typeset_db(figures.snr_db),
        "Peak distortion": scientific(figures.peak_distortion),
        "Worst alias term": typeset_db(figures.worst_alias_db),
    }
    if (spur_db := getattr(figures, "spur_db", None)) is not None:
        rows["Spurs"] = typeset_db(spur_db)
    return rows
