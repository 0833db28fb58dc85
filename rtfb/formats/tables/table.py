"""What a table file holds, whatever its format: named arrays, and the ways to read a grid of numbers as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rtfb.arrays import Floats
from rtfb.errors import InputError
from rtfb.formats.limits import MAX_ARRAYS, MAX_NUMBERS


class Array(NamedTuple):
    """A run of numbers that may be a filter."""

    name: str
    values: Floats


@dataclass
class Table:
    """The contents of one file."""

    arrays: list[Array] = field(default_factory=list)  # its variables, columns or rows
    joined: list[Array] = field(default_factory=list)  # its grids, each read as one filter that was wrapped
    halves: list[Array] = field(default_factory=list)  # a lone array, split at its only blank line or comment
    settings: str = ""  # the lines that `rtfb export` adds
    notes: list[str] = field(default_factory=list)  # what was done that the user should know
    _numbers: int = 0

    def add(self, name: str, values: np.ndarray) -> None:
        """Add an array of any shape and real type, from a format that has no empty cells."""
        self._numbers += values.size
        if self._numbers > MAX_NUMBERS:
            raise past_limit(f"{MAX_NUMBERS:,} numbers")
        values = values.astype(np.float64)
        if not np.isfinite(values).all():
            position = np.argmin(np.isfinite(values.ravel()))
            raise InputError(f"value {position + 1} of {name or 'the array'} is not a finite number; correct it")
        if values.size:
            values = values.squeeze()
            self.add_grid(name, values.reshape(len(values) if values.ndim else 1, -1))

    def add_grid(self, name: str, cells: Floats, headers: Sequence[str] = ()) -> None:
        """Add a grid with NaN in its empty cells. `headers` name its columns, if there is one for each."""
        rows, columns = cells.shape
        names = list(headers) if len(headers) == columns else [""] * columns
        used = np.flatnonzero(np.count_nonzero(~np.isnan(cells), axis=0))
        cells, names = cells[:, used], [names[column] for column in used]
        line = "column"
        if cells.shape[1] > rows:
            cells, names, line = cells.T, [""] * rows, "row"
        if 1 < cells.shape[1] <= MAX_ARRAYS:
            cells, names = self._without_index(cells, names, line)
        if cells.shape[1] == 1:
            self._append(name or names[0], _filled(cells[:, 0]))
            return
        prefix = f"{name} " if name else ""
        if cells.shape[1] <= MAX_ARRAYS:
            for number, (header, values) in enumerate(zip(names, cells.T, strict=True), 1):
                self._append(header or f"{prefix}{line} {number}", values[~np.isnan(values)])
        across = "row" if line == "column" else "column"
        for order, values in ((across, cells.ravel()), (line, cells.T.ravel())):
            self.joined.append(Array(f"{prefix or 'the table '}{order} by {order}", values[~np.isnan(values)]))

    def _append(self, name: str, values: Floats) -> None:
        if len(self.arrays) == MAX_ARRAYS:
            raise past_limit(f"{MAX_ARRAYS} arrays")
        self.arrays.append(Array(name or f"array {len(self.arrays) + 1}", values))

    def _without_index(self, cells: Floats, names: list[str], line: str) -> tuple[Floats, list[str]]:
        if np.isnan(cells[0, 0]) and _is_index(cells[1:, 0]):
            cells = cells[1:]  # a header of column numbers, as pandas writes
        width = cells.shape[1]
        if width % 2 == 0 and width > 2:  # as in print: n, h(n), n, h(n)
            index, values = cells[:, 0::2].ravel(), cells[:, 1::2].ravel()
            filled = ~np.isnan(index)
            if _is_index(index[filled]):
                cells, names = np.column_stack([index[filled], values[filled]]), names[:2]
        for column in (0, cells.shape[1] - 1):
            index = cells[:, column]
            if _is_index(index):
                cells = cells[np.argsort(index)]
            elif column or width < 3 or len(index) < 3 or not (np.diff(index) == width - 1).all():  # not offsets either
                _refuse_broken_index(index)
                continue
            self.notes.append(f"left out the index {line}")
            return np.delete(cells, column, axis=1), names[:column] + names[column + 1 :]
        return cells, names


def past_limit(limit: str) -> InputError:
    """The refusal of a table that is too large."""
    return InputError(f"it is past the limit of {limit}; save the filter by itself, as a plain list of numbers")


def _is_index(values: Floats) -> bool:
    ordered = np.sort(values)
    if len(values) < 3 or not (np.diff(ordered) == 1).all():
        return False
    return bool(ordered[0] in (0, 1) or (len(values) >= 5 and ordered[0] % 1 == 0))


def _refuse_broken_index(values: Floats) -> None:
    regular = np.diff(values) == 1
    if len(values) >= 8 and regular.mean() > 0.7:
        before, after = values[np.argmin(regular) :][:2]
        if np.isnan(after):
            raise InputError(f"the row after index {before:g} has no index; add it, or delete the row")
        raise InputError(f"its index goes from {before:g} to {after:g}, so a row is missing or repeated; correct it")


def _filled(values: Floats) -> Floats:
    if np.isnan(values).any():
        raise InputError(f"value {np.argmax(np.isnan(values)) + 1} is empty; fill it in, with 0 if that is meant")
    return values
