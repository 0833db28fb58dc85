"""Banks and figures in words, the same on a plot, in a notebook and in the report."""

import math
from functools import partial
from itertools import pairwise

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
        parts += [f"hop {bank.hop}"] * (bank.hop < bank.bands)
    elif isinstance(bank, NonuniformBank):
        parts[1] += f" from {bank.source.bands} channels"
    elif isinstance(bank, TwoBandBank):
        parts[1] = f"{len(bank.lowpass)} and {len(bank.highpass)} taps"
    elif isinstance(bank, TreeBank):
        parts[1] += f" from a pair of {len(bank.pair.lowpass)} and {len(bank.pair.highpass)} taps"
    if isinstance(bits := bank.origin.get("bits"), int):
        parts.append(f"at {bits} bits")
    return ", ".join(parts)


def twin_alias_db(figures: Figures) -> float | None:
    """The uneven aliasing of a bank's twin, if it has one other than itself."""
    twin_db = getattr(figures, "twin_uneven_alias_db", None)
    return None if twin_db == figures.uneven_alias_db else twin_db


def band_width(bank: Bank, samplerate: float) -> str:
    """Such as "750 Hz", or "750 to 12000 Hz"."""
    widths = [(high - low) * samplerate / 2 for low, high in pairwise(bank.edges)]
    least, most = min(widths), max(widths)
    return f"{least:.0f} to {most:.0f} Hz" if len(set(bank.rates)) > 1 else f"{widths[0]:.5g} Hz"


def figure_rows(figures: Figures, samplerate: float | None = None) -> dict[str, str]:
    """A design's main figures, by label."""
    rows = {
        "Delay": duration(figures.delay / samplerate) if samplerate else counted(figures.delay, "frame"),
        "Stopband": typeset_db(figures.stopband_db),
        "SNR for white noise": typeset_db(figures.snr_db),
        "Peak distortion": scientific(figures.peak_distortion),
        "Worst alias term": typeset_db(figures.worst_alias_db),
        "Uneven aliasing": typeset_db(figures.uneven_alias_db),
    }
    if (twin_db := twin_alias_db(figures)) is not None:
        rows["Uneven, as twin"] = typeset_db(twin_db)
    if (spur_db := getattr(figures, "spur_db", None)) is not None:
        rows["Spurs"] = typeset_db(spur_db)
    return rows
