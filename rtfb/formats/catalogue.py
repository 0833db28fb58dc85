"""The designs that come with rtfb, and loading a design by name or by path."""

# Unlike Path's, os.path's tests take descriptors too, and raise for no name, however long.
# ruff: noqa: PTH110, PTH113

import os
import re
from pathlib import Path
from typing import Literal, overload

from rtfb.banks import Bank, CosineBank, NonuniformBank, OversampledBank, TreeBank, TwoBandBank
from rtfb.errors import InputError
from rtfb.formats.design_file import read_design

_PACKAGE = Path(__file__).resolve().parent.parent


def folder() -> Path:
    """Where the catalogue is: inside the package when installed from a wheel, beside it in a checkout."""
    installed = _PACKAGE / "designs"
    return installed if installed.is_dir() else _PACKAGE.parent / "designs"


def names() -> list[str]:
    """The catalogue's names, with numbers in order of value: cosine-8 comes before cosine-16."""
    stems = (path.stem for path in folder().glob("[!.]*.json"))
    return sorted(stems, key=lambda stem: re.sub(r"\d+", lambda digits: digits[0].zfill(12), stem))


# So that a type checker knows the kind of bank from its name.
_NonuniformName = Literal["bark-64", "octave-32", "shi-jiao-2-1-1", "shi-jiao-3-1"]
_CosineName = Literal[
    "cosine-2", "cosine-4", "cosine-8", "cosine-16", "cosine-32", "cosine-64", "cosine-128", "cosine-256",
    "equiripple-8", "equiripple-32", "kaiser-32", "low-delay-32", "pocs-32", "pr-32",
]  # fmt: skip
_WolaName = Literal["wola-32", "wola-64", "wola-128", "wola-256", "wola-512"]
_TreeName = Literal["tree-5"]
_TwoBandName = Literal["two-band-16-28", "wang-wah-table-1", "wang-wah-table-2", "wang-wah-table-3", "wang-wah-table-4"]


@overload
def load(design: _NonuniformName) -> NonuniformBank: ...
@overload
def load(design: _CosineName) -> CosineBank: ...
@overload
def load(design: _WolaName) -> OversampledBank: ...
@overload
def load(design: _TreeName) -> TreeBank: ...
@overload
def load(design: _TwoBandName) -> TwoBandBank: ...
@overload
def load(design: str | os.PathLike[str]) -> Bank: ...
def load(design: str | os.PathLike[str]) -> Bank:
    """Load a bank from the catalogue or from a design file.

    Parameters
    ----------
    design : str or path
        A catalogue name, such as ``"cosine-32"``, or the path of a design file. A catalogue name always means the
        catalogue's design; write ``"./cosine-32"`` for a file of that name.

    Returns
    -------
    Bank
        A bank of the kind that the design describes.

    Raises
    ------
    InputError
        If there is no such design, or its file is not valid.
    """
    if not isinstance(design, str | os.PathLike):
        raise InputError(f"a design is a catalogue name or the path of a design file, not {type(design).__name__}")
    if isinstance(design, str) and design in names():
        return read_design(folder() / f"{design}.json")
    if os.path.exists(design):
        return read_design(design)
    if isinstance(design, str) and design.lower() in names():  # after the files, which may have such a name
        return load(design.lower())
    raise InputError(f"'{design}' is neither a design in the catalogue nor a file; {_suggestion(os.fspath(design))}")


def _suggestion(wrong: str) -> str:
    import difflib

    if os.path.isfile(f"{wrong}.json"):
        return f"did you mean {wrong}.json?"
    near = difflib.get_close_matches(Path(wrong).stem.lower(), names())
    question = f"did you mean {' or '.join(near)}? " if near else ""
    return f"{question}`rtfb designs` lists the catalogue"
