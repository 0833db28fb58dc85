"""The frequency axis. What is drawn on it is in fractions of Nyquist; with a sample rate, it is labelled in Hz."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from rtfb.plots.curves import Span


def frequency_axis(axes: Axes, span: Span, samplerate: float | None) -> None:
    nyquist = samplerate / 2 if samplerate else 1
    start, stop = span.start * nyquist, span.stop * nyquist
    if not span.logarithmic:
        ticks = np.array(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(start, stop))
    elif samplerate:
        ticks = np.array(LogLocator(subs=(1, 3) if stop < 3000 * start else (1,), numticks=20).tick_values(start, stop))
    else:
        octaves = math.log2(stop / start)
        ticks = 0.5 ** np.arange(0, octaves, math.ceil(octaves / 7))
    if samplerate:
        labels = [f"{tick / 1000:g}k" if tick >= 1000 else f"{tick:g}" for tick in ticks]
    else:
        labels = [f"1/{1 / tick:.0f}" if span.logarithmic and tick < 1 else f"{tick:.4g}" for tick in ticks]
    axes.set_xscale("log" if span.logarithmic else "linear")
    axes.set_xticks(ticks / nyquist, labels)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.label.set_text("Frequency (Hz)" if samplerate else "Frequency (fraction of Nyquist)")
    axes.set_xlim(span.start, span.stop)
