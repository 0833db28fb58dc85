"""Reading a small file whole, and decoding text however an editor saved it."""

# Unlike Path's, os.path's tests take descriptors too, and raise for no name, however long.
# ruff: noqa: PTH112, PTH123

import codecs
import os

from rtfb.errors import InputError
from rtfb.formats.atomic import StrPath, check_path
from rtfb.formats.limits import MAX_FILE_BYTES

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_failure(path: StrPath, error: OSError) -> InputError:
    """The error to raise when `path` could not be opened or read."""
    if os.path.isdir(path):
        return InputError(f"{path} is a folder; give the name of a file")
    if isinstance(error, FileNotFoundError):
        return InputError(f"there is no file {path}; check its name and folder")
    return InputError(f"cannot read {path}: {error.strerror or error}")


def read_bytes(path: StrPath, what: str) -> bytes:
    """The whole file, unless it is larger than a `what` may be."""
    check_path(f"the {what}", path)
    try:
        with open(path, "rb") as file:
            # A pipe has no size to go by, so the read is bounded too.
            if os.fstat(file.fileno()).st_size <= MAX_FILE_BYTES:
                data = file.read(MAX_FILE_BYTES + 1)
                if len(data) <= MAX_FILE_BYTES:
                    return data
    except OSError as error:
        raise read_failure(path, error) from None
    raise InputError(f"{path} is past the limit of {MAX_FILE_BYTES >> 20} MiB for a {what}; is it the right file?")


def decode(data: bytes) -> str:
    """Text with plain line ends, from UTF-8, UTF-16 or UTF-32, marked or not, or else from Windows-1252.

    The other Windows code pages agree with that one on digits, signs and separators, which are all that matter here.
    """
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode(encoding or "cp1252", errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0:4096:2], data[1:4096:2]
    if 2 * odd.count(0) > len(odd) > 2 * even.count(0):
        return "utf-16-le"
    if 2 * even.count(0) > len(even) > 2 * odd.count(0):
        return "utf-16-be"
    return None
