"""Tables in rows and columns: plain text and CSV, with whatever people put around the numbers."""

import re
from dataclasses import dataclass, field

import numpy as np

from rtfb.errors import InputError
from rtfb.formats.limits import MAX_NUMBERS
from rtfb.formats.tables.notation import Decimal, not_a_number
from rtfb.formats.tables.table import Array, Table
from rtfb.formats.tables.text_cells import LAYOUT, decimal_of, first_word, is_spoilt_row, parse_row, plain_lines

_COMMENT = re.compile(r"#|//|%|!|^;+ *[A-Za-z]{2}.* |^--+ [A-Za-z]|^\*+ ")
_BARE = re.compile(r"[-+.,\d\seE]*+")  # has no comment, and is quicker to tell
_ARRAY_NAME = re.compile(r"\W*name: (\w+)\W*")  # as Octave and `rtfb export` start each array
_FILTER_NAME = re.compile(r"\W*(?:analysis.)?(?:(?:low|high).?pass\b.*|(?:dec_|rec_)?(?:lo|hi)|[fgh]_?[01])\W*", re.I)
_SPREADSHEET_ERROR = re.compile(r"(?:^|[,;\t])\"?(#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?))", re.M)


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
    contents = [line.strip(" ") if _BARE.fullmatch(line) else _COMMENT.split(line, 1)[0].strip(" ") for line in lines]
    contents = plain_lines(contents)
    decimal = decimal or decimal_of(contents)
    if decimal == "comma":
        table.notes.append("read commas as decimal marks")

    sections = [_Section()]
    interruption: tuple[int, str] | None = None  # text that is a footer, unless more numbers follow
    for line, (whole, content) in enumerate(zip(lines, contents, strict=True), 1):
        section = sections[-1]
        label, row = parse_row(content, line, decimal)
        if row:
            if interruption:
                raise not_a_number(interruption[0], first_word(interruption[1], decimal))
            if label:
                sections.append(section := _Section(label))
            if not section.rows and section.header and is_spoilt_row(contents[line - 2], row, decimal):
                raise not_a_number(line - 1, first_word(contents[line - 2], decimal))
            section.rows.append(row)
            section.lines.append(line)
        elif named := _ARRAY_NAME.fullmatch(whole):
            sections.append(_Section(named[1]))
        elif LAYOUT.fullmatch(content) or (section.rows and content == section.header):
            section.mark_gap()
        elif not section.rows:
            section.header = content
        elif _FILTER_NAME.fullmatch(content) or (section.header and section.gaps == [len(section.rows)]):
            sections.append(_Section(header=content))
        else:
            interruption = interruption or (line, content)
    if interruption:
        if sections[-1].rows and is_spoilt_row(interruption[1], sections[-1].rows[-1], decimal):
            raise not_a_number(interruption[0], first_word(interruption[1], decimal))
        table.notes.append(f"left out the text from line {interruption[0]} on")
    for section in sections:
        if section.rows:
            _add_section(section, table)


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
