"""MATLAB's files up to -v7, after MathWorks' "MAT-File Format". A damaged one can crash scipy.io.loadmat."""

import math
import re
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from rtfb.errors import InputError
from rtfb.formats.limits import MAX_CONTAINERS, MAX_FILE_BYTES, MAX_NESTING
from rtfb.formats.tables.arrays.table import Table, check_unpacked, parsing, past_limit

MAT = re.compile(rb".{124}(?:\0[\1\2]IM|\x01\0MI)", re.S)
MAT_4 = re.compile(rb"[\0\1\n\v\x14\x15\x1e\x1f()23]\0{3}.{8}[\0\1]\0{3}[\2-@]\0{3}..", re.S)

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)


class MatReader:
    """Adds every real array in a file to `table`, those inside structs and cells too."""

    def __init__(self, table: Table) -> None:
        self._table, self._order, self._unpacked, self._parts = table, "<", 0, 0

    @parsing("MAT-file")
    def read(self, data: bytes) -> None:
        if data[124:128] == b"\0\2IM":
            raise InputError("it is a -v7.3 MAT-file, which rtfb does not read; in MATLAB, save it with '-v7'")
        self._order = "<" if data[126:128] == b"IM" else ">"
        for kind, body in self._elements(memoryview(data)[128:]):
            if kind == _COMPRESSED:
                unpacked = zlib.decompressobj().decompress(body, MAX_FILE_BYTES + 1 - self._unpacked)
                self._unpacked = check_unpacked(self._unpacked + len(unpacked))
                kind, body = next(self._elements(memoryview(unpacked)))
            if kind == _MATRIX:
                self._matrix(body, "", MAX_NESTING)

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        position = 0
        while position < len(data):
            self._parts += 1
            if self._parts > MAX_CONTAINERS:
                raise past_limit(f"{MAX_CONTAINERS:,} parts")
            kind, size = struct.unpack_from(f"{self._order}II", data, position)
            if kind >> 16:  # a small element shares its eight bytes with its tag
                kind, size, start, position = kind & 0xFFFF, kind >> 16, position + 4, position + 8
            else:
                start, position = position + 8, position + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > len(data):
                raise ValueError("cut short")
            yield kind, data[start : start + size]

    def _matrix(self, body: memoryview, name: str, levels_left: int) -> None:
        if levels_left == 0:
            raise past_limit(f"{MAX_NESTING} levels of nesting")
        parts = self._elements(body)
        (flags,) = struct.unpack_from(f"{self._order}I", next(parts)[1]) if body else (0,)
        if (kind := flags & 0xFF) not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
            return
        shape = np.frombuffer(next(parts)[1][:256], f"{self._order}i4").tolist()
        name += _text(next(parts)[1])
        if kind == _CHAR:
            self._table.settings += bytes(next(parts)[1]).replace(b"\0", b"").decode(errors="replace") + "\n"
        elif kind == _CELL:
            for place, (_, cell) in enumerate(parts, 1):
                self._matrix(cell, f"{name}{{{place}}}", levels_left - 1)
        elif kind == _STRUCT:
            (width,), fields = struct.unpack(f"{self._order}i", next(parts)[1]), next(parts)[1]
            for place, (_, value) in enumerate(parts):
                field = _text(fields[place * width % max(len(fields), 1) :][:width])
                self._matrix(value, f"{name}.{field}", levels_left - 1)
        elif name and math.prod(shape):  # MATLAB keeps its own bookkeeping in an array with no name
            values, *imaginary = (np.frombuffer(part, self._order + _TYPES[code]) for code, part in parts)
            self._table.add(name, values.reshape(shape, order="F"), any(map(np.any, imaginary)))


@parsing("MAT-file")
def read_mat_4(data: bytes, table: Table) -> None:
    position = 0
    for _ in range(MAX_CONTAINERS):
        kind, rows, columns, imaginary, name_length = struct.unpack_from("<5I", data, position)
        name, start = _text(data[position + 20 : position + 20 + name_length]), position + 20 + name_length
        dtype = np.dtype("<" + ("f8", "f4", "i4", "i2", "u2", "u1")[kind // 10])
        if kind % 10 == 0:
            table.add(name, np.frombuffer(data, dtype, rows * columns, start).reshape(columns, rows).T, imaginary)
        if (position := start + rows * columns * dtype.itemsize * (2 if imaginary else 1)) == len(data):
            return
    raise ValueError("too many variables")


def _text(data: memoryview | bytes) -> str:
    return bytes(data[:64]).partition(b"\0")[0].decode("ascii", errors="replace")
