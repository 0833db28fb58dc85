"""How people and programs spell numbers and comments."""

import math
import re
import struct

from rtfb.errors import InputError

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
_EITHER_SIDE = re.compile(r"(?:^[ \t\"|]*+|(?<=[\[(]))(?:\u00b1|\+/?-) ?(?=\d)", re.M)  # the index of a half filter
_POWER_OF_TEN = re.compile(r"(?<=\d) ?[x*\u00d7\u00b7] ?10(?:\^|\*\*|(?=-))[({]?([-+]?\d{1,3})[)}]?")

# Fortran marks an exponent with D or Q, and it, C and Rust may end a number with its type.
_REAL = r"((?:\d++\.?+\d*+|\.\d++)(?:[edq][-+]?\d++)?+)(?:_?f32|_?f64|[flu]{1,3}|_[a-z]\w{0,8}|_\d\d?)?+"
_NUMBER = re.compile(
    rf"([-+]?)(?:(0x[\da-f]{{1,16}}|0b[01]{{1,64}}|0o[0-7]{{1,21}})[lu]{{0,3}}|{_REAL}(?:/{_REAL})?)", re.ASCII
)
_WITH_DECIMAL_COMMA = re.compile(r"[-+]?\d*+(?:,\d++)?(?:[eEdD][-+]?\d++)?")
_GROUPED = re.compile(r"[-+]?(?:0|[1-9]\d{0,2}(?:[.,]\d{3})*+)")

# The tools for FPGAs write bare words, after a header such as "radix = 16;" or none.
_RADIX = re.compile(r"(?:(?<!address_)radix *= *|coefficient format: *)(2\b|8\b|1[06]\b|hex|bin)", re.I)
_HEADER = re.compile(r"\b\w{0,30}(?:radix|width|depth) *+= *+\w++ *+;|^ *+;.*", re.I | re.M)
_ADDRESS = re.compile(r"^[ \t]*+[\da-f]{1,8}(?= *+:)", re.I | re.M)
_HDL = re.compile(r"""\b(?:\d\d?'s?([dhb])(?=[\da-fA-F])|[xX]"([\da-fA-F]++)")""")  # Verilog's words, and VHDL's
_BARE_WORDS = re.compile(r"(?:^|(?<=[=:]))[-\da-f,; \t]++$", re.I | re.M)
_WORDS_ALONE = {2: r"(?:[01]{8,}+[\s,;]++){4,}+", 16: r"(?=[^a-cf]*+[a-cf])(?:[\da-f]{3,16}+[\s,;]++){4,}+"}

_BLOCK = r'/\*[\s\S]*?(?:\*/|\Z)|"""[\s\S]*?(?:"""|\Z)|^%\{$[\s\S]*?(?:^%\}$|\Z)'
_STRING = r'"(?:\\.|[^"\\\n])*+"?'
_DIRECTIVE = r"\.(?:word|short|long|int|float|double)(?=[ \t]++[-+\d])"  # an assembler's
COMMENTS = rf"(?![\d\s])(?:{_BLOCK}|(?:#|//|%|!|^;++ *+[A-Za-z]{{2}}.* |^--++ [A-Za-z]|^\*++ ).*|{_DIRECTIVE})"
_C = r"^#(?:include|define|ifn?def)\b|\) *+\{(?!\d)|(?:const|static|float|double|int|short|_t)\b[^\n=]{0,99}=\s*+\{"
_PYTHON = r"^(?:import \w|from \S++ import|def \w++\()|\b(?:np|numpy|torch)\.\w++\("
_CONTINUATION = r"\.\.\.[ \t]*+(?=$|%)|(?<=[\d,;]) ?\.\.\. [A-Za-z][^\]\n]*+$|[\\&][ \t]*+(?=$|!)|^[ \t]*+&"
LANGUAGES = {  # by what gives it away: its comments, its marks of continuation and, as a group, its strings
    _C: rf"{_BLOCK}|//.*|\\$|({_STRING}|'\\?.')",
    _PYTHON: rf"{_BLOCK}|#.*|\\$|({_STRING}|'[^'\n]*+')",
    r"(?i)\bconstant \w++ *+:[^;]{0,200}:=": r"--.*",  # VHDL
    "": rf"{_BLOCK}|(?:#|//|%|!).*|{_CONTINUATION}|({_STRING})",  # MATLAB, Fortran, JSON
}


def plain_characters(text: str) -> str:
    """`text` with the ASCII for each typographic minus, space, digit and power of ten."""
    text = text if text.isascii() else text.translate(str.maketrans(_LOOK_ALIKES))
    text = _EITHER_SIDE.sub("", text) if re.search(r"\u00b1|\+/?-", text) else text
    return _POWER_OF_TEN.sub(r"e\1", text) if re.search(r"10[-^*]", text) else text


def uncommented(text: str, comments: str) -> str:
    """`text` without its `comments`, and with no syntax inside its strings. Lines keep their numbers."""

    def blanked(match: re.Match[str]) -> str:
        return re.sub(r"[^\w.+-]", "_", match[0].strip("\"'")) if match.lastindex else "\n" * match[0].count("\n") + " "

    return re.sub(comments, blanked, text, flags=re.M)


def with_radix(text: str, notes: list[str]) -> str:
    """`text` with a prefix such as 0x before each bare word of another radix than 10."""
    text = _HDL.sub(lambda word: {"d": "", "b": "0b"}.get(word[1], "0x") + (word[2] or ""), text)
    if re.search(r"address_radix *= *hex", text[:100_000], re.I):
        text = _ADDRESS.sub(lambda address: str(int(address[0], 16)), text)
    if declared := not re.search(r"= *+[\[{]", text) and _RADIX.search(text, 0, 100_000):
        radix, text = int({"hex": 16, "bin": 2}.get(declared[1].lower(), declared[1])), _HEADER.sub("", text)
    else:
        words = re.sub(r"^[%#/;].*", "", text[:100_000].lower(), flags=re.M).lstrip() + "\n"
        radix = next((radix for radix, pattern in _WORDS_ALONE.items() if re.fullmatch(pattern, words)), 10)
    if radix == 10:
        return text
    notes.append(f"read its numbers in base {radix}")
    return _BARE_WORDS.sub(lambda line: re.sub(r"\b(?=\w)", {2: "0b", 8: "0o", 16: "0x"}[radix], line[0]), text)


def number(cell: str) -> float | None:
    """The value of a number or a fraction, or None if `cell` is not one. It may be NaN or infinite."""
    try:
        if "_" not in cell:  # the usual spellings, several times faster
            return float(cell[:-1] if cell[-1:] in "fF" and cell[-2:-1].isdigit() else cell.replace("D", "e"))
    except ValueError:
        if re.fullmatch(r"[-+]?0x[01]\.?[\da-f]*+p[-+]?\d{1,3}f?", cell, re.I):
            return float.fromhex(cell.rstrip("fF"))
    if not (match := _NUMBER.fullmatch(cell.lower())):
        return None
    sign, word, *fraction = match.groups()
    if not word:
        numerator, denominator = (float(re.sub("[dq]", "e", digits or "1")) for digits in fraction)
        value = numerator / denominator if denominator else math.nan
    elif (value := int(word, 0)) >> 53:  # too wide for a float: a small negative number, or else the bits of a double
        (value,) = struct.unpack("q" if value >> 53 == 2047 else "d", struct.pack("Q", value))
    return float(-value if sign == "-" else value)


def not_a_number(line: int, cell: str) -> InputError:
    """The refusal of something that stands among the numbers."""
    if cell == "...":
        return InputError(f"line {line} has '...' in place of some numbers; print the whole array, or save it")
    return InputError(f"line {line}: {cell[:40]!r} is not a finite number; correct it, or put # before a comment")


def find_decimal(lines: list[str]) -> str:
    """Whether these lines of nothing but numbers have a decimal "point" or "comma", unless that is ambiguous."""
    text = "\n".join(filled := [line for line in lines if line.strip(",; \t")])
    words = re.findall(r"[^\s;|\"']+", text)
    marked, wholes = [word for word in words if "," in word or "." in word], [word.split(",")[0] for word in words]
    if marked and all(map(_GROUPED.fullmatch, words)) and any(re.fullmatch(r"[-+]?[1-9]\d\d?", word) for word in words):
        readings, otherwise = "a decimal or a whole number in thousands", "remove the separators"
    elif not marked or "." in text or not all(map(_WITH_DECIMAL_COMMA.fullmatch, marked)):
        return "point"
    # Every comma now stands between digits, as in 0,25. That is also how two columns of whole numbers look.
    elif (
        not len(filled) >= len(words) == len(marked) or re.search(r'"|,0\d|-0,|[eEdD]', text) or {*wholes} <= {"0", ""}
    ):
        return "comma"
    elif len(wholes) > 2 and wholes in ([*map(str, range(first, first + len(wholes)))] for first in (0, 1)):
        return "point"
    else:
        readings, otherwise = "one number with a decimal comma or two numbers", "--decimal point"
    at, mark = [marked[0] in line for line in lines].index(True) + 1, "comma" if "," in marked[0] else "point"
    raise InputError(f"line {at}: {marked[0][:40]!r} is ambiguous: {readings}; give --decimal {mark}, or {otherwise}")
