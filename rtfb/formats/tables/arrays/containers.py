"""NumPy's files, spreadsheets and impulse responses. Sizes are checked first, and nothing is unpickled."""

import io
import math
import re
import zipfile
from collections.abc import Callable
from itertools import islice

import numpy as np

from rtfb.errors import InputError
from rtfb.formats.limits import MAX_ARRAYS, MAX_NUMBERS
from rtfb.formats.tables.arrays.table import Table, check_unpacked, parsing, past_limit

NPY, ZIP = np.lib.format.MAGIC_PREFIX, (b"PK\3\4", b"PK\5\6")
SOUND = re.compile(rb"(?:RIF[FX]|RF64)....WAVE|FORM....AIF|fLaC|caff\0|riff\.|\.snd\0", re.S)


def read_npy(data: bytes, table: Table, name: str = "") -> None:
    """Add the array in `data` to `table`, and any that were saved after it in the same file."""
    stream = io.BytesIO(data)
    for _ in range(MAX_ARRAYS):
        with parsing(".npy array"):
            major, _ = np.lib.format.read_magic(stream)
            read_header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
            shape, fortran_order, dtype = read_header(stream)
            if dtype.hasobject:
                raise InputError("it holds pickled objects, which rtfb never loads; save a plain array of numbers")
            check_unpacked(size := math.prod(shape) * dtype.itemsize)
            record = np.frombuffer(stream.read(size), dtype).reshape(shape, order="F" if fortran_order else "C")
        for field, array in [(field, record[field]) for field in dtype.names or ()] or [(name, record)]:
            if array.dtype.kind == "U" and array.size == 1:
                table.settings += array.tobytes().decode("utf-32-le", errors="replace").rstrip("\0") + "\n"
            elif array.dtype.kind in "iufc":
                table.add(field, array.real, bool(array.imag.any()))
        if not data.startswith(NPY, stream.tell()):
            return
    raise past_limit(f"{MAX_ARRAYS} arrays")


def read_archive(data: bytes, table: Table, read_sheet: Callable[[str], None]) -> None:
    """Add every array in a .npz to `table`, or hand over each sheet of a .xlsx as text."""
    if data.count(b"PK\1\2") > 2 * MAX_ARRAYS:
        raise past_limit(f"{MAX_ARRAYS} arrays")
    with parsing("archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked(sum(member.file_size for member in archive.filelist))
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in archive.filelist):
            raise ValueError("only these two unpack in bounded steps")
        members = {member.filename: archive.open(member).read(member.file_size) for member in archive.filelist}
    if "xl/workbook.xml" in members:
        if any(re.search(rb"(?:</f>|<f\b[^<>]*/>)(?:<v ?/>|<v></v>|</c>)", part) for part in members.values()):
            raise InputError("it holds a formula that was never calculated; open it in a spreadsheet, and save it")
        for title, text in _sheets(data).items():
            try:
                read_sheet(text)
            except InputError as error:
                table.faults[title] = f"in sheet {title!r}, {error}"
    elif not (names := [name for name in members if name.endswith(".npy")]):
        raise InputError("it is an archive or a spreadsheet that rtfb does not read; save the numbers as .xlsx or CSV")
    else:
        for name in names:
            read_npy(members[name], table, name.removesuffix(".npy")[-40:])


@parsing("spreadsheet")
def _sheets(data: bytes) -> dict[str, str]:
    import openpyxl

    sheets, size = dict[str, list[str]](), 0
    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # the declared ones may be wrong
        for row in islice(sheet.values, MAX_NUMBERS + 2):
            size = check_unpacked(size + 8 + sum(4 + len(str(cell)) for cell in row))
            cells = ("" if cell is None else " ".join(str(cell).split()) for cell in row)
            sheets.setdefault(sheet.title[:40], []).append(";".join(cells))
    return {title: "\n".join(lines) for title, lines in sheets.items()}


def read_sound(data: bytes, table: Table) -> None:
    """Add an impulse response to `table`, with a column for each channel."""
    import soundfile

    with parsing("audio file"), soundfile.SoundFile(io.BytesIO(data)) as file:
        table.add("", file.read(MAX_NUMBERS // file.channels + 1))
