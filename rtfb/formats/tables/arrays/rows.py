"""Tables in rows and columns: plain text and CSV, with whatever people put around the numbers."""

import math
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from rtfb.errors import InputError
from rtfb.formats.limits import MAX_NUMBERS
from rtfb.formats.tables.arrays.notation import COMMENTS, find_decimal, not_a_number, number, uncommented
from rtfb.formats.tables.arrays.table import Array, Table, filled

_LAYOUT = re.compile(r"[-=_*+|:,;\s\"']*+|\s*+Columns? \d+(?: (?:through|and) \d+)?:?\s*|\s*+[\d.]++e[-+]\d+ \*\s*")
_ONLY_NUMBERS = re.compile(r"[-+\d\s.,;|\"'/eEdD]*+")
_LETTER = (
    r"[\w ()\[\]]|[-.](?!\d)|-(?=\d++[=:])|:(?=\d++\)=)"  # of a label, which must not take in a number that touches it
)
_LABEL = re.compile(
    rf"\"?(?!nan\b|inf\b)([^\W\d](?:{_LETTER}){{0,40}}?)\"?([:=,;\t ]++)(?!\d++\)=)(?=\"?[-+.\d])", re.I
)
_FIRST_TAP = re.compile(r"\"?(?:h|taps|coeff?s?|coefficients|window|prototype|numerator)\W++\d*\.\d*[1-9]", re.I)
_ARRAY_NAME = re.compile(r"\W*name: (\w+)\W*")  # as Octave and `rtfb export` start each array
_FILTER_NAME = re.compile(r"\W*(?:analysis.)?(?:(?:low|high).?pass\b.*|(?:dec_|rec_)?(?:lo|hi)|[fgh]_?[01])\W*", re.I)
_PLACEHOLDER = re.compile(r"n/?a|n\.a\.|null|none|missing|\?+", re.I)
_SPREADSHEET_ERROR = re.compile(r"(?:^|[,;\t])\"?(#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?|NULL!))", re.M)
_DAMAGED_DECIMAL = re.compile(r"(?!.*[^\W\d_]{3}).*?(?<![A-Za-z\d.])\d++[.,]\d")  # with no word to make it a title


@dataclass
class _Section:
    """The rows between one title and the next."""

    name: str = ""
    header: str = ""
    rows: dict[int, list[float]] = field(default_factory=dict)  # by line
    gaps: set[int] = field(default_factory=set)  # how many rows precede each blank line or comment


def read_rows(text: str, table: Table, decimal: str | None) -> None:
    """Add the arrays in `text` to `table`."""
    if error := "#" in text and _SPREADSHEET_ERROR.search(text):
        raise not_a_number(text.count("\n", 0, error.start(1)) + 1, error[1])
    lines = _without_remarks([line.strip(" ") for line in uncommented(text, COMMENTS).split("\n")], table.notes)
    sample = (
        line[m.end() :] if (m := _LABEL.match(line)) and line[m.end() + 12 :] else line for line in lines[:10_000]
    )
    decimal = decimal or find_decimal([line if _ONLY_NUMBERS.fullmatch(line) else "" for line in sample])
    table.notes += ["read commas as decimal marks"] * (decimal == "comma")
    ending = [line.rstrip(",;")[:8] for line in lines[len(lines) // 2 :] if line][:-17:-1]

    sections, footer = [_Section()], 0  # the line of text that ends the table, unless more numbers follow
    for at, (whole, line) in enumerate(zip(text.split("\n"), lines, strict=True), 1):
        section, (label, row) = sections[-1], _parse_row(lines, at, decimal, ending)
        if row:
            if label:
                sections.append(section := _Section(label))
            if footer or (section.header and not section.rows):
                _refuse_spoilt_row(lines, footer or at - 1, decimal, [] if footer else row)
            section.rows[at] = row
        elif named := _ARRAY_NAME.fullmatch(whole):
            sections.append(_Section(named[1]))
        elif _LAYOUT.fullmatch(line) or (section.rows and line == section.header):
            section.gaps.add(len(section.rows))
        elif not section.rows:
            section.header = line
        elif _FILTER_NAME.fullmatch(line) or (section.header and section.gaps - {0} == {len(section.rows)}):
            sections.append(_Section(header=line))
        elif not footer:
            _refuse_spoilt_row(lines, footer := at, decimal, next(reversed(section.rows.values())))
    taken = {at for section in sections for at in section.rows}
    left = [at for at, line in enumerate(lines, 1) if at not in taken and re.search(r"(?<![\w(\[])\d", line)]
    table.notes += [f"left out line {at}, {lines[at - 1][:60]!r}" for at in left[:4]]
    table.notes += [f"left out {len(left) - 4} more lines that mix words and numbers"] * (len(left) > 4)
    for section in filter(lambda section: section.rows, sections):
        _add_section(section, table)


def _add_section(section: _Section, table: Table) -> None:
    places, rows = [*section.rows], [*section.rows.values()]
    if counted := len(rows[0]) == 1 and 3 < rows[0][0] in (len(rows) - 1, sum(map(len, rows)) - 1):
        table.notes.append(f"took the {rows.pop(0)[0]:g} on line {places.pop(0)} for the number of taps")
    widths = np.array([len(row) for row in rows])
    if len(rows) * widths.max() > 4 * MAX_NUMBERS:
        raise InputError(f"line {places[widths.argmax()]} is far longer than the others; put one number on a line")
    cells = np.full((len(rows), widths.max()), np.nan)
    cells[np.arange(widths.max()) < widths[:, None]] = [value for row in rows for value in row]
    # In a single column, a row of two numbers is a slip, such as one decimal comma. A shorter column is none.
    wide = np.flatnonzero((counts := np.count_nonzero(~np.isnan(cells), axis=1)) > 1)
    if 0 < 2 * len(wide) < len(rows) and not (len(wide) > 2 and np.ptp(wide) == len(wide) - 1):
        slip = f"line {places[wide[0]]} has {counts[wide[0]]} numbers where most lines have one"
        raise InputError(f"{slip}; correct it, and use one decimal mark throughout")
    headers = [cell.strip("\"' ")[:40] for cell in re.split("[,;\t|]", section.header.strip("|"))]
    title = section.header.strip("\"':=,; \t")[:40] if 1 in cells.shape else ""
    parts = np.split(cells, [gap - counted for gap in section.gaps if 0 < gap - counted < len(rows)][:2])
    blocks = [Array(f"block {place}", filled(part)) for place, part in enumerate(parts, 1) if len(parts) == 2]
    table.add_grid(section.name or title, cells, headers if len(headers) > 1 else section.header.split(), blocks)


def _without_remarks(lines: list[str], notes: list[str]) -> list[str]:
    """The lines without the columns that have words beside the numbers, and never a number."""
    if re.search(r'"[-+]?\d++,\d[-+\deE]*+"', "\n".join(lines)):  # beside quoted decimal commas, others are separators
        lines = [re.sub(r'("[^"]*+")|,', lambda match: match[1] or ";", line) for line in lines]
    sample = [line for line in lines[len(lines) // 2 :][:100] if line]
    separator = next((mark for mark in ";\t|," if 2 * sum(mark in line for line in sample) > len(sample)), "")
    if not separator or len(lines) < 6 or all(map(_ONLY_NUMBERS.fullmatch, lines[len(lines) // 4 :][:10_000])):
        return lines
    cell = re.compile(rf'[{separator}]( *+"(?:[^"]|"")*+" *+(?![^{separator}])|[^{separator}]*+)')
    rows, numeric, worded = [cell.findall(separator + line) for line in lines], set[int](), Counter[int]()
    for row in rows:
        if places := {at for at, text in enumerate(row) if number(text.strip('" ').replace(",", ".")) is not None}:
            numeric |= places
            worded.update(at for at, text in enumerate(row) if text.strip('" '))
    # Words to the left of the numbers may be settings above the table instead, such as "bands,32".
    remarks = {at for at in worded.keys() - numeric if worded[at] > (1 if at > min(numeric) else len(rows) // 2)}
    notes += [f"left out column {at + 1}, which holds text" for at in sorted(remarks)[:4]]
    return [separator.join(text for at, text in enumerate(row) if at not in remarks) for row in rows]


def _split(line: str, decimal: str) -> list[str]:
    """Two separators in a row enclose an empty cell, but any run of spaces is one separator."""
    line = line.replace('"', "").replace("'", "").strip("| ").replace(",", "." if decimal == "comma" else ",")
    line = re.sub(r"(?<![^\s,;|])([-+]) (?=[\d.])", r"\1", line).replace("\t", " " if re.search("[,;]", line) else ",")
    return [word for cell in re.split("[,;|]", line) for word in cell.split() or [""]]


def _parse_row(lines: list[str], at: int, decimal: str, ending: list[str]) -> tuple[str, list[float]]:
    """A line's label, if any, and its numbers, with NaN for empty cells. A line of text has neither."""
    if "_" not in (line := lines[at - 1]) and decimal == "point" and not line.startswith("\t"):
        with suppress(ValueError):  # the usual line, several times faster
            if math.isfinite(sum(row := list(map(float, line.split("," if "," in line else None))))):
                return "", row
    label, assigned = (match[1], bool({"=", ":"} & {*match[2]})) if (match := _LABEL.match(line)) else ("", False)
    rest = line[match.end() :] if match else line
    cells = [(cell, number(cell)) for cell in _split(rest, decimal)]
    count = sum(value is not None for _, value in cells)
    wrong = [cell for cell, value in cells if cell and (value is None or not math.isfinite(value))]
    # "x = 0.1" is a setting, unless it starts a list: by its name, by a comma, or as the mirror of the list's `ending`.
    mirrors = label and [each.rstrip(",;")[:8] for each in (rest, *lines[at : at + len(ending) - 1])] == ending
    starts = (assigned and (count > 1 or line.endswith(","))) or (mirrors and match and match[2].strip(" "))
    if count and not wrong and (not label or count > 2 or starts or _FIRST_TAP.match(line)):
        return label.strip(), [math.nan if value is None else value for _, value in cells]
    # A damaged number must not pass for a title or a footer.
    if wrong and (count == sum(bool(cell) for cell, _ in cells) or count >= max(3, 2 * len(wrong) + 2 * bool(label))):
        raise not_a_number(at, wrong[0])
    if not assigned and _DAMAGED_DECIMAL.match(line) and not _LAYOUT.fullmatch(line):
        raise not_a_number(at, label or wrong[0])
    return "", []


def _refuse_spoilt_row(lines: list[str], at: int, decimal: str, neighbour: list[float]) -> None:
    """Text between numbers is a spoilt row. So is text above or below them, if it looks like its `neighbour`."""
    cells = _split(line := lines[at - 1], decimal)
    numbers = [value for cell in cells if (value := number(cell)) is not None]
    if len(neighbour) > 1:  # by its index
        alike = (len(numbers) == len(neighbour) or number(cells[0]) is not None) and abs(numbers[0] - neighbour[0]) == 1
    else:  # by a word, and then a number of its size
        last = None if len(cells) != 2 or re.search("[:=;\t]", line) else number(cells[1])
        alike = not neighbour or (last is not None and abs(last) <= 10 * abs(neighbour[0]))
    if alike or any(map(_PLACEHOLDER.fullmatch, cells)):
        raise not_a_number(at, next((cell for cell in cells if cell and number(cell) is None), line))
