"""NumPy's .npy and .npz. Each header is checked before its array is read, and nothing is unpickled."""

import io
import math
import warnings
import zipfile

import numpy as np

from rtfb.errors import InputError
from rtfb.formats.limits import MAX_ARRAYS, MAX_FILE_BYTES
from rtfb.formats.tables.table import Table, past_limit


def read_npy(data: bytes, table: Table, name: str = "") -> None:
    """Add the array in `data` to `table`, and any that were saved after it in the same file."""
    stream = io.BytesIO(data)
    for _ in range(MAX_ARRAYS):
        array = _next_array(stream)
        for field in array.dtype.names or [None]:
            _add(field or name, array[field] if field else array, table)
        if not data.startswith(np.lib.format.MAGIC_PREFIX, stream.tell()):
            return
    raise past_limit(f"{MAX_ARRAYS} arrays")


def read_npz(data: bytes, table: Table) -> None:
    """Add every array in the archive `data` to `table`."""
    if data.count(b"PK\1\2") > 2 * MAX_ARRAYS:
        raise past_limit(f"{MAX_ARRAYS} arrays")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            if not members:
                raise InputError("it is a spreadsheet or an archive, not a table; save the numbers as CSV")
            if sum(member.file_size for member in members) > MAX_FILE_BYTES:
                raise past_limit(f"{MAX_FILE_BYTES >> 20} MiB, unpacked")
            if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
                raise ValueError("only these two unpack in bounded steps")
            contents = [(member.filename, archive.open(member).read(member.file_size)) for member in members]
    except InputError:
        raise
    except Exception:  # zipfile has no one error for a damaged archive
        raise InputError("it is a damaged .npz archive; save it again") from None
    for filename, content in contents:
        read_npy(content, table, filename.removesuffix(".npy")[-40:])


def _next_array(stream: io.BytesIO) -> np.ndarray:
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = np.lib.format.read_magic(stream)
            read_header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
            shape, fortran_order, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError("it holds pickled objects, which rtfb never loads; save a plain array of numbers")
        size = math.prod(shape) * dtype.itemsize
        if size > MAX_FILE_BYTES:
            raise past_limit(f"{MAX_FILE_BYTES >> 20} MiB, unpacked")
        return np.frombuffer(stream.read(size), dtype).reshape(shape, order="F" if fortran_order else "C")
    except InputError:
        raise
    except Exception:  # nor has NumPy for a damaged header
        raise InputError("it is a damaged or incomplete .npy array; save it again") from None


def _add(name: str, array: np.ndarray, table: Table) -> None:
    if array.dtype.kind == "U" and array.size == 1:
        table.settings += array.tobytes().decode("utf-32-le", errors="replace").rstrip("\0") + "\n"
    elif array.dtype.kind == "c" and array.imag.any():
        raise InputError(f"{name or 'its array'} is complex, and a filter's taps must be real; save the real taps")
    elif array.dtype.kind in "iufc":
        table.add(name, array.real)
