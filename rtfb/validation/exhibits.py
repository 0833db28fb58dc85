"""The pictures and sounds that the report has for one design."""

import io
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from matplotlib.axes import Axes

from rtfb.arrays import Floats
from rtfb.errors import RtfbError
from rtfb.plots import curves, style, wording
from rtfb.plots import design as plots
from rtfb.plots import signals as signal_plots
from rtfb.streaming.processors import Gain
from rtfb.thread_warnings import caught_warnings
from rtfb.validation import evidence
from rtfb.validation.evidence import Excerpt
from rtfb.validation.inputs import Input
from rtfb.validation.results import DesignResults, Result, worst_first
from rtfb.validation.signals import SAMPLERATE, TEST_SECONDS

CHART_PIXELS = 960, 560  # twice the size on the page, for dense screens
_DPI = 200


class Chart(NamedTuple):
    description: str
    webp: bytes


@dataclass
class Exhibits:
    """Each topic of the page has a pair of `charts`, or a remark that says why not. `sample` is the input shown."""

    charts: dict[str, list[Chart]] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    sample: Result | None = None
    excerpt: Excerpt | None = None


def exhibits_of(
    design: DesignResults, inputs: dict[str, Input], gain: Gain | None, min_snr: float | None, seconds: float
) -> Exhibits:
    """`seconds` is the excerpt's length."""
    bank, figures, exhibits = design.bank, design.figures, Exhibits()
    trip, span = curves.round_trip_curves(bank)
    output, error = evidence.sweep_spectrograms(bank, gain)
    exhibits.charts["responses"] = [
        _chart("Each band's response", lambda axes: plots.draw_bands(axes, bank, figures)),
        _chart("The response of the filters it is made from", lambda axes: plots.draw_filter(axes, bank, figures)),
    ]
    if plots.is_exact(trip):
        exhibits.remarks["round_trip"] = "Neither: the round trip is exact, to float64's rounding."
    else:
        exhibits.charts["round_trip"] = [
            _chart("Distortion over frequency", lambda axes: plots.draw_distortion(axes, trip, span)),
            _chart("Aliasing over frequency", lambda axes: plots.draw_aliasing(axes, trip, span)),
        ]
    exhibits.charts["sweep"] = [_spectrogram("Output", output), _spectrogram("Error", error)]
    if design.snr_db is None:
        exhibits.remarks["time"] = "No input has an SNR to show."
        return exhibits

    # The built-in signals all give much the same SNR, and only one of them is worth hearing.
    music = (result for result in design.results if inputs[result.audio] == Input("music"))
    sample = next(music, worst_first(design.results)[0])
    try:
        with caught_warnings(), inputs[sample.audio].as_file() as path:
            timeline = evidence.timeline(bank, gain, path, sample)
            heard = timeline.worst_stretch(seconds)
            exhibits.excerpt = evidence.excerpt(bank, gain, path, heard, sample.samplerate)
    except RtfbError as failure:
        exhibits.remarks["time"] = f"The input could not be read a second time: {failure}"
        return exhibits
    exhibits.sample = sample
    exhibits.charts["time"] = [
        _chart("SNR over time", lambda axes: signal_plots.draw_snr(axes, timeline, min_snr)),
        _chart(
            "The input's and the error's level over time", lambda axes: signal_plots.draw_levels(axes, timeline, heard)
        ),
    ]
    return exhibits


def _spectrogram(title: str, levels_db: Floats) -> Chart:
    def draw(axes: Axes) -> None:
        note = f"peak {wording.typeset_db(levels_db.max())}" if title == "Error" else ""
        signal_plots.add_colour_scale(
            signal_plots.draw_spectrogram(axes, levels_db, TEST_SECONDS, SAMPLERATE, title, note), axes
        )

    return _chart(f"The spectrogram of a sweep's {title.lower()}", draw)


def _chart(description: str, draw: Callable[[Axes], None]) -> Chart:
    figure = style.new_figure(CHART_PIXELS[0] / _DPI, CHART_PIXELS[1] / _DPI, _DPI)
    draw(figure.add_axes((0.14, 0.16, 0.825, 0.735)))  # fixed margins line the charts up
    figure.savefig(webp := io.BytesIO(), format="webp", dpi=_DPI, facecolor="white", pil_kwargs={"quality": 85})
    return Chart(description, webp.getvalue())
