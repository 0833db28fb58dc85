"""The first stage of an import: find a file's arrays. No number is dropped or altered without a note or an error."""

import re
from itertools import islice

from rtfb.errors import InputError
from rtfb.formats.atomic import StrPath
from rtfb.formats.limits import MAX_NUMBERS, MAX_TEXT_CELLS, MAX_TEXT_WORDS, MAX_WORD
from rtfb.formats.tables.arrays import containers
from rtfb.formats.tables.arrays.code import read_code
from rtfb.formats.tables.arrays.mat_file import MAT, MAT_4, MatReader, read_mat_4
from rtfb.formats.tables.arrays.notation import plain_characters, with_radix
from rtfb.formats.tables.arrays.rows import read_rows
from rtfb.formats.tables.arrays.table import SETTING, Table, is_index, past_limit
from rtfb.formats.text import decode, read_bytes
from rtfb.limits import MAX_TAPS

_SEPARATORS = r"\s,;|()\[\]{}"
_CELL = re.compile(rf"[^{_SEPARATORS}]++")
# From the first character that no plain number has: a letter counts unless it is an exponent or C's "f".
_WORD = re.compile(rf"[^-+.\d\"'{_SEPARATORS}](?<![\d.][eEdDfF])[^{_SEPARATORS}]*+")
_ROWS_OF_NUMBERS = re.compile(r"^(?:[ \t\"]*+[-+]?\.?\d[^\n]*+(?:\n|\Z))++", re.M)


def find_arrays(path: StrPath, decimal: str | None) -> Table:
    """The arrays in a file; there is at least one. Its contents decide the format, since extensions are often wrong."""
    if decimal not in (None, "point", "comma"):
        raise InputError(f"decimal must be 'point' or 'comma', not {decimal!r:.40}")
    data, table = read_bytes(path, "table"), Table()
    try:
        if data.startswith(containers.NPY):
            containers.read_npy(data, table)
        elif data.startswith(containers.ZIP):
            containers.read_archive(data, table, lambda sheet: _read_text(sheet, table, decimal))
        elif containers.SOUND.match(data):
            containers.read_sound(data, table)
        elif MAT_4.match(data):
            read_mat_4(data, table)
        elif MAT.match(data):
            MatReader(table).read(data)
        else:
            _read_text(decode(data), table, decimal)
        if all(array.values.size > 4 and array.values.ndim == 1 and is_index(array.values) for array in table.filters):
            lack = "an index and no taps; add their column" if table.filters else "no numbers that rtfb can find"
            raise table.fault(f"it holds {lack}")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return table


def _read_text(text: str, table: Table, decimal: str | None) -> None:
    if "\0" in text:
        raise InputError("it is not text, .xlsx, .wav, .npy, .npz or .mat; save the numbers as text or CSV")
    if '"rtfb-design"' in text[:200]:
        raise InputError("it is a design file already; use it as it is, wherever a DESIGN is asked for")
    text = plain_characters(text)
    if "rtfb.kind = " in text:  # an origin may hold anything, so the settings are set aside first
        table.settings, text = text, SETTING.sub("", text)
    check_size(text)
    text = with_radix(text, table.notes)
    if not read_code(text, table):
        read_rows(text, table, decimal)


def check_size(text: str) -> None:
    """Refuse what would take long, or much memory, to parse. These scans keep nothing."""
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
