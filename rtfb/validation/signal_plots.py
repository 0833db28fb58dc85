"""The plots of a signal: its SNR and levels over time, and spectrograms."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from rtfb.figures.periodic import Curve
from rtfb.validation import style, wording
from rtfb.validation.evidence import Timeline
from rtfb.validation.signals import SAMPLERATE, TEST_SECONDS

_POINTS = 300


def draw_snr(axes: Axes, timeline: Timeline, min_snr: float | None) -> None:
    """A cell has no SNR, and is left blank, where the input is silent or the error is zero."""
    thin, overall = timeline.thinned(_POINTS), timeline.result.snr_db or 0
    snr = _level_db(thin.signal) - _level_db(thin.error)
    _over_time(axes, thin, "SNR", "SNR (dB)", [(snr, style.BLUE, "")])
    axes.axhline(overall, color=style.MUTED, linewidth=1, linestyle=":", label="whole input")
    if min_snr is not None:
        axes.axhline(min_snr, color=style.RED, linewidth=1, linestyle="--", label="threshold")
    _fit(axes, np.concatenate([snr, [overall, overall if min_snr is None else min_snr]]))


def draw_levels(axes: Axes, timeline: Timeline, heard: range) -> None:
    thin = timeline.thinned(_POINTS)
    samples = np.diff(thin.edges) * thin.result.channels
    signal, error = _level_db(thin.signal / samples), _level_db(thin.error / samples)
    lines = [(signal, style.BLUE, "input"), (error, style.ORANGE, "error")]
    unit = _over_time(axes, thin, "Levels", "RMS (dB of full scale)", lines)
    if len(heard) < thin.result.frames:
        axes.axvspan(heard.start / unit, heard.stop / unit, color=style.MUTED, alpha=0.12, linewidth=0, label="excerpt")
    _fit(axes, np.concatenate([signal, error]))


def draw_spectrogram(axes: Axes, levels_db: Curve, title: str, note: str = "", range_db: int = 160) -> AxesImage:
    """Of the built-in sweep. The colours do not adapt to the levels, so that designs can be compared."""
    style.dress(axes, title, "Time (s)", "Frequency (kHz)", note)
    axes.grid(False)
    extent = 0, TEST_SECONDS, 0, SAMPLERATE / 2000
    axes.set_yticks(np.linspace(0, extent[3], 5))
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    if levels_db.max() < -range_db:
        middle = TEST_SECONDS / 2, extent[3] / 2
        axes.text(*middle, "All below the scale", ha="center", va="center", color=style.RULE, fontsize=style.TEXT_SIZE)
    return axes.imshow(levels_db, "magma", aspect="auto", vmin=-range_db, vmax=0, origin="lower", extent=extent)


def add_colour_scale(image: AxesImage, *beside: Axes) -> None:
    scale = beside[0].figure.colorbar(image, ax=beside, pad=0.02, aspect=22, ticks=np.linspace(*image.get_clim(), 5))
    scale.ax.tick_params(length=0, labelcolor=style.MUTED, labelsize=style.TEXT_SIZE - 0.5)
    scale.ax.spines[:].set_visible(False)
    scale.set_label("dB from the sweep", color=style.MUTED, fontsize=style.TEXT_SIZE, labelpad=3)


def _level_db(power: Curve) -> Curve:
    return 10 * np.log10(np.where(power > 0, power, np.nan))


def _over_time(axes: Axes, timeline: Timeline, title: str, label: str, lines: list[tuple[Curve, str, str]]) -> float:
    """Returns the frames in a unit of the time axis."""
    rate = timeline.result.samplerate
    seconds = timeline.result.frames / rate
    name, unit = ("ms", rate / 1000) if seconds < 1 else ("s", rate) if seconds < 600 else ("min", 60 * rate)
    style.dress(axes, title, f"Time ({name})", label, f"each {wording.duration(timeline.cell / rate)}")
    for values, colour, legend in lines:
        axes.stairs(values, timeline.edges / unit, baseline=None, color=colour, linewidth=1.2, label=legend, zorder=3)
    axes.set_xlim(0, timeline.result.frames / unit)
    return unit


def _fit(axes: Axes, levels: Curve) -> None:
    """Show every value, over 10 dB at least, with room for the legend above."""
    finite = levels[np.isfinite(levels)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0, 0)
    reach = max(high - low, 10)
    axes.set_ylim((low + high) / 2 - 0.58 * reach, (low + high) / 2 + 0.75 * reach)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    style.legend(axes)
