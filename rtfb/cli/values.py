"""Options' values as people write them: 4k, -6 dB, 5ms, and lists with commas, semicolons or spaces."""

import re
from contextlib import suppress
from decimal import Decimal

from rtfb.errors import InputError

# For each unit that a value may be wanted in: the suffixes that it may have, with their powers of ten.
_SUFFIXES: dict[str, dict[str, int]] = {
    "": {},
    "Hz": {"khz": 3, "hz": 0, "k": 3},
    "dB": {"dbfs": 0, "db": 0},
    "s": {"ms": -3, "s": 0},
    "ms": {"ms": 0, "s": 3},
}
_EXAMPLES = {"Hz": "120 or 4k", "dB": "3 or -6dB", "s": "0.5 or 20ms", "ms": "10 or 0.1s"}
_ANY_SUFFIX = "|".join(suffix for suffixes in _SUFFIXES.values() for suffix in suffixes)
_SPACE_BEFORE_UNIT = re.compile(rf"\s+(?=({_ANY_SUFFIX})(?!\w))", re.IGNORECASE)
_SEPARATOR = re.compile(r"\s*([,;])\s*|\s+")


def number(option: str, text: str, unit: str = "") -> float:
    """One value, in `unit`: "Hz", "dB", "s", "ms" or none."""
    plain = text.strip().lower().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    suffix = next((each for each in _SUFFIXES[unit] if plain.endswith(each)), "")
    with suppress(ArithmeticError):
        value = Decimal(plain.removesuffix(suffix)).scaleb(_SUFFIXES[unit].get(suffix, 0))  # so that 4.1k is 4100
        if not value.is_nan():
            return float(value)
    wanted = f"a number of {unit}, such as {_EXAMPLES[unit]}," if unit else "a number"
    raise InputError(f"{option} needs {wanted} in place of {text!r:.40}")


def numbers(option: str, text: str, unit: str = "") -> list[float]:
    """A list, such as that of `--gains 0,-3dB`."""
    return [number(option, item, unit) for item in _items(option, text)]


def whole_numbers(option: str, text: str) -> list[int]:
    """A list, such as that of `--groups 3,1`."""
    values = []
    for item in _items(option, text):
        with suppress(InputError):
            if (value := number(option, item)).is_integer():
                values.append(int(value))
                continue
        raise InputError(f"{option} takes whole numbers, and {item:.40} is not one")
    return values


def pairs(option: str, text: str, example: str) -> list[tuple[str, str]]:
    """The texts on each side of the "=" signs, in a list such as `example`."""
    parts = [item.partition("=") for item in _SEPARATOR.sub(" ", _tidied(text)).split()]
    if not parts or not all(all(part) for part in parts):
        raise InputError(f"{option} takes pairs such as {example}, not {text!r:.60}")
    return [(name, value) for name, _, value in parts]


def _items(option: str, text: str) -> list[str]:
    pieces = _SEPARATOR.split(_tidied(text))
    if len(set(pieces[1::2])) > 1:  # "0,5; 1,5" is two numbers to some people, and four to others
        raise InputError(f"{option} {text!r:.60} mixes separators; write commas between values, and points within them")
    return pieces[::2]


def _tidied(text: str) -> str:
    """Without brackets, a last separator, or the spaces that separate nothing."""
    return re.sub(r"\s*=\s*", "=", _SPACE_BEFORE_UNIT.sub("", text)).lstrip("[({ ").rstrip("])},; \r\n")
