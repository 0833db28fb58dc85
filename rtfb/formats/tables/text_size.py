"""Holding a text table to the limits before it is parsed, by scans that keep nothing in memory."""

import re
from itertools import islice

from rtfb.formats.limits import MAX_NUMBERS, MAX_TEXT_CELLS, MAX_TEXT_WORDS, MAX_WORD
from rtfb.formats.tables.table import past_limit
from rtfb.limits import MAX_TAPS

_SEPARATORS = r"\s,;|()\[\]{}"
_CELL = re.compile(rf"[^{_SEPARATORS}]++")
# From the first character that no plain number has: a letter counts unless it is an exponent or C's "f".
_WORD = re.compile(rf"[^-+.\d\"'{_SEPARATORS}](?<![\d.][eEdDfF])[^{_SEPARATORS}]*+")
_ROWS_OF_NUMBERS = re.compile(r"^(?:[ \t\"]*+[-+]?\.?\d[^\n]*+(?:\n|\Z))++", re.M)


def check_size(text: str) -> None:
    """Refuse what would take long, or much memory, to parse."""
    if max(text.count("\n"), sum(map(text.count, ",;\t|)]}")) // 2) > MAX_NUMBERS:
        raise past_limit(f"{MAX_NUMBERS:,} lines or cells")
    if next(islice(_WORD.finditer(text), MAX_TEXT_WORDS, None), None):
        raise past_limit(f"{MAX_TEXT_WORDS:,} words besides its numbers")
    for count, cell in enumerate(_CELL.finditer(text), 1):
        if count > MAX_TEXT_CELLS:
            raise past_limit(f"{MAX_TEXT_CELLS:,} numbers and words")
        if cell.end() - cell.start() > MAX_WORD:
            raise past_limit(f"{MAX_WORD} characters in one number or word")
    if any(text.count("\n", rows.start(), rows.end() - 1) >= MAX_TAPS for rows in _ROWS_OF_NUMBERS.finditer(text)):
        raise past_limit(f"{MAX_TAPS:,} taps")
