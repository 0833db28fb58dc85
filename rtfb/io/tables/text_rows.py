"""Tables in rows and columns: plain text and CSV, with whatever people put around the numbers."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from rtfb.errors import InputError
from rtfb.io.limits import MAX_NUMBERS
from rtfb.io.tables.notation import Decimal, find_decimal, not_a_number, number
from rtfb.io.tables.table import Array, Table

_COMMENT = re.compile(r"#|//|%|!|^;+ *[A-Za-z]{2}.* |^--+ [A-Za-z]|^\*+ ")
_ARRAY_NAME = re.compile(r"\W*name: (\w+)\W*")  # as Octave and `rtfb export` start each array
_FILTER_NAME = re.compile(r"\W*(?:analysis.)?(?:(?:low|high).?pass\b.*|(?:dec_|rec_)?(?:lo|hi)|[fgh]_?[01])\W*", re.I)
_LAYOUT = re.compile(r"[-=_*+|:,;\s\"']*|\s*Columns? \d+(?: (?:through|and) \d+)?:?\s*|\s*[\d.]+e[-+]\d+ \*\s*")
_SPREADSHEET_ERROR = re.compile(r"(?:^|[,;\t])\"?(#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?))", re.M)
_QUOTED_COMMA = re.compile(r'"[-+]?\d++,\d[-+\deE]*+"')
_ONLY_NUMBERS = re.compile(r"[-+\d\s.,;|\"'/eEdD]*+")
_ROW_LABEL = re.compile(r"\"?([^\W\d][\w ()\[\]-]{0,40}?)\"?\s*[:=,;\t ]\s*(?=\"?[-+.\d])")
_STRAY_DECIMAL = re.compile(r"(?<![A-Za-z\d.])\d++[.,]\d")
_WORD = re.compile(r"[^\W\d_]{3}")
_DETACHED_SIGN = re.compile(r"(?<![^\s,;|])([-+]) (?=[\d.])")


@dataclass
class _Section:
    """The rows between one title and the next."""

    name: str = ""
    header: str = ""
    rows: list[list[float]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    gaps: list[int] = field(default_factory=list)  # the rows that follow a blank line or a comment

    def mark_gap(self) -> None:
        if self.rows and self.gaps[-1:] != [len(self.rows)]:
            self.gaps.append(len(self.rows))


def read_rows(text: str, table: Table, decimal: Decimal | None) -> None:
    """Add the arrays in `text` to `table`."""
    if error := "#" in text and _SPREADSHEET_ERROR.search(text):
        raise not_a_number(text.count("\n", 0, error.start(1)) + 1, error[1])
    lines = text.split("\n")
    contents = [_COMMENT.split(line, 1)[0].strip(" ") for line in lines]
    if _QUOTED_COMMA.search(text):
        contents = [_with_semicolons(content) for content in contents]
    decimal = decimal or _decimal_of(contents)
    if decimal == "comma":
        table.notes.append("read commas as decimal marks")

    sections = [_Section()]
    interruption: tuple[int, str] | None = None  # text that is a footer, unless more numbers follow
    for line, (whole, content) in enumerate(zip(lines, contents, strict=True), 1):
        section = sections[-1]
        label, row = _row(content, line, decimal)
        if row:
            if interruption:
                raise not_a_number(*interruption)
            if label:
                sections.append(section := _Section(label))
            section.rows.append(row)
            section.lines.append(line)
        elif named := _ARRAY_NAME.fullmatch(whole):
            sections.append(_Section(named[1]))
        elif _LAYOUT.fullmatch(content) or (section.rows and content == section.header):
            section.mark_gap()
        elif not section.rows:
            section.header = content
        elif _FILTER_NAME.fullmatch(content) or (section.header and section.gaps == [len(section.rows)]):
            sections.append(_Section(header=content))
        else:
            interruption = interruption or (line, _culprit(content, decimal))
    if interruption:
        table.notes.append(f"left out the text from line {interruption[0]} on")
    for section in sections:
        if section.rows:
            _add_section(section, table)


def _with_semicolons(content: str) -> str:
    """Where a comma inside quotes is part of a number, those outside are separators."""
    return '"'.join(part if place % 2 else part.replace(",", ";") for place, part in enumerate(content.split('"')))


def _decimal_of(contents: list[str]) -> Decimal:
    """What a comma means, judged from the lines that hold only numbers, perhaps after a label."""
    numeric = []
    for line, content in enumerate(contents, 1):
        if not _ONLY_NUMBERS.fullmatch(content):
            label = _ROW_LABEL.match(content)
            content = content[label.end() :] if label and len(content) > label.end() + 12 else ""
        if content.strip(",; \t") and _ONLY_NUMBERS.fullmatch(content):
            numeric.append((line, content))
    return find_decimal(numeric)


def _cells(content: str, decimal: Decimal) -> list[str]:
    content = content.replace('"', "").replace("'", "").strip("| ")
    if decimal == "comma":
        content = content.replace(",", ".")
    if "- " in content or "+ " in content:
        content = _DETACHED_SIGN.sub(r"\1", content)
    if "\t" in content and ("," in content or ";" in content):
        content = content.replace("\t", " ")
    # Two separators in a row enclose an empty cell, but any run of spaces is one separator.
    return [word for cell in re.split("[,;\t|]", content) for word in cell.split() or [""]]


def _row(content: str, line: int, decimal: Decimal) -> tuple[str, list[float]]:
    """A line's label, if any, and its numbers, with NaN for empty cells. A line of text has neither."""
    if not content:
        return "", []
    if (lone := number(content)) is not None and math.isfinite(lone):
        return "", [lone]
    cells = _cells(content, decimal)
    values = [number(cell) if cell else None for cell in cells]
    words = [cell for cell, value in zip(cells, values, strict=True) if cell and value is None]
    count = len(values) - values.count(None)
    for cell, value in zip(cells, values, strict=True):
        if value is not None and not math.isfinite(value) and len(words) < count:
            raise not_a_number(line, cell)
    if not words:
        return "", [math.nan if value is None else value for value in values] if count else []
    if _LAYOUT.fullmatch(content):
        return "", []
    label = _ROW_LABEL.match(content) if count >= 3 and not any(values[: len(words)]) else None
    if label and cells[: len(words)] == words:
        return label[1].strip(), [math.nan if value is None else value for value in values[len(words) :]]
    # A damaged number must not pass for a title or a footer.
    if count >= max(3, 2 * len(words)) or (_STRAY_DECIMAL.search(content) and not _WORD.search(content)):
        raise not_a_number(line, words[0])
    return "", []


def _culprit(content: str, decimal: Decimal) -> str:
    return next((cell for cell in _cells(content, decimal) if cell and number(cell) is None), content)


def _add_section(section: _Section, table: Table) -> None:
    rows = section.rows
    _drop_count(section, table)
    widths = np.array([len(row) for row in rows])
    if len(rows) * widths.max() > 4 * MAX_NUMBERS:
        raise InputError(
            f"line {section.lines[widths.argmax()]} is far longer than the others; put one number on a line"
        )
    cells = np.full((len(rows), widths.max()), np.nan)
    cells[np.arange(widths.max()) < widths[:, None]] = [value for row in rows for value in row]
    _refuse_odd_row(section, np.count_nonzero(~np.isnan(cells), axis=1))

    headers = [cell.strip("\"' ") for cell in re.split("[,;\t|]", section.header.strip("|"))]
    if len(headers) != cells.shape[1]:
        headers = section.header.split()
    title = section.header.strip("\"':=,; \t")[:40] if 1 in cells.shape else ""
    table.add_grid(section.name or title, cells, [header[:40] for header in headers])
    gaps = [gap for gap in section.gaps if gap < len(rows)]
    if len(gaps) == 1:
        parts = (part[~np.isnan(part)] for part in np.split(cells, gaps))
        table.halves = [Array(name, part) for name, part in zip(("first part", "second part"), parts, strict=True)]


def _drop_count(section: _Section, table: Table) -> None:
    """Some programs start a file with the number of taps."""
    first, *rest = section.rows
    if len(first) == 1 and first[0] > 3 and first[0] in (len(rest), sum(map(len, rest))):
        table.notes.append(f"took the {first[0]:g} on line {section.lines[0]} for the number of taps")
        del section.rows[0], section.lines[0]
        section.gaps = [gap - 1 for gap in section.gaps if gap > 1]


def _refuse_odd_row(section: _Section, counts: np.ndarray) -> None:
    """In a single column, a row of two numbers is a slip, such as one decimal comma."""
    wide = np.flatnonzero(counts > 1)
    shorter_column = len(wide) > 2 and wide[-1] - wide[0] == len(wide) - 1
    if 0 < 2 * len(wide) < len(counts) and not shorter_column:
        raise InputError(
            f"line {section.lines[wide[0]]} has {counts[wide[0]]} numbers where most lines have one; "
            "correct it, and use one decimal mark throughout"
        )
