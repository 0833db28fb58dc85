"""From a file to a Table. The contents decide the format, since extensions are often wrong."""

import re

import numpy as np

from rtfb.errors import InputError
from rtfb.formats.atomic import StrPath
from rtfb.formats.tables.mat_file import is_mat, read_mat
from rtfb.formats.tables.notation import Decimal, plain_characters
from rtfb.formats.tables.numpy_files import read_npy, read_npz
from rtfb.formats.tables.table import Table
from rtfb.formats.tables.text_code import read_code
from rtfb.formats.tables.text_rows import read_rows
from rtfb.formats.tables.text_size import check_size
from rtfb.formats.text import decode, read_bytes

_BLOCK_COMMENT = re.compile(r'/\*.*?(?:\*/|\Z)|""".*?(?:"""|\Z)|^%\{$.*?(?:^%\}$|\Z)|(?://|#)[^\n]*', re.S | re.M)


def read_table(path: StrPath, decimal: Decimal | None) -> Table:
    """The arrays in the file at `path`; there is at least one."""
    data = read_bytes(path, "table")
    table = Table()
    try:
        with np.errstate(all="ignore"):
            if data.startswith(np.lib.format.MAGIC_PREFIX):
                read_npy(data, table)
            elif data.startswith((b"PK\3\4", b"PK\5\6")):
                read_npz(data, table)
            elif is_mat(data):
                read_mat(data, table)
            else:
                _read_text(decode(data), table, decimal)
        if not table.arrays and not table.joined:
            raise InputError("it holds no numbers that rtfb can find; put one on each line")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return table


def _read_text(text: str, table: Table, decimal: Decimal | None) -> None:
    if "\0" in text:
        raise InputError("it is not text, .npy, .npz or .mat; save the numbers as text or CSV")
    if '"rtfb-design"' in text[:200]:
        raise InputError("it is a design file already; use it as it is, wherever a DESIGN is asked for")
    text = plain_characters(text)
    check_size(text)
    table.settings = text
    if "/*" in text or '"""' in text or "%{" in text:
        text = _BLOCK_COMMENT.sub(_blanked, text)
    if not read_code(text, table):
        read_rows(text, table, decimal)


def _blanked(comment: re.Match[str]) -> str:
    """A block comment's line ends alone, so that messages still count lines. A line comment is kept."""
    return comment[0] if comment[0].startswith(("//", "#")) else " " + "\n" * comment[0].count("\n")
