"""The pictures and sounds that the report has for one design."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVarTuple

from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from rtfb.arrays import Floats
from rtfb.errors import RtfbError
from rtfb.offline.run import Setup
from rtfb.plots import curves, style, wording
from rtfb.plots import design as plots
from rtfb.plots import signals as signal_plots
from rtfb.thread_warnings import caught_warnings
from rtfb.validation import evidence
from rtfb.validation.evidence import Excerpt
from rtfb.validation.inputs import Input
from rtfb.validation.results import DesignResults, Result, Validation, ranks_by_aliasing, worst_first
from rtfb.validation.signals import SAMPLERATE, TEST_SECONDS

Ts = TypeVarTuple("Ts")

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
    design: DesignResults, setup: Setup, inputs: dict[str, Input], validation: Validation, seconds: float, rate: int
) -> Exhibits:
    """`seconds` is the excerpt's length, and `rate` the sample rate at which frequencies are shown."""
    bank, figures, exhibits = design.bank, design.figures, Exhibits()
    trip, span = curves.round_trip_curves(bank)
    exhibits.charts["responses"] = [
        _chart("Each band's response", plots.draw_bands, bank, figures, rate),
        _chart("The response of the filters it is made from", plots.draw_filter, bank, figures, rate),
    ]
    if plots.is_exact(trip):
        exhibits.remarks["round_trip"] = "Neither: the round trip is exact, to float64's rounding."
    else:
        exhibits.charts["round_trip"] = [
            _chart("Distortion over frequency", plots.draw_distortion, trip, span, rate),
            _chart("Aliasing over frequency", plots.draw_aliasing, trip, span, rate),
        ]
    try:
        # A processor with side inputs needs all of its channels.
        channels = max((result.channels for result in design.results), default=1) if setup.outputs else 1
        with caught_warnings():
            output, error = evidence.sweep_spectrograms(setup, rate, channels)
        exhibits.charts["sweep"] = [_spectrogram("Output", output, rate), _spectrogram("Error", error, rate)]
    except RtfbError as failure:
        exhibits.remarks["sweep"] = f"The sweep could not be processed: {failure}"
    if design.snr_db is None:
        exhibits.remarks["time"] = "No input has an SNR to show."
        return exhibits

    # The built-in signals all give much the same SNR, and only one of them is worth hearing.
    music = (result for result in design.results if inputs[result.audio] == Input("music"))
    sample = next(music, worst_first(design.results, ranks_by_aliasing(validation))[0])
    try:
        with caught_warnings(), inputs[sample.audio].as_file() as path:
            timeline = evidence.timeline(setup, path, sample)
            heard = timeline.worst_stretch(seconds)
            exhibits.excerpt = evidence.excerpt(setup, path, heard, sample.samplerate)
    except RtfbError as failure:
        exhibits.remarks["time"] = f"The input could not be read a second time: {failure}"
        return exhibits
    exhibits.sample = sample
    exhibits.charts["time"] = [
        _chart("SNR over time", signal_plots.draw_snr, timeline, validation.min_snr),
        _chart("The input's and the error's level over time", signal_plots.draw_levels, timeline, heard),
    ]
    return exhibits


def prototypes_chart(designs: Sequence[DesignResults], rate: int) -> tuple[Chart, list[str]]:
    """With each design's colour. The page holds the legend, since a chart's font cannot show every name."""
    colours = [to_hex(colour) for colour in style.band_colours(len(designs))[: len(designs)]]
    lines = [(design.bank, design.figures, colour) for design, colour in zip(designs, colours, strict=True)]
    figure = style.new_figure(2 * CHART_PIXELS[0] / _DPI, CHART_PIXELS[1] / _DPI, _DPI)
    plots.draw_prototypes(figure.add_axes((0.07, 0.16, 0.9125, 0.735)), lines, rate)
    return Chart("The responses of the designs' prototypes", _webp(figure)), colours


def _spectrogram(title: str, levels_db: Floats, rate: int) -> Chart:
    def draw(axes: Axes) -> None:
        note = f"peak {wording.typeset_db(levels_db.max())}" if title == "Error" else ""
        seconds = TEST_SECONDS * SAMPLERATE / rate
        signal_plots.add_colour_scale(signal_plots.draw_spectrogram(axes, levels_db, seconds, rate, title, note), axes)

    return _chart(f"The spectrogram of a sweep's {title.lower()}", draw)


def _chart(description: str, draw: Callable[[Axes, *Ts], None], *shown: *Ts) -> Chart:
    figure = style.new_figure(CHART_PIXELS[0] / _DPI, CHART_PIXELS[1] / _DPI, _DPI)
    draw(figure.add_axes((0.14, 0.16, 0.825, 0.735)), *shown)  # fixed margins line the charts up
    return Chart(description, _webp(figure))


def _webp(figure: Figure) -> bytes:
    figure.savefig(webp := io.BytesIO(), format="webp", dpi=_DPI, facecolor="white", pil_kwargs={"quality": 85})
    return webp.getvalue()
