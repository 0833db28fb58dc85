"""MATLAB's .mat files, up to -v7, after MathWorks' "MAT-File Format".

scipy.io.loadmat trusts the sizes and type codes in a file, so a damaged one can exhaust memory or crash it.
"""

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from rtfb.errors import InputError
from rtfb.formats.limits import MAX_CONTAINERS, MAX_FILE_BYTES, MAX_NESTING
from rtfb.formats.tables.table import Table, past_limit

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_VERSION_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX_FLAG = 0x800


def is_mat(data: bytes) -> bool:
    """Whether `data` starts as a binary MAT-file does."""
    return data[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM") or _is_version_4(data)


def read_mat(data: bytes, table: Table) -> None:
    """Add every real array in `data` to `table`, those inside structs and cells too."""
    if data[124:128] == b"\0\2IM":
        raise InputError("it is a -v7.3 MAT-file, which rtfb does not read; in MATLAB, save it with '-v7'")
    try:
        if _is_version_4(data):
            _read_version_4(data, table)
        else:
            _Reader(table, "<" if data[126:128] == b"IM" else ">").read(memoryview(data)[128:])
    except InputError:
        raise
    except (ValueError, LookupError, StopIteration, struct.error, zlib.error):
        raise InputError("it is a damaged or incomplete MAT-file; save it again") from None


class _Reader:
    def __init__(self, table: Table, order: str) -> None:
        self._table, self._order = table, order
        self._bytes_left, self._elements_left = MAX_FILE_BYTES, MAX_CONTAINERS

    def read(self, data: memoryview) -> None:
        for kind, body in self._elements(data):
            if kind == _COMPRESSED:
                kind, body = next(self._elements(self._unpacked(body)))
            if kind == _MATRIX:
                self._matrix(body, "", MAX_NESTING)

    def _unpacked(self, body: memoryview) -> memoryview:
        decompressor = zlib.decompressobj()
        data = decompressor.decompress(body, self._bytes_left + 1)
        self._bytes_left -= len(data)
        if self._bytes_left < 0:
            raise past_limit(f"{MAX_FILE_BYTES >> 20} MiB, unpacked")
        return memoryview(data)

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        position = 0
        while position < len(data):
            self._elements_left -= 1
            if self._elements_left < 0:
                raise past_limit(f"{MAX_CONTAINERS:,} parts")
            kind, size = struct.unpack_from(f"{self._order}II", data, position)
            if kind >> 16:  # a small element shares its eight bytes with its tag
                kind, size, start, position = kind & 0xFFFF, kind >> 16, position + 4, position + 8
            else:
                start = position + 8
                position = start + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > len(data):
                raise ValueError("cut short")
            yield kind, data[start : start + size]

    def _numbers(self, element: tuple[int, memoryview]) -> np.ndarray:
        return np.frombuffer(element[1], self._order + _TYPES[element[0]])

    def _matrix(self, body: memoryview, name: str, levels_left: int) -> None:
        if levels_left == 0:
            raise past_limit(f"{MAX_NESTING} levels of nesting")
        if not body:
            return
        parts = self._elements(body)
        (flags,) = struct.unpack_from(f"{self._order}I", next(parts)[1])
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
            return
        shape = np.frombuffer(next(parts)[1][:256], f"{self._order}i4").tolist()
        name += _text(next(parts)[1])
        if kind == _CHAR:
            self._table.settings += bytes(next(parts)[1]).replace(b"\0", b"").decode(errors="replace") + "\n"
        elif kind == _CELL:
            for place, (_, cell) in enumerate(parts, 1):
                self._matrix(cell, f"{name}{{{place}}}", levels_left - 1)
        elif kind == _STRUCT:
            (width,) = struct.unpack(f"{self._order}i", next(parts)[1])
            fields = next(parts)[1]
            for place, (_, value) in enumerate(parts):
                start = place * width % max(len(fields), 1)
                self._matrix(value, f"{name}.{_text(fields[start : start + width])}", levels_left - 1)
        elif name and math.prod(shape):  # MATLAB keeps its own bookkeeping in an array with no name
            values = self._numbers(next(parts)).reshape(shape, order="F")
            if flags & _COMPLEX_FLAG and self._numbers(next(parts)).any():
                self._table.notes.append(f"left out {name}, which is complex")
            else:
                self._table.add(name, values)


def _text(data: memoryview | bytes) -> str:
    return bytes(data[:64]).partition(b"\0")[0].decode("ascii", errors="replace")


def _is_version_4(data: bytes) -> bool:
    if len(data) < 22:
        return False
    kind, _, _, imaginary, name_length = struct.unpack_from("<5I", data)
    return bool(kind < 52 and kind % 10 < 2 and imaginary < 2 and 1 < name_length < 65)


def _read_version_4(data: bytes, table: Table) -> None:
    position = 0
    for _ in range(MAX_CONTAINERS):
        kind, rows, columns, imaginary, name_length = struct.unpack_from("<5I", data, position)
        start = position + 20 + name_length
        dtype = np.dtype("<" + _VERSION_4_TYPES[kind // 10])
        end = start + rows * columns * dtype.itemsize * (2 if imaginary else 1)
        if kind % 10 == 0 and not imaginary:
            values = np.frombuffer(data[start:end], dtype).reshape(columns, rows).T
            table.add(_text(data[position + 20 : start]), values)
        position = end
        if position == len(data):
            return
    raise ValueError("too many variables")
