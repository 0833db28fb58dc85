"""How rtfb's plots look. Nothing here touches pyplot, the backend or matplotlib's settings."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from numpy.typing import NDArray

from rtfb.errors import InputError
from rtfb.formats.atomic import StrPath, replacing

INK, MUTED, RULE = "#1b2430", "#5b6676", "#e3e7ed"
BLUE, ORANGE, RED = "#2563c9", "#d9730d", "#c62f3e"
TEXT_SIZE = 9

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "webp", "tif", "tiff", "eps")
_BAND_COLOURS = LinearSegmentedColormap.from_list(
    "bands", ["#5b3fb5", BLUE, "#109bb0", "#3aa655", "#e0a010", "#d6453d"]
)


class Drawing(Figure):
    """A figure that shows itself in a notebook or a window, although pyplot did not make it."""

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png")
        return buffer.getvalue()

    def show(self, warn: bool = True) -> None:
        """Open the figure in a window of pyplot's backend."""
        import matplotlib.pyplot as plt

        canvas = plt.figure(figsize=tuple(self.get_size_inches()), dpi=self.dpi).canvas
        canvas.figure = self
        self.set_canvas(canvas)
        plt.show()


def new_figure(width: float, height: float, dpi: int = 100) -> Drawing:
    """The size is in inches."""
    figure = Drawing((width, height), dpi, facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    return figure


def picture_format(path: StrPath) -> str:
    """The format that the extension names."""
    form = Path(path).suffix.lower().removeprefix(".")
    if form not in _FORMATS:
        raise InputError(
            f"cannot tell which picture format {path} should have; end it in one of .{' .'.join(_FORMATS)}"
        )
    return form


def save(figure: Figure, path: StrPath) -> None:
    """An earlier file stays until this one is whole."""
    form = picture_format(path)
    with replacing(path) as temporary:
        figure.savefig(temporary, format=form, dpi=150, facecolor="white")


def dress(axes: Axes, title: str, xlabel: str, ylabel: str, note: str = "") -> None:
    """Give a panel its title, a note opposite, its labels and a quiet grid."""
    axes.set_title(title, loc="left", color=INK, fontsize=TEXT_SIZE + 1.5, fontweight="bold")
    axes.set_title(note, loc="right", color=MUTED, fontsize=TEXT_SIZE - 0.5)
    axes.set_xlabel(xlabel, color=MUTED, fontsize=TEXT_SIZE)
    axes.set_ylabel(ylabel, color=MUTED, fontsize=TEXT_SIZE)
    axes.set(facecolor="white", axisbelow=True)
    axes.tick_params(which="both", length=0, pad=4, labelcolor=MUTED, labelsize=TEXT_SIZE)
    axes.grid(color=RULE, linewidth=0.8)
    axes.spines[:].set_visible(False)


def legend(axes: Axes) -> None:
    """One row along the top, inside the panel, which must leave room for it."""
    axes.legend(
        loc="upper right",
        ncols=4,
        fontsize=TEXT_SIZE - 0.5,
        labelcolor=INK,
        facecolor="white",
        edgecolor="none",
        framealpha=0.85,
        borderaxespad=0.1,
        handlelength=1.4,
        columnspacing=1.2,
    )


def remark(axes: Axes, title: str, text: str) -> None:
    """Say why a panel has nothing to draw."""
    dress(axes, title, "", "")
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=MUTED, fontsize=TEXT_SIZE)
    axes.set(xticks=[], yticks=[], facecolor="#f5f7fa")


def band_colours(bands: int) -> NDArray[Any]:
    """A colour for each band, from low to high."""
    return _BAND_COLOURS(np.linspace(0, 1, bands) if bands > 2 else [0.2, 0.9])
