"""Draw docs/picture.png, the README's picture: `python -m tools.picture`. Every figure on it is measured here."""

import io
from pathlib import Path

from matplotlib.figure import Figure, SubFigure
from PIL import Image

import rtfb
from rtfb.formats.atomic import replacing
from rtfb.offline.run import Setup
from rtfb.plots import design as plots
from rtfb.plots import signals as signal_plots
from rtfb.plots import style, wording
from rtfb.validation import evidence
from rtfb.validation.signals import SAMPLERATE, TEST_SECONDS

PICTURE = Path(__file__).resolve().parent.parent / "docs" / "picture.png"
UNEVEN_DB = [0, -12] * 4
RANGE_DB = 96  # that of 16-bit audio


def draw() -> Figure:
    figure = style.new_figure(9.6, 5.3, dpi=160)
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.06)
    rows = figure.add_gridspec(2, 1, height_ratios=[1, 1.22], hspace=0.04)
    _draw_banks(figure.add_subfigure(rows[0]))
    _draw_sweeps(figure.add_subfigure(rows[1]))
    return figure


def _draw_banks(row: SubFigure) -> None:
    _heading(row, "Split audio into bands, as it plays")
    titles = {"cosine-32": "Equal bands", "bark-64": "The ear's bands", "octave-32": "Octaves"}
    for axes, (name, title) in zip(row.subplots(1, 3, sharey=True), titles.items(), strict=True):
        bank = rtfb.load(name)
        plots.draw_bands(axes, bank, rtfb.measure(bank), SAMPLERATE)
        style.dress(axes, title, axes.get_xlabel(), axes.get_ylabel(), name)
        axes.label_outer()


def _draw_sweeps(row: SubFigure) -> None:
    _heading(row, "Change the bands, rebuild, and meter the result: a sweep through cosine-8")
    bank = rtfb.load("cosine-8")
    cases = {
        "Bands untouched": (bank, None),
        "Every other band down 12 dB": (bank, UNEVEN_DB),
        "The same, oversampled": (bank.oversampled(), UNEVEN_DB),
    }
    panels = row.subplots(1, 3, sharey=True)
    for axes, (title, (design, gains)) in zip(panels, cases.items(), strict=True):
        setup = Setup(design, None if gains is None else rtfb.Gain(gains))
        output, _ = evidence.sweep_spectrograms(setup, SAMPLERATE, channels=1)
        image = signal_plots.draw_spectrogram(axes, output, TEST_SECONDS, SAMPLERATE, title, range_db=RANGE_DB)
        sweep = next(each for each in rtfb.validate(design, gains=gains).designs[0].results if each.audio == "sweep")
        metered = f"aliasing {wording.typeset_db(sweep.alias_db)}"
        if gains is None:
            metered += f"\nSNR {wording.typeset_db(sweep.snr_db)}"
        axes.text(0.04, 0.94, metered, transform=axes.transAxes, va="top", color="white", fontsize=10, weight="bold")
        axes.label_outer()
    signal_plots.add_colour_scale(image, *panels)


def _heading(row: SubFigure, text: str) -> None:
    row.suptitle(text, x=0.01, ha="left", color=style.BLUE, fontsize=12.5, fontweight="bold")


def save(path: Path) -> None:
    """With a palette, the PNG is a third of the size."""
    draw().savefig(full := io.BytesIO(), format="png")
    pixels = Image.open(full).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    pixels.putpalette([255 if level > 251 else level for level in pixels.getpalette() or []])  # white stays white
    with replacing(path) as temporary:
        pixels.save(temporary, optimize=True)


if __name__ == "__main__":
    save(PICTURE)
    print(f"Wrote {PICTURE}: {PICTURE.stat().st_size / 1000:.0f} kB")
