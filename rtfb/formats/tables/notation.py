"""How people and programs spell numbers."""

import math
import re
from collections.abc import Sequence
from typing import Literal

from rtfb.errors import InputError

Decimal = Literal["point", "comma"]

_LOOK_ALIKES = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63", "-"),
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\f\v", " "),
    **dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", ""),
    **dict.fromkeys("\u2028\u2029\x85", "\n"),
    **dict.fromkeys("\u201c\u201d\u201e", '"'),
    **{chr(ord(plain) + 0xFEE0): plain for plain in "0123456789+-.,;eE"},  # full width
    **dict(zip("\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u207b", "0123456789-", strict=True)),
    "\u2026": "...",
}
_POWER_OF_TEN = re.compile(r"(?<=\d) ?[x*\u00d7\u00b7] ?10(?:\^|\*\*|(?=-))[({]?([-+]?\d{1,3})[)}]?")

# Fortran marks an exponent with D or Q, and C may end a number with its type.
_REAL = r"(?:\d++\.?+\d*+|\.\d++)(?:[eEdDqQ][-+]?\d++)?+(?:[fFlLuU]{1,3}|_\w{1,8})?+"
_NUMBER = re.compile(rf"([-+]?) ?(?:0[xX]([\da-fA-F]{{1,16}})[lLuU]{{0,3}}|({_REAL})(?:/({_REAL}))?)", re.ASCII)
_WITH_DECIMAL_COMMA = re.compile(r"[-+]?\d*+(?:,\d++)?(?:[eEdD][-+]?\d++)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[.,]\d{3})++")


def plain_characters(text: str) -> str:
    """`text` with the ASCII for each typographic minus, space, digit and power of ten."""
    if not text.isascii():
        for odd, plain in _LOOK_ALIKES.items():
            text = text.replace(odd, plain)
    return _POWER_OF_TEN.sub(r"e\1", text) if re.search(r"10[-^*]", text) else text


def number(cell: str) -> float | None:
    """The value of a decimal, hexadecimal or fraction, or None if `cell` is not one. It may be NaN or infinite."""
    try:
        if "_" not in cell:  # the usual spellings, several times faster
            return float(cell[:-1] if cell[-1:] in "fF" and cell[-2:-1].isdigit() else cell.replace("D", "e"))
    except ValueError:
        pass
    match = _NUMBER.fullmatch(cell)
    if not match:
        return None
    sign, hexadecimal, numerator, denominator = match.groups()
    if hexadecimal:
        value = float(_twos_complement(hexadecimal) if not sign else int(hexadecimal, 16))
    else:
        divisor = _real(denominator) if denominator else 1.0
        value = _real(numerator) / divisor if divisor else math.nan
    return -value if sign == "-" else value


def _real(digits: str) -> float:
    return float(digits.partition("_")[0].lower().rstrip("flu").replace("d", "e").replace("q", "e"))


def _twos_complement(digits: str) -> int:
    value, bits = int(digits, 16), 4 * len(digits)
    return value - (1 << bits) if bits in (16, 24, 32, 64) and value >> (bits - 1) else value


def not_a_number(line: int, cell: str) -> InputError:
    """The refusal of something that stands among the numbers."""
    if cell == "...":
        return InputError(
            f"line {line} has '...' in place of some numbers; print the whole array, or save it to a file"
        )
    return InputError(f"line {line}: {cell[:40]!r} is not a finite number; correct it, or put # before a comment")


def find_decimal(lines: Sequence[tuple[int, str]]) -> Decimal:
    """What a comma means in these numbered lines of nothing but numbers, unless that is ambiguous."""
    text = "\n".join(line for _, line in lines)
    words = re.findall(r"[^\s;|\"']+", text)
    marked = [word for word in words if "," in word or "." in word]
    if marked and all(map(_GROUPED.fullmatch, marked)) and any(word.lstrip("-+").isdigit() for word in words):
        plain = [abs(int(word)) for word in words if word.lstrip("-+").isdigit() and len(word) < 4]
        if max(plain, default=0) >= 10 and len(plain) + len(marked) == len(words):
            raise _ambiguous(lines, marked[0], "a decimal or a whole number in thousands", "remove the separators")
    if not marked or "." in text or not all(map(_WITH_DECIMAL_COMMA.fullmatch, marked)):
        return "point"
    # Every comma now stands between digits, as in 0,25. That is also how two columns of whole numbers look.
    if len(words) > len(lines) or len(marked) < len(words) or '"' in text or re.search(r",0\d|-0,|[eEdD]", text):
        return "comma"
    wholes = [word.partition(",")[0] for word in words]
    if len(wholes) > 2 and any(wholes == [str(n) for n in range(first, first + len(wholes))] for first in (0, 1)):
        return "point"
    if set(wholes) <= {"0", ""}:
        return "comma"
    raise _ambiguous(lines, marked[0], "one number with a decimal comma or two numbers", "--decimal point")


def _ambiguous(lines: Sequence[tuple[int, str]], word: str, readings: str, otherwise: str) -> InputError:
    line = next(line for line, text in lines if word in text)
    decimal = "comma" if "," in word else "point"
    return InputError(
        f"line {line}: {word[:40]!r} is ambiguous, either {readings}; give --decimal {decimal}, or else {otherwise}"
    )
