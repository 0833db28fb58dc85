"""What a table file holds, whatever its format: named arrays, and grids whose lines may be arrays too."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rtfb.arrays import Floats
from rtfb.errors import InputError
from rtfb.formats.limits import MAX_ARRAYS, MAX_FILE_BYTES, MAX_NUMBERS

SETTING = re.compile(r"^[#/ \"]{0,8}rtfb\.([\w.]{1,200}) = (.*)", re.M)
_ANALYSIS_FILTER = re.compile(r"(?:.*\W)?(?:dec_?(?:lo|hi)|(?:lo|hi)(?:_?d)?|(?:low|high).?(?:pass)?|h_?[01])", re.I)


class Array(NamedTuple):
    name: str
    values: Floats  # a grid has two dimensions, and NaN in its empty cells
    lines: Sequence["Array"] = ()  # the arrays that it parts into: a grid's columns or rows, or two blocks of lines


@dataclass
class Table:
    arrays: list[Array] = field(default_factory=list)  # its variables, columns or rows
    grids: list[Array] = field(default_factory=list)
    faults: dict[str, str] = field(default_factory=dict)  # for each array that could not be read, why
    settings: str = ""  # holds the lines that `rtfb export` adds
    notes: list[str] = field(default_factory=list)
    _numbers: int = 0

    def add(self, name: str, values: np.ndarray, is_complex: bool = False) -> None:
        """Add an array of any shape and real type, from a format that has no empty cells."""
        self._numbers += values.size
        if self._numbers > MAX_NUMBERS:
            raise past_limit(f"{MAX_NUMBERS:,} numbers")
        values = values.astype(np.float64).squeeze()
        if is_complex:
            self.faults[name] = f"{name or 'its array'} is complex, and a filter's taps must be real"
        elif not (finite := np.isfinite(values)).all():
            self.faults[name] = f"value {finite.argmin() + 1} of {name or 'the array'} is not a finite number"
        elif values.size:
            self.add_grid(name, values.reshape(len(values) if values.ndim else 1, -1))

    def add_grid(self, name: str, cells: Floats, headers: Sequence[str] = (), blocks: Sequence[Array] = ()) -> None:
        """Add a grid with NaN in its empty cells. `headers` name its columns, if there is one for each."""
        used = np.flatnonzero(~np.isnan(cells).all(axis=0))
        names = [headers[column] if len(headers) == cells.shape[1] else "" for column in used.tolist()]
        wide = len(used) > len(cells) and not (len(cells) == 2 and len(used) < 6 and all(names))  # Haar's four filters
        cells, names, line = (cells[:, used].T, [""] * len(cells), "row") if wide else (cells[:, used], names, "column")
        if 1 < cells.shape[1] <= MAX_ARRAYS:
            cells, names = self._without_index(cells, names, line)
        if cells.shape[1] > 1:
            for place, header in enumerate(names if len(names) <= MAX_ARRAYS else ()):
                self._append(header or f"{name} {line} {place + 1}".lstrip(), filled(cells[:, place]))
            lines = self.arrays[-len(names) :] if len(names) <= MAX_ARRAYS else ()
            self.grids.append(Array(name or "the table", cells.T if wide else cells, blocks or lines))
        elif np.isnan(cells).any():
            raise InputError(f"value {np.isnan(cells).argmax() + 1} is empty; fill it in, with 0 if that is meant")
        else:
            self._append(name or names[0], cells[:, 0], blocks)

    @property
    def filters(self) -> list[Array]:
        """The arrays and grids, single numbers such as a sample rate aside."""
        return [array for array in (*self.arrays, *self.grids) if array.values.size > 1] or self.arrays

    @property
    def pair(self) -> Sequence[Array]:
        """The two arrays that it names as analysis filters, or that are all it holds; else none."""
        arrays = [array for array in self.filters if array.values.ndim == 1]
        named = [array for array in arrays if _ANALYSIS_FILTER.fullmatch(array.name)]
        return next((two for two in (named, arrays, *(array.lines for array in self.filters)) if len(two) == 2), ())

    def select(self, wanted: str) -> Array:
        """The array or grid that a user named, or numbered from 1."""
        named = [*self.arrays, *self.grids]
        found = [array for array in named if array.name == wanted]
        found = found or [array for array in named if array.name.casefold() == wanted.casefold()]
        numbered = [array for place, array in enumerate(self.arrays, 1) if str(place) == wanted]
        if len(found) == 1 or numbered:
            return found[0] if len(found) == 1 else numbered[0]
        lack = f"it has {'several arrays' if found else 'no array'} called {wanted!r}; it holds {self}"
        raise InputError(self.faults.get(wanted, lack))

    def __str__(self) -> str:
        names = [f"{array.name!r} (length {len(filled(array.values))})" for array in self.filters]
        return ", ".join(names[:6]) + f" and {len(names) - 6} more" * (len(names) > 6)

    def fault(self, otherwise: str) -> InputError:
        """Why the table gives no bank. An array that could not be read is the likeliest cause."""
        return InputError("; ".join(list(self.faults.values())[:3]) or otherwise)

    def _append(self, name: str, values: Floats, blocks: Sequence[Array] = ()) -> None:
        if len(self.arrays) == MAX_ARRAYS:
            raise past_limit(f"{MAX_ARRAYS} arrays")
        self.arrays.append(Array(name or f"array {len(self.arrays) + 1}", values, blocks))

    def _without_index(self, cells: Floats, names: list[str], line: str) -> tuple[Floats, list[str]]:
        if np.isnan(cells[0, 0]) and is_index(cells[1:, 0]):
            if (cells[0, 1:] != np.arange(cells.shape[1] - 1)).any():  # else it is pandas's header of column numbers
                raise InputError(f"its first {'row' if line == 'column' else 'column'} has no index; add it")
            cells = cells[1:]
        width = cells.shape[1]
        if width % 2 == 0 and width > 2 and is_index(filled(cells[:, ::2])):  # as in print: n, h(n), n, h(n)
            cells, names = cells.reshape(-1, 2)[~np.isnan(cells[:, ::2]).ravel()], names[:2]
        for column in (0, cells.shape[1] - 1):
            index = cells[:, column]
            if is_index(index):
                cells = cells[np.argsort(index)]
            elif column or width < 3 or len(index) < 3 or not (np.diff(index) == width - 1).all():  # not offsets either
                _refuse_broken_index(index)
                continue
            # Half of a symmetric filter may have a second index, which counts down.
            dropped = [0, 1] if not column and len(names) > 2 and (np.diff(cells[:, 1]) == -1).all() else [column]
            self.notes.append(f"left out the index {line}{'s' * (len(dropped) - 1)}")
            return np.delete(cells, dropped, axis=1), [name for place, name in enumerate(names) if place not in dropped]
        return cells, names


def filled(cells: Floats) -> Floats:
    """The cells that are not empty, row by row."""
    return cells[~np.isnan(cells)]


@contextmanager
def parsing(what: str) -> Iterator[None]:
    """No parser of a binary format has just one error for a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ImportError):
        raise
    except Exception:
        raise InputError(f"it is a damaged or incomplete {what}; save it again") from None


def check_unpacked(size: int) -> int:
    if size > MAX_FILE_BYTES:
        raise past_limit(f"{MAX_FILE_BYTES >> 20} MiB, unpacked")
    return size


def past_limit(limit: str) -> InputError:
    return InputError(f"it is past the limit of {limit}; save the filter by itself, as a plain list of numbers")


def is_index(values: Floats) -> bool:
    if len(values) < 3 or not (np.diff(ordered := np.sort(values)) == 1).all():
        return False
    return bool(ordered[0] in (0, 1) or (len(values) >= 5 and ordered[0] % 1 == 0))


def _refuse_broken_index(values: Floats) -> None:
    regular = np.diff(values) == 1
    if len(values) >= 8 and regular.mean() > 0.7:
        before, after = values[np.argmin(regular) :][:2]
        if np.isnan(after):
            raise InputError(f"the row after index {before:g} has no index; add it, or delete the row")
        raise InputError(f"its index goes from {before:g} to {after:g}, so a row is missing or repeated; correct it")
