"""Figures and users' text as people read them, on a terminal or on a page."""

import math
import sys

ROUNDING_POWER = sys.float_info.epsilon**2


def power_db(power: float) -> float:
    """Return a power ratio in dB, floored at float64's rounding so that an exact bank has finite figures."""
    return 10 * math.log10(max(power, ROUNDING_POWER))


def decibels(figure: float | None, minus: str = "-") -> str:
    return "undefined" if figure is None or math.isnan(figure) else f"{figure:z.1f} dB".replace("-", minus)


def printable(text: object, keep: str = "") -> str:
    """Spell out control characters, changes of direction and undecodable bytes, so that text cannot steer a display."""
    return "".join(c if c.isprintable() or c in keep else ascii(c)[1:-1] for c in str(text))
