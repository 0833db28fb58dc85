"""The option --plot of `analyze` and `split`. Without it, matplotlib is not imported."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from numpy.typing import ArrayLike

from rtfb.cli.output import wrote
from rtfb.errors import InputError

if TYPE_CHECKING:
    from rtfb.plots.levels import LevelHistory

PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw the levels over time into a PNG, SVG or PDF file.")
]


class LevelPlot:
    """Gathers the levels as the audio goes by, if there is a path. One that names no picture is refused at once."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._history: LevelHistory | None = None
        if path is not None:
            from rtfb.plots.style import picture_format

            picture_format(path)

    def add(self, bands: Any, edges: ArrayLike, rates: Sequence[Fraction], lag: int = 0) -> None:
        """The arguments are those of `LevelHistory` and its `add`."""
        if self._path is not None:
            from rtfb.plots.levels import LevelHistory

            self._history = self._history or LevelHistory(edges, rates, lag)
            self._history.add(bands)

    def save(self, title: str, *, quietly: bool) -> None:
        if self._path is None:
            return
        if self._history is None:
            raise InputError(f"the audio is empty, so there is nothing to draw in {self._path}")
        from rtfb.plots.style import save

        save(self._history.figure(title), self._path)
        if not quietly:
            wrote(self._path)
