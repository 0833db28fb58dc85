"""Banks and figures in words, the same on a plot, in a notebook and in the report."""

import math

from rtfb.banks import Bank, NonuniformBank, TreeBank, TwoBandBank
from rtfb.banks.cosine import ModulatedBank
from rtfb.figures import Figures
from rtfb.validation.results import Validation

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
TIMES = "\N{MULTIPLICATION SIGN}"


def number(value: float, form: str = ".1f") -> str:
    return format(value, f"z{form}").replace("-", "\N{MINUS SIGN}")


def decibels(figure: float | None) -> str:
    return "undefined" if figure is None else f"{number(figure)} dB"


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


def printable(text: str) -> str:
    """A user's text with its control characters, changes of direction and undecodable bytes spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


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
        "Stopband": decibels(figures.stopband_db),
        "SNR for white noise": decibels(figures.snr_db),
        "Peak distortion": scientific(figures.peak_distortion),
        "Worst alias term": decibels(figures.worst_alias_db),
    }
    if (spur_db := getattr(figures, "spur_db", None)) is not None:
        rows["Spurs"] = decibels(spur_db)
    return rows


def verdict(validation: Validation) -> str:
    """The outcome in a sentence or two, with no name in it."""
    designs, threshold = validation.designs, validation.min_snr
    heard = {result.audio for design in designs for result in design.results if result.snr_db is not None}
    inputs = counted(len(heard), "input")
    failed = sum(design.passed is False for design in designs)
    if not heard:
        sentence = "No input has an SNR: nothing but silence was measured." if designs[0].results else ""
    elif threshold is None:
        lowest = min(design.snr_db for design in designs if design.snr_db is not None)
        sentence = f"The lowest SNR is {decibels(lowest)}, over {counted(len(designs), 'design')} and {inputs}."
    elif failed:
        below = {result.audio for design in designs for result in design.results if result.passed is False}
        subject = "The design" if len(designs) == 1 else f"{failed} of {len(designs)} designs"
        verb = "falls" if failed == 1 else "fall"
        sentence = f"{subject} {verb} below an SNR of {number(threshold, 'g')} dB, on {len(below):,} of {inputs}."
    else:
        subject = {1: "The design reaches", 2: "Both designs reach"}.get(
            len(designs), f"All {len(designs)} designs reach"
        )
        sentence = f"{subject} an SNR of {number(threshold, 'g')} dB on {'all ' * (len(heard) > 1)}{inputs}."
    if bad := len({problem.audio for problem in validation.errors}):
        sentence += f" {counted(bad, 'input')} could not be measured."
    return sentence.strip()


def verdict_word(validation: Validation) -> str:
    if not validation.passed:
        return "Failed"
    return "Measured" if validation.min_snr is None else "Passed"
