"""The report: one HTML page that needs no other file, no network and no script."""

import base64
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import jinja2
from matplotlib.ticker import MaxNLocator

import rtfb
from rtfb.offline.run import Setup
from rtfb.plots import wording
from rtfb.progress import Progress
from rtfb.units import printable
from rtfb.validation.exhibits import CHART_PIXELS, exhibits_of, prototypes_chart
from rtfb.validation.inputs import Input
from rtfb.validation.results import DesignResults, Result, Validation, changes_bands, ranks_by_aliasing, worst_first
from rtfb.validation.signals import SAMPLERATE
from rtfb.validation.verdict import fit_for, verdict, verdict_word

_OPEN_ROWS = 12
_MOST_ROWS = 2000
_SOUND_SECONDS = 8.0  # shared by the designs, since lossless sound is most of the page's size
_EXCERPT_SECONDS = 1.0, 4.0


class InputRow(NamedTuple):
    """One input: its worst result, and each design's result, or None where it could not be measured."""

    worst: Result
    results: list[Result | None]


@dataclass(frozen=True)
class Scale:
    """The axis on which the designs are compared, by the figure that leads."""

    figure: str
    threshold: float | None
    ticks: Sequence[float]

    def place(self, level_db: float) -> str:
        return f"{(level_db - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]):.1%}"

    def dots(self, design: DesignResults) -> list[tuple[str, bool | None]]:
        """One for each place that has an input, so that their number stays bounded. Failures are drawn last."""
        ranked = worst_first(design.results, self.figure == "alias_db")
        heard = (result for result in reversed(ranked) if result.snr_db is not None)
        return list(dict.fromkeys((self.place(getattr(result, self.figure)), result.passed) for result in heard))


def render_report(validation: Validation, setups: dict[str, Setup], inputs: Sequence[Input], progress: Progress) -> str:
    """The page. Each design's worst input is read again, for its plots and its players."""
    designs, by_name = validation.designs, {each.name: each for each in inputs}
    rows = _input_rows(designs, ranks_by_aliasing(validation))
    rates = sorted(row.worst.samplerate for row in rows) or [SAMPLERATE]
    rate = statistics.mode(rates)
    seconds = min(max(_SOUND_SECONDS / len(designs), _EXCERPT_SECONDS[0]), _EXCERPT_SECONDS[1])
    exhibits = []
    for done, design in enumerate(designs):
        progress("drawing the report", done / len(designs))
        exhibits.append(exhibits_of(design, setups[design.design], by_name, validation, seconds, rate))
    progress("drawing the report", 1)
    return _template().render(
        validation=validation,
        shown=list(zip(designs, exhibits, strict=True)),
        prototypes=prototypes_chart(designs, rate),
        rows=rows,
        rate=rate,
        other_rates=rates[0] != rates[-1],
        changes_bands=changes_bands(validation),
        seconds=math.fsum(row.worst.frames / row.worst.samplerate for row in rows),
        built_in=any(each.path is None for each in inputs),
        scale=_scale(validation),
    )


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rtfb.validation"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    words = wording.counted, wording.duration, wording.headline, wording.number, printable
    for function in (*words, wording.band_width, wording.figure_rows, fit_for, verdict, verdict_word):
        environment.filters[function.__name__] = function
    environment.filters["decibels"] = wording.typeset_db
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.globals.update(
        version=rtfb.__version__, chart_pixels=CHART_PIXELS, open_rows=_OPEN_ROWS, most_rows=_MOST_ROWS
    )
    return environment.get_template("report.html")


def _input_rows(designs: Sequence[DesignResults], by_aliasing: bool) -> list[InputRow]:
    by_design = [{result.audio: result for result in design.results} for design in designs]
    rows: dict[str, InputRow] = {}
    for result in worst_first((result for design in designs for result in design.results), by_aliasing):
        if result.audio not in rows:
            rows[result.audio] = InputRow(result, [results.get(result.audio) for results in by_design])
    return list(rows.values())


def _scale(validation: Validation) -> Scale | None:
    by_aliasing = ranks_by_aliasing(validation)
    figure, threshold = ("alias_db", validation.max_alias) if by_aliasing else ("snr_db", validation.min_snr)
    heard = (result for design in validation.designs for result in design.results if result.snr_db is not None)
    if not (levels := [getattr(result, figure) for result in heard]):
        return None
    levels += [] if threshold is None else [threshold]
    ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(min(levels) - 2, max(levels) + 2)
    return Scale(figure, threshold, list(ticks))
