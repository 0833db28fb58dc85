"""The plot of a design: its bands, its filters, and its round trip's distortion and aliasing."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rtfb.arrays import Floats
from rtfb.banks import Bank, NonuniformBank
from rtfb.banks.cosine import ModulatedBank
from rtfb.figures import Figures, measure
from rtfb.figures.periodic import RoundTrip
from rtfb.figures.response import grid_size
from rtfb.formats.atomic import StrPath
from rtfb.plots import curves, style, wording
from rtfb.plots.curves import Span, envelope, in_db
from rtfb.plots.frequency import frequency_axis

_ROUNDING = 1e-13  # a gain error below this is float64's, not the design's
_FEW_BANDS = 8


def design_figure(bank: Bank, samplerate: float | None = None) -> Figure:
    """Draw a bank of any kind. The figure shows in a notebook, and has ``show()`` and ``savefig(path)``."""
    figures = measure(bank)
    figure = style.new_figure(10, 8.6)
    figure.set_layout_engine("constrained", w_pad=0.12, h_pad=0.06)
    layout = "HH;BB;TF;DA"
    axes = figure.subplot_mosaic(layout, height_ratios=[0.5, 1.25, 1, 1], gridspec_kw={"hspace": 0.07, "wspace": 0.04})
    _draw_heading(axes["H"], bank, figures, samplerate)
    draw_bands(axes["B"], bank, figures, samplerate)
    if uniform := _uniform_part(bank):
        _draw_taps(axes["T"], "Prototype" if uniform is bank else "Source prototype", {"": uniform.prototype})
    else:
        filters = dict(zip(("lowpass", "highpass"), curves.unit_gain_filters(curves.pair_of(bank)), strict=True))
        _draw_taps(axes["T"], "Filters", filters)
    draw_filter(axes["F"], bank, figures, samplerate)
    trip, span = curves.round_trip_curves(bank)
    draw_distortion(axes["D"], trip, span, samplerate)
    draw_aliasing(axes["A"], trip, span, samplerate)
    return figure


def save_design_plot(bank: Bank, path: StrPath, samplerate: float | None = None) -> None:
    style.picture_format(path)
    style.save(design_figure(bank, samplerate), path)


def draw_bands(axes: Axes, bank: Bank, figures: Figures, samplerate: float | None = None) -> None:
    span, shown, floor = curves.band_span(bank), curves.bands_shown(bank), _floor_db(figures)
    responses = (envelope(power, 1, span) for power in curves.band_powers(bank))
    lines = [np.column_stack([each.frequencies, in_db(each.greatest).clip(floor - 5)]) for each in responses]
    colours, lobes, width = style.band_colours(shown), lines, 1.2
    if shown > _FEW_BANDS:  # at full strength, so many stopbands would be one blot
        axes.add_collection(LineCollection(lines, colors=colours, linewidths=0.4, alpha=max(4 / shown, 0.1)))
        lobes, width = [_main_lobe(line, 3 - (figures.stopband_db or 0)) for line in lines], 0.9
    areas = [np.vstack([(lobe[0, 0], floor), lobe, (lobe[-1, 0], floor)]) for lobe in lobes]
    axes.add_collection(PolyCollection(areas, facecolors=colours, linewidths=0, alpha=0.09))
    axes.add_collection(LineCollection(lobes, colors=colours, linewidths=width))
    note = f"the lowest {shown} of {bank.bands}" if shown < bank.bands else ""
    style.dress(axes, "Band responses", "", "Gain (dB)", note)
    frequency_axis(axes, span, samplerate)
    axes.set_ylim(floor, max(line[:, 1].max() for line in lines) - 0.05 * floor)


def draw_filter(axes: Axes, bank: Bank, figures: Figures, samplerate: float | None = None) -> None:
    """The response of what the bands are made from: the prototype, or the pair."""
    if uniform := _uniform_part(bank):
        _draw_prototype_response(axes, uniform, figures, samplerate)
    else:
        _draw_pair_gains(axes, curves.unit_gain_filters(curves.pair_of(bank)), samplerate)


def draw_prototypes(axes: Axes, designs: Sequence[tuple[Bank, Figures, str]], samplerate: float | None) -> None:
    """Several designs' prototypes, each in its colour. A pair's lowpass stands in for one."""
    uniform_parts = [_uniform_part(bank) for bank, _, _ in designs]
    span = Span(0.1 / max(uniform.bands if uniform else 2 for uniform in uniform_parts), 1)
    for (bank, _, colour), uniform in zip(designs, uniform_parts, strict=True):
        curve = curves.lowpass_envelope(uniform.prototype if uniform else curves.pair_of(bank).lowpass, span)
        axes.plot(curve.frequencies, in_db(curve.greatest), color=colour, linewidth=1, alpha=0.85)
    style.dress(axes, "All the prototypes", "", "Gain (dB)", "" if all(uniform_parts) else "a pair shows its lowpass")
    frequency_axis(axes, span, samplerate)
    axes.set_ylim(min(_floor_db(figures) for _, figures, _ in designs) - 20, 10)


def is_exact(trip: RoundTrip) -> bool:
    """Whether a round trip has no error but float64's rounding."""
    return bool(trip.error_power.max() < _ROUNDING**2)


def draw_distortion(axes: Axes, trip: RoundTrip, span: Span, samplerate: float | None = None) -> None:
    peak = float(np.abs(trip.distortion).max())
    if peak < _ROUNDING:
        style.remark(axes, "Distortion", "None: the gain is 1, to float64's rounding.")
        return
    scale, unit = _scale(peak)
    style.dress(axes, "Distortion", "", f"Gain \N{MINUS SIGN} 1{unit}", _repeats(span))
    frequency_axis(axes, span, samplerate)
    axes.plot(*envelope(trip.distortion / scale, span.stop, span).zigzag(), color=style.BLUE, linewidth=1)
    axes.set_ylim(-1.15 * peak / scale, 1.15 * peak / scale)


def draw_aliasing(axes: Axes, trip: RoundTrip, span: Span, samplerate: float | None = None) -> None:
    if trip.alias_power.max() < _ROUNDING**2:
        style.remark(axes, "Aliasing", "None at unit gain: it cancels, to float64's rounding.")
        return
    style.dress(axes, "Aliasing", "", "Level (dB)", _repeats(span))
    frequency_axis(axes, span, samplerate)
    peak = float(in_db(trip.alias_power).max())
    lowest = peak
    for label, power, colour in (
        ("all terms", trip.alias_power, style.ORANGE),
        ("largest term", trip.worst_alias_power, style.MUTED),
    ):
        curve = envelope(power, span.stop, span)
        levels = in_db(curve.greatest)
        axes.plot(curve.frequencies, levels, color=colour, linewidth=1, label=label)
        lowest = min(lowest, float(np.percentile(levels, 5)))
    depth = min(max(peak - lowest + 5, 20), 80)
    axes.set_ylim(peak - depth, peak + 0.25 * depth)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    style.legend(axes)


def _draw_heading(axes: Axes, bank: Bank, figures: Figures, samplerate: float | None) -> None:
    axes.set_axis_off()
    axes.text(0, 0.92, wording.headline(bank), va="top", color=style.INK, fontsize=14, fontweight="bold")
    rows = wording.figure_rows(figures, samplerate)
    for column, (label, value) in enumerate(rows.items()):
        axes.text(column / len(rows), 0.34, label, color=style.MUTED, fontsize=style.TEXT_SIZE - 0.5)
        axes.text(column / len(rows), 0.06, value, color=style.INK, fontsize=style.TEXT_SIZE + 2.5)


def _draw_taps(axes: Axes, title: str, filters: dict[str, Floats]) -> None:
    scale, unit = _scale(max(np.abs(taps).max() for taps in filters.values()))
    for (label, taps), colour in zip(filters.items(), style.band_colours(2), strict=False):
        marker = "o" if len(taps) <= 64 else ""
        axes.plot(taps / scale, color=colour, linewidth=1.2, marker=marker, markersize=3, label=label)
    style.dress(axes, title, "Tap", f"Value{unit}")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    if len(filters) > 1:
        axes.margins(y=0.2)
        style.legend(axes)


def _draw_prototype_response(axes: Axes, bank: ModulatedBank, figures: Figures, samplerate: float | None) -> None:
    span = Span(0.1 / bank.bands if bank.bands > _FEW_BANDS else 0, 1)
    curve = curves.lowpass_envelope(bank.prototype, span)
    axes.plot(curve.frequencies, in_db(curve.greatest), color=style.BLUE, linewidth=1)
    level, floor = -(figures.stopband_db or 0), _floor_db(figures) - 20
    label = f"stopband, {wording.typeset_db(figures.stopband_db)}"
    corner = [bank.stopband_edge, bank.stopband_edge, 1], [0.5 * level, level, level]
    axes.plot(*corner, color=style.ORANGE, linewidth=1, linestyle="--", label=label)
    style.dress(axes, "Prototype response", "", "Gain (dB)")
    frequency_axis(axes, span, samplerate)
    axes.set_ylim(floor, in_db(curve.greatest).max() - 0.08 * floor)
    style.legend(axes)


def _draw_pair_gains(axes: Axes, filters: tuple[Floats, Floats], samplerate: float | None) -> None:
    span = Span(0, 1)
    for taps, colour in zip(filters, style.band_colours(2), strict=True):
        gain = np.abs(np.fft.rfft(taps, grid_size(len(taps), 16)))
        axes.plot(*envelope(gain, 1, span).zigzag(), color=colour, linewidth=1.2)
    style.dress(axes, "The pair's gains", "", "Gain")
    frequency_axis(axes, span, samplerate)


def _uniform_part(bank: Bank) -> ModulatedBank | None:
    source = bank.source if isinstance(bank, NonuniformBank) else bank
    return source if isinstance(source, ModulatedBank) else None


def _floor_db(figures: Figures) -> float:
    """The bottom of a response's plot, a little under the stopband."""
    return -10 * math.ceil((max(figures.stopband_db or 40, 20) + 25) / 10)


def _main_lobe(line: Floats, level_db: float) -> Floats:
    """The part of a line around its peak, down to a level."""
    top, below = line[:, 1].argmax(), np.flatnonzero(line[:, 1] < level_db)
    return line[below[below < top].max(initial=0) : below[below > top].min(initial=len(line)) + 1]


def _scale(peak: float) -> tuple[float, str]:
    """The power of a thousand in which to show small values, and its mention in an axis label."""
    exponent = 3 * math.floor(math.log10(peak) / 3)
    return (10.0**exponent, f" ({wording.TIMES} {wording.power_of_ten(exponent)})") if peak < 0.01 else (1, "")


def _repeats(span: Span) -> str:
    return "repeats up to Nyquist" if span.stop < 1 else ""
