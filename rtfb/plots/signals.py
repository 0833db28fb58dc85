"""The plots of a signal: its SNR and levels over time, and spectrograms."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from rtfb.arrays import Floats
from rtfb.plots import style, wording

_POINTS = 300


@dataclass(frozen=True)
class Timeline:
    """The energies of the input and of the error in each cell of `cell` frames, summed over the channels."""

    signal: Floats
    error: Floats
    cell: int
    frames: int
    channels: int
    samplerate: int
    snr_db: float | None  # of the whole

    def thinned(self, most: int) -> Self:
        """With neighbouring cells joined, so that there are at most that many."""
        step = -(-len(self.signal) // most)
        starts = np.arange(0, len(self.signal), step)
        signal, error = (np.add.reduceat(energy, starts) for energy in (self.signal, self.error))
        return replace(self, signal=signal, error=error, cell=self.cell * step)

    @property
    def edges(self) -> Floats:
        """Where each cell starts, and where the last one ends, in frames."""
        return np.minimum(np.arange(len(self.signal) + 1.0) * self.cell, self.frames)

    def worst_stretch(self, seconds: float) -> range:
        """The frames of the stretch with the most error."""
        frames = min(math.ceil(seconds * self.samplerate), self.frames)
        cells, running = max(frames // self.cell, 1), np.cumsum(np.append(0, self.error))
        start = min(int(np.argmax(running[cells:] - running[:-cells])) * self.cell, self.frames - frames)
        return range(start, start + frames)


def draw_snr(axes: Axes, timeline: Timeline, min_snr: float | None) -> None:
    """A cell has no SNR, and is left blank, where the input is silent or the error is zero."""
    thin, overall = timeline.thinned(_POINTS), timeline.snr_db or 0
    snr = _level_db(thin.signal) - _level_db(thin.error)
    _over_time(axes, thin, "SNR", "SNR (dB)", [(snr, style.BLUE, "")])
    axes.axhline(overall, color=style.MUTED, linewidth=1, linestyle=":", label="whole input")
    if min_snr is not None:
        axes.axhline(min_snr, color=style.RED, linewidth=1, linestyle="--", label="threshold")
    _fit(axes, np.concatenate([snr, [overall, overall if min_snr is None else min_snr]]))


def draw_levels(axes: Axes, timeline: Timeline, heard: range) -> None:
    thin = timeline.thinned(_POINTS)
    samples = np.diff(thin.edges) * thin.channels
    signal, error = _level_db(thin.signal / samples), _level_db(thin.error / samples)
    lines = [(signal, style.BLUE, "input"), (error, style.ORANGE, "error")]
    unit = _over_time(axes, thin, "Levels", "RMS (dB of full scale)", lines)
    if len(heard) < thin.frames:
        axes.axvspan(heard.start / unit, heard.stop / unit, color=style.MUTED, alpha=0.12, linewidth=0, label="excerpt")
    _fit(axes, np.concatenate([signal, error]))


def draw_spectrogram(
    axes: Axes, levels_db: Floats, seconds: float, samplerate: float, title: str, note: str = "", range_db: int = 160
) -> AxesImage:
    """Of a sweep. The colours do not adapt to the levels, so that designs can be compared."""
    style.dress(axes, title, "Time (s)", "Frequency (kHz)", note)
    axes.grid(False)
    extent = 0, seconds, 0, samplerate / 2000
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 4, 5, 6, 10]))
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    if levels_db.max() < -range_db:
        middle = seconds / 2, extent[3] / 2
        axes.text(*middle, "All below the scale", ha="center", va="center", color=style.RULE, fontsize=style.TEXT_SIZE)
    return axes.imshow(levels_db, "magma", aspect="auto", vmin=-range_db, vmax=0, origin="lower", extent=extent)


def add_colour_scale(image: AxesImage, *beside: Axes) -> None:
    scale = beside[0].figure.colorbar(image, ax=beside, pad=0.02, aspect=22, ticks=np.linspace(*image.get_clim(), 5))
    scale.ax.tick_params(length=0, labelcolor=style.MUTED, labelsize=style.TEXT_SIZE - 0.5)
    scale.ax.spines[:].set_visible(False)
    scale.set_label("dB from the sweep", color=style.MUTED, fontsize=style.TEXT_SIZE, labelpad=3)


def _level_db(power: Floats) -> Floats:
    return 10 * np.log10(np.where(power > 0, power, np.nan))


def _over_time(axes: Axes, timeline: Timeline, title: str, label: str, lines: list[tuple[Floats, str, str]]) -> float:
    """Returns the frames in a unit of the time axis."""
    rate = timeline.samplerate
    seconds = timeline.frames / rate
    name, unit = ("ms", rate / 1000) if seconds < 1 else ("s", rate) if seconds < 600 else ("min", 60 * rate)
    style.dress(axes, title, f"Time ({name})", label, f"each {wording.duration(timeline.cell / rate)}")
    for values, colour, legend in lines:
        axes.stairs(values, timeline.edges / unit, baseline=None, color=colour, linewidth=1.2, label=legend, zorder=3)
    axes.set_xlim(0, timeline.frames / unit)
    return unit


def _fit(axes: Axes, levels: Floats) -> None:
    """Show every value, over 10 dB at least, with room for the legend above."""
    finite = levels[np.isfinite(levels)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0, 0)
    reach = max(high - low, 10)
    axes.set_ylim((low + high) / 2 - 0.58 * reach, (low + high) / 2 + 0.75 * reach)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    style.legend(axes)
