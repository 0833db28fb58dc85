"""One line of a text table as cells: which are numbers, which are words, and which are numbers gone wrong."""

import csv
import math
import re
from collections import Counter

from rtfb.formats.tables.notation import Decimal, find_decimal, not_a_number, number

LAYOUT = re.compile(r"[-=_*+|:,;\s\"']*+|\s*+Columns? \d+(?: (?:through|and) \d+)?:?\s*|\s*+[\d.]++e[-+]\d+ \*\s*")

_SAMPLE_LINES = 10_000
_ONLY_NUMBERS = re.compile(r"[-+\d\s.,;|\"'/eEdD]*+")
_QUOTED_COMMA = re.compile(r'"[-+]?\d++,\d[-+\deE]*+"')
_ROW_LABEL = re.compile(r"\"?([^\W\d][\w ()\[\]-]{0,40}?)\"?[:=,;\t ]++(?=\"?[-+.\d])")
_STRAY_DECIMAL = re.compile(r"(?<![A-Za-z\d.])\d++[.,]\d")
_WORD = re.compile(r"[^\W\d_]{3}")
_DETACHED_SIGN = re.compile(r"(?<![^\s,;|])([-+]) (?=[\d.])")
_PLACEHOLDER = re.compile(r"n/?a|n\.a\.|null|none|missing|\?+", re.I)


def plain_lines(contents: list[str]) -> list[str]:
    """The lines without their columns of remarks, and with no comma as a separator beside a quoted decimal comma."""
    if _QUOTED_COMMA.search("\n".join(contents)):
        contents = [
            '"'.join(part if place % 2 else part.replace(",", ";") for place, part in enumerate(line.split('"')))
            for line in contents
        ]
    sample = [line for line in contents[len(contents) // 2 :][:100] if line]
    separator = next((mark for mark in ";\t|," if 2 * sum(mark in line for line in sample) > len(sample)), None)
    if (
        separator is None
        or len(contents) < 6
        or all(map(_ONLY_NUMBERS.fullmatch, contents[len(contents) // 4 :][:_SAMPLE_LINES]))
    ):
        return contents
    try:
        rows = [
            next(csv.reader([line], delimiter=separator)) if '"' in line else line.split(separator) for line in contents
        ]
    except csv.Error:
        return contents
    remarks = _remark_columns(rows)
    if not remarks:
        return contents
    return [separator.join(cell for place, cell in enumerate(row) if place not in remarks) for row in rows]


def _remark_columns(rows: list[list[str]]) -> set[int]:
    """The columns that have words beside the numbers, and never a number."""
    numeric: set[int] = set()
    worded: Counter[int] = Counter()
    for row in rows:
        places = {place for place, cell in enumerate(row) if number(cell.replace(",", ".")) is not None}
        if places:
            numeric |= places
            worded.update(place for place, cell in enumerate(row) if place not in places and cell.strip())
    # Words to the left of the numbers may be settings above the table instead, such as "bands,32".
    return {
        place
        for place, count in worded.items()
        if place not in numeric and count > (1 if place > min(numeric) else len(rows) // 2)
    }


def decimal_of(contents: list[str]) -> Decimal:
    """What a comma means, judged from the lines that hold only numbers, perhaps after a label."""
    numeric = []
    for line, content in enumerate(contents[:_SAMPLE_LINES], 1):
        if not _ONLY_NUMBERS.fullmatch(content):
            label = _ROW_LABEL.match(content)
            content = content[label.end() :] if label and len(content) > label.end() + 12 else ""
        if content.strip(",; \t") and _ONLY_NUMBERS.fullmatch(content):
            numeric.append((line, content))
    return find_decimal(numeric)


def split_cells(content: str, decimal: Decimal) -> list[str]:
    """Two separators in a row enclose an empty cell, but any run of spaces is one separator."""
    content = content.replace('"', "").replace("'", "").strip("| ")
    if decimal == "comma":
        content = content.replace(",", ".")
    if "- " in content or "+ " in content:
        content = _DETACHED_SIGN.sub(r"\1", content)
    if "\t" in content and ("," in content or ";" in content):
        content = content.replace("\t", " ")
    cells = content.replace(";", ",").replace("\t", ",").replace("|", ",").split(",")
    return [word for cell in cells for word in cell.split() or [""]] if " " in content else cells


def parse_row(content: str, line: int, decimal: Decimal) -> tuple[str, list[float]]:
    """A line's label, if any, and its numbers, with NaN for empty cells. A line of text has neither."""
    if not content:
        return "", []
    if decimal == "point" and "_" not in content:
        try:  # the usual line, several times faster
            row = list(map(float, content.split("," if "," in content else None)))
            if math.isfinite(sum(row)):
                return "", row
        except ValueError:
            pass
    cells = split_cells(content, decimal)
    values = [number(cell) if cell else None for cell in cells]
    words = [cell for cell, value in zip(cells, values, strict=True) if cell and value is None]
    count = len(values) - values.count(None)
    for cell, value in zip(cells, values, strict=True):
        if value is not None and not math.isfinite(value) and len(words) < count:
            raise not_a_number(line, cell)
    row = [math.nan if value is None else value for value in values]
    if not words:
        return "", row if count else []
    if LAYOUT.fullmatch(content):
        return "", []
    if count >= 3 and cells[: len(words)] == words and (label := _ROW_LABEL.match(content)):
        return label[1].strip(), row[len(words) :]
    # A damaged number must not pass for a title or a footer.
    if count >= max(3, 2 * len(words)) or (_STRAY_DECIMAL.search(content) and not _WORD.search(content)):
        raise not_a_number(line, words[0])
    return "", []


def first_word(content: str, decimal: Decimal) -> str:
    """The first cell that is not a number."""
    return next((cell for cell in split_cells(content, decimal) if cell and number(cell) is None), content)


def is_spoilt_row(content: str, neighbour: list[float], decimal: Decimal) -> bool:
    """Whether the text just above or below the numbers is one of their rows, rather than a header or a footer."""
    cells = split_cells(content, decimal)
    if any(map(_PLACEHOLDER.fullmatch, cells)):
        return True
    first, last = number(cells[0]), number(cells[-1])
    if len(neighbour) > 1:
        return first is not None and abs(first - neighbour[0]) == 1
    labelled = any(mark in content for mark in ":=;\t")
    return len(cells) == 2 and not labelled and last is not None and abs(last) <= 10 * abs(neighbour[0])
