"""A bank's taps in each format that `rtfb export` writes, with every bit kept."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from rtfb.banks import Bank


@dataclass(frozen=True)
class Export:
    """What goes into a table: `stem` is the file's name without its extension."""

    bank: Bank
    arrays: dict[str, list[float]]
    settings: list[str]
    stem: str

    def comments(self, mark: str) -> list[str]:
        """The settings, as comments."""
        return [f"{mark} {line}" for line in self.settings]


def _write_text(export: Export, path: Path) -> None:
    lines = export.comments("#")
    for name, taps in export.arrays.items():
        lines += [f"# name: {name}", *map(repr, taps)]
    _write_lines(lines, path)


def _write_csv(export: Export, path: Path) -> None:
    columns = ([name, *map(repr, taps)] for name, taps in export.arrays.items())
    _write_lines([*export.comments("#"), *map(",".join, zip_longest(*columns, fillvalue=""))], path)


def _write_header(export: Export, path: Path) -> None:
    prefix = re.sub(r"[^a-z\d]+", "_", export.stem.lower(), flags=re.ASCII).strip("_")[:30]
    prefix = prefix if prefix[:1].isalpha() else f"bank_{prefix}".rstrip("_")
    macro = prefix.upper()
    lines = [*export.comments("//"), "", f"#ifndef {macro}_TAPS_H", f"#define {macro}_TAPS_H", ""]
    lines += [f"#define {macro}_BANDS {export.bank.bands}", f"#define {macro}_DELAY {export.bank.delay}", ""]
    for name, taps in export.arrays.items():
        lines.append(f"static const double {prefix}_{name}[{len(taps)}] = {{")
        lines += ["    " + " ".join(f"{tap!r}," for tap in taps[start : start + 4]) for start in range(0, len(taps), 4)]
        lines += ["};", ""]
    _write_lines([*lines, "#endif"], path)


def _write_lines(lines: list[str], path: Path) -> None:
    path.write_bytes("".join(f"{line}\n" for line in lines).encode("ascii"))


def _write_npy(export: Export, path: Path) -> None:
    """One filter is a plain array, and several are the fields of one record. `numpy.load` stops before the settings."""
    filters = tuple(export.arrays.values())
    fields = [(name, "<f8", (len(taps),)) for name, taps in export.arrays.items()]
    with path.open("wb") as file:
        file.write(_npy(np.array(filters[0]) if len(filters) == 1 else np.array(filters, fields)))
        file.write(_npy(np.array("\n".join(export.settings), "<U")))


def _npy(array: np.ndarray) -> bytes:
    # Straight to a file, NumPy would report a full disk without saying so.
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def _write_npz(export: Export, path: Path) -> None:
    with path.open("wb") as file:
        np.savez(file, **_variables(export))


def _write_mat(export: Export, path: Path) -> None:
    from scipy.io import savemat

    with path.open("wb") as file:
        savemat(file, _variables(export))


def _variables(export: Export) -> dict[str, Any]:
    return {**{name: np.array(taps) for name, taps in export.arrays.items()}, "rtfb": "\n".join(export.settings)}


WRITERS: dict[str, Callable[[Export, Path], None]] = {
    ".txt": _write_text,
    ".csv": _write_csv,
    ".npy": _write_npy,
    ".npz": _write_npz,
    ".mat": _write_mat,
    ".h": _write_header,
}
