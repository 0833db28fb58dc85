"""rtfb's JSON files: one object that names its format and version, read within limits."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NoReturn

from rtfb.errors import InputError
from rtfb.formats.atomic import StrPath
from rtfb.formats.limits import MAX_CONTAINERS, MAX_FILE_BYTES, MAX_NESTING, MAX_NUMBERS
from rtfb.formats.text import decode, read_bytes

_TOO_DEEP = f"it is nested deeper than the limit of {MAX_NESTING} levels"
# The code pages that can be told apart, each with what ordinary text in it does not hold.
_CODE_PAGES = {
    "cp1252": r"[^\0-\x7f]{3}|[^\0-\x7f]\\(?![nt])",
    "cp1251": r"[^\0-\x7f\u0410-\u0451\u0454\u0456\u0457\u0491\u0401\u0404\u0406\u0407\xa0«»°\u2013\u2014…№]",
    "cp932": r"[\ue000-\uf8ff\uff61-\uff9f]",
}


@dataclass(frozen=True)
class Format:
    """The envelope of one kind of file. It is written as `version`, unless its contents need a later one."""

    name: str
    version: int
    noun: str
    remedy: str
    newest: int = 1  # of those that can be read

    def wrap(self, fields: Mapping[str, Any], version: int | None = None) -> dict[str, Any]:
        """`fields` inside the envelope."""
        return {"format": self.name, "version": version or self.version, **fields}

    def unwrap(self, document: object, source: StrPath) -> dict[str, Any]:
        """The fields inside the envelope, if this release can read them."""
        if not isinstance(document, dict) or document.get("format") != self.name:
            raise InputError(f'{source} is not a {self.noun}: it lacks "format": "{self.name}"; {self.remedy}')
        version = document.get("version")
        if type(version) is not int or version < 1:
            raise InputError(f'{source}: "version" must be a whole number from 1 up; restore it')
        if version > self.newest:
            raise InputError(
                f"{source} is a version {version} {self.noun}, and this rtfb reads up to version {self.newest}; "
                "upgrade rtfb"
            )
        return {key: value for key, value in document.items() if key not in ("format", "version")}

    def read(self, path: StrPath) -> dict[str, Any]:
        """The fields of the file at `path`."""
        data = read_bytes(path, self.noun)
        try:
            document = parse_json(decode(_in_unicode(data)))
        except ValueError as error:
            raise InputError(f"{path} is not a valid {self.noun}: {error}; {self.remedy}") from None
        return self.unwrap(document, path)

    def encode(self, fields: Mapping[str, Any], version: int | None = None) -> bytes:
        """A file's contents: ASCII, one value a line, with the shortest digits that give each float back exactly."""
        text = json.dumps(self.wrap(fields, version), indent=1, allow_nan=False) + "\n"
        try:
            if len(text) > MAX_FILE_BYTES:
                raise ValueError(f"it would pass the limit of {MAX_FILE_BYTES >> 20} MiB")
            parse_json(text)  # so that nothing is written that cannot be read
        except ValueError as error:
            raise InputError(f"this bank does not fit in a {self.noun}: {error}") from None
        return text.encode("ascii")


def _in_unicode(data: bytes) -> bytes:
    """UTF-8 in place of a Windows code page. Only free text holds more than ASCII, so no tap is at stake."""
    with suppress(UnicodeDecodeError):
        return data if b"\0" in data else data.decode().encode()
    for code_page, unusual in _CODE_PAGES.items():
        with suppress(UnicodeDecodeError):
            if not re.search(unusual, text := data.decode(code_page)):
                return text.encode()
    # In several East Asian pages, the second byte of a character can be a backslash.
    return re.sub(rb"[\x80-\xff]\\?", "\N{REPLACEMENT CHARACTER}".encode(), data)


def parse_json(text: str) -> object:
    """Strict JSON within the limits. A ValueError says what is wrong, as a clause that starts with "it" or "the"."""
    if not text or text.isspace():
        raise ValueError("it is empty")
    if text.count(",") >= MAX_NUMBERS:
        raise ValueError(f"it holds more than the limit of {MAX_NUMBERS:,} values")
    if text.count("[") + text.count("{") > MAX_CONTAINERS:
        raise ValueError(f"it holds more than the limit of {MAX_CONTAINERS:,} lists and objects, nested or not")
    try:
        document = json.loads(text, parse_int=_integer, parse_constant=_refuse_constant, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise ValueError(f"the JSON breaks at line {error.lineno}, column {error.colno} ({error.msg})") from None
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    _check_nesting(document, MAX_NESTING)
    return document


def _integer(digits: str) -> int:
    if len(digits) > 40:
        raise ValueError(f"the number {digits[:20]}... is too large")
    return int(digits)


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"it holds {name}, where only finite numbers may stand")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise ValueError(f"the field {key[:40]!r} appears twice")
        fields[key] = value
    return fields


def _check_nesting(value: object, levels_left: int) -> None:
    if not isinstance(value, dict | list):
        return
    if levels_left == 0:
        raise ValueError(_TOO_DEEP)
    for child in value.values() if isinstance(value, dict) else value:
        if type(child) is not float:
            _check_nesting(child, levels_left - 1)
