"""A bank's taps in each format that `rtfb export` writes, with every bit kept unless integers are asked for."""

import io
import re
import textwrap
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from rtfb.banks import Bank
from rtfb.errors import InputError
from rtfb.formats.atomic import StrPath, check_path, replacing
from rtfb.formats.design_file import check_bank
from rtfb.formats.tables.settings import Flattened, flatten


def export_table(bank: Bank, output: StrPath, *, bits: int | None = None) -> None:
    """Write a bank's taps as a table, from which `import_table` gives the same bank back.

    Parameters
    ----------
    bank : Bank
    output : str or path
        Its extension chooses the format: ``.txt``, ``.csv``, ``.npy``, ``.npz``, ``.mat`` or ``.h`` (a C header).
    bits : int, optional
        Write each filter as signed integers of this width, with their scale. They import as ``bank.rounded(bits)``.
    """
    check_bank("export_table", bank)
    check_path("the output", output)
    if (write := _WRITERS.get(Path(output).suffix.lower())) is None:
        raise InputError(f"cannot tell which table format {output} should have; end it in one of {' '.join(_WRITERS)}")
    contents = write(flatten(bank, bits), Path(output))
    with replacing(output) as temporary:
        temporary.write_bytes(contents)


def _text(table: Flattened, path: Path) -> bytes:
    filters = ([f"# name: {name}", *map(repr, taps.tolist())] for name, taps in table.arrays.items())
    return "\n".join([*(f"# {line}" for line in table.settings), *chain(*filters), ""]).encode("ascii")


def _csv(table: Flattened, path: Path) -> bytes:
    # An origin gets a quoted cell of its own, so that its line still starts as a comment does.
    comments = (re.sub(r"\{.*", r',"\g<0>"', "# " + line.replace('"', '""')) for line in table.settings)
    columns = ([name, *map(repr, taps.tolist())] for name, taps in table.arrays.items())
    return "\n".join([*comments, *map(",".join, zip_longest(*columns, fillvalue="")), ""]).encode("ascii")


def _header(table: Flattened, path: Path) -> bytes:
    prefix = re.sub(r"[^a-z\d]+", "_", path.stem.lower(), flags=re.ASCII).strip("_")[:30]
    prefix = prefix if prefix[:1].isalpha() else f"bank_{prefix}".rstrip("_")
    macro, sizes = prefix.upper(), {name: getattr(table.bank, name, None) for name in ("bands", "hop", "delay")}
    lines = [*(f"// {line}" for line in table.settings), "", f"#ifndef {macro}_TAPS_H", f"#define {macro}_TAPS_H", ""]
    lines += ["#include <stdint.h>", ""] * bool(table.scales)
    lines += [f"#define {macro}_{name.upper()} {n!r}" for name, n in (sizes | table.scales).items() if n is not None]
    for name, taps in table.arrays.items():
        element, rows = f"{taps.dtype}_t" if table.scales else "double", textwrap.wrap(str(taps.tolist())[1:-1], 100)
        lines += ["", f"static const {element} {prefix}_{name}[{len(taps)}] = {{"]
        lines += [*(f"    {row}" for row in rows), "};"]
    return "\n".join([*lines, "", "#endif", ""]).encode("ascii")


def _binary(table: Flattened, path: Path) -> bytes:
    file, filters, settings = io.BytesIO(), tuple(table.arrays.values()), "\n".join(table.settings)
    variables: dict[str, Any] = {**table.arrays, **table.scales, "rtfb": settings}
    if path.suffix.lower() == ".mat":
        from scipy.io import savemat

        savemat(file, variables)
    elif path.suffix.lower() == ".npz":
        np.savez(file, **variables)
    else:  # several filters are the fields of one record, and `numpy.load` stops before the settings
        fields = [(name, taps.dtype, taps.shape) for name, taps in table.arrays.items()]
        np.save(file, filters[0] if len(filters) == 1 else np.array(filters, fields))
        np.save(file, np.array(settings, "<U"))
    return file.getvalue()


_WRITERS = {".txt": _text, ".csv": _csv, ".npy": _binary, ".npz": _binary, ".mat": _binary, ".h": _header}
