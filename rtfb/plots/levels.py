"""The levels of bands or zones over time, gathered in constant memory."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter
from numpy.typing import ArrayLike, NDArray

from rtfb.arrays import Floats
from rtfb.plots import signals, style, wording

_CELLS = 600
_LEAST_CELL_SECONDS = 0.02  # a shorter cell would show a low note's waveform
_MOST_LINES = 4
_TICKS = 8
_RANGE_DB = 80
_LEVEL = "RMS (dB of full scale)"
_hertz = EngFormatter("Hz")


class LevelHistory:
    """Each band's energy in cells of time, which merge in pairs whenever the signal outgrows them."""

    def __init__(self, edges: ArrayLike, rates: Sequence[Fraction], lag: int = 0) -> None:
        """`edges` are in Hz, up to Nyquist; `rates` are shares of the sample rate; the bands are `lag` frames late."""
        self._edges, self._rates, self._lag = np.array(edges, float), rates, lag
        self._samplerate = 2 * self._edges[-1]
        self._cell = max(round(_LEAST_CELL_SECONDS * self._samplerate), *(rate.denominator for rate in rates))
        self._sums = np.zeros((2, len(rates), _CELLS))  # of the power, and of the samples
        self._seen = [0] * len(rates)

    def add(self, bands: Sequence[NDArray[Any]] | NDArray[Any]) -> None:
        """Take each band's next samples, as (samples, channels)."""
        for index, (band, rate) in enumerate(zip(bands, self._rates, strict=True)):
            frames = (self._seen[index] + np.arange(len(band))) * rate.denominator // rate.numerator - self._lag
            self._seen[index] += len(band)
            while frames.max(initial=0) >= _CELLS * self._cell:
                merged = self._sums[..., ::2] + self._sums[..., 1::2]
                self._sums, self._cell = np.concatenate([merged, 0 * merged], axis=-1), 2 * self._cell
            power = np.mean(abs(band) ** 2, axis=1) / (2 if np.iscomplexobj(band) else 1)
            cells = frames[frames >= 0] // self._cell
            self._sums[0, index] += np.bincount(cells, power[frames >= 0], _CELLS)
            self._sums[1, index] += np.bincount(cells, minlength=_CELLS)

    def figure(self, title: str) -> Figure:
        """A line for each of a few bands, or else a map of them all."""
        figure = style.new_figure(10, 4.8)
        figure.set_layout_engine("constrained")
        axes = figure.subplots()
        used = len(np.trim_zeros(self._sums[1].sum(axis=0), "b"))
        energy, samples = self._sums[..., :used]
        if not energy.any():
            style.remark(axes, title, "The audio is silent")
            return figure
        levels = 10 * np.log10(np.maximum(energy, 1e-30) / np.where(samples, samples, np.nan))
        top = 10 * np.ceil(np.nanmax(levels) / 10)
        times = np.arange(used + 1) * self._cell / self._samplerate
        draw = self._draw_lines if len(levels) <= _MOST_LINES else self._draw_map
        label = draw(axes, times, levels, top)
        style.dress(axes, title, "Time (s)", label, f"each {wording.duration(times[1])}")
        axes.grid(draw == self._draw_lines)
        axes.set_xlim(0, times[-1])
        return figure

    def _draw_lines(self, axes: Axes, times: Floats, levels: Floats, top: float) -> str:
        spans, colours = pairwise(self._edges.round()), style.band_colours(len(levels))
        for line, (low, high), colour in zip(levels, spans, colours, strict=True):
            axes.stairs(line, times, baseline=None, color=colour, label=f"{_hertz(low)} to {_hertz(high)}", zorder=3)
        axes.set_ylim(top - _RANGE_DB, top + 8)
        style.legend(axes)
        return _LEVEL

    def _draw_map(self, axes: Axes, times: Floats, levels: Floats, top: float) -> str:
        """Every band gets the same height, whatever its width."""
        extent = 0, times[-1], 0, len(levels)
        image = axes.imshow(levels, "magma", aspect="auto", origin="lower", extent=extent, clim=(top - _RANGE_DB, top))
        image.set_interpolation("nearest" if len(levels) < _CELLS else "antialiased")
        signals.add_colour_scale(image, axes)
        axes.figure.axes[-1].set_ylabel(_LEVEL)
        marked = range(0, len(self._edges), max(len(levels) // _TICKS, 1))
        axes.set_yticks(marked, [_hertz(self._edges[edge].round()) for edge in marked])
        return "Frequency"
