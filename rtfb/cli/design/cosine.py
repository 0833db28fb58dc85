"""`rtfb design optimal`, `wola`, `pr`, `kaiser`, `equiripple` and `pocs`."""

from fractions import Fraction
from typing import Annotated

import typer

from rtfb import design
from rtfb.cli.design.working import designing_for
from rtfb.cli.figures import save_and_show
from rtfb.cli.options import JsonOption, OutputOption


def _fraction(text: str) -> float:
    try:
        return float(Fraction(text) if "/" in text else text)
    except (ValueError, ArithmeticError):
        raise typer.BadParameter("write a fraction of Nyquist, such as 0.03 or 7/256") from None


Bands = Annotated[int, typer.Option(metavar="M", help="The number of bands.")]
Taps = Annotated[
    int | None, typer.Option(metavar="N", help="The prototype's length. By default, what suits the attenuation.")
]
Attenuation = Annotated[float | None, typer.Option(metavar="DB", help="The stopband's least attenuation.")]
StopbandEdge = Annotated[
    float | None,
    typer.Option(metavar="F", parser=_fraction, help="Where the stopband starts, over Nyquist: 0.03, or 7/256."),
]


def optimal(
    bands: Bands,
    output: OutputOption,
    taps: Taps = None,
    attenuation: Attenuation = None,
    stopband_edge: StopbandEdge = None,
    delay: Annotated[
        int | None, typer.Option(metavar="FRAMES", help="A delay shorter than the default, which is taps - 1.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """The least round-trip error under a stopband cap. Start here.

    With --bands alone: 16 taps a band, a stopband of 95.5 dB from 1/M, and an SNR near 108 dB.

    Example: rtfb design optimal --bands 24 --attenuation 110 -o mine.json
    """
    with designing_for(output) as progress:
        bank = design.optimal(bands, taps, attenuation, stopband_edge=stopband_edge, delay=delay, progress=progress)
    save_and_show(bank, output, as_json)


def wola(
    bands: Bands,
    output: OutputOption,
    hop: Annotated[
        int | None, typer.Option(metavar="FRAMES", help="From one frame to the next: a divisor of M. By default, M/2.")
    ] = None,
    delay: Annotated[
        int | None, typer.Option(metavar="FRAMES", help="The round trip's delay. By default, 3.75 M - 1.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Fine bands that take any gains, at a short delay.

    A weighted overlap-add bank. With --bands alone: an SNR near 100 dB, and aliasing near -95 dB under uneven gains.

    Example: rtfb design wola --bands 48 --hop 24 --delay 179 -o mine.json
    """
    with designing_for(output) as progress:
        bank = design.wola(bands, hop, delay, progress=progress)
    save_and_show(bank, output, as_json)


def pr(
    bands: Bands,
    output: OutputOption,
    taps: Taps = None,
    attenuation: Attenuation = None,
    stopband_edge: StopbandEdge = None,
    level_peaks: Annotated[
        bool, typer.Option(help="Level the stopband's peaks, or keep the prototype of least stopband energy.")
    ] = True,
    as_json: JsonOption = False,
) -> None:
    """Exact reconstruction, for a lower stopband than optimal's.

    With --bands alone: 16 taps a band and a stopband near 75 dB from 1/M. Even band counts do far better than odd.

    Example: rtfb design pr --bands 8 --taps 96 -o exact.json
    """
    with designing_for(output) as progress:
        bank = design.pr(
            bands, taps, attenuation, stopband_edge=stopband_edge, level_peaks=level_peaks, progress=progress
        )
    save_and_show(bank, output, as_json)


def kaiser(
    bands: Bands,
    output: OutputOption,
    taps: Taps = None,
    attenuation: Annotated[
        float | None, typer.Option(metavar="DB", help="The window's attenuation; 100 by default.")
    ] = None,
    stopband_edge: StopbandEdge = None,
    as_json: JsonOption = False,
) -> None:
    """Prema and Dasgupta's windowed sinc, with its cutoff searched.

    Example: rtfb design kaiser --bands 32 --taps 439 -o kaiser.json
    """
    save_and_show(design.kaiser(bands, taps, attenuation, stopband_edge=stopband_edge), output, as_json)


def equiripple(
    bands: Bands,
    output: OutputOption,
    taps: Taps = None,
    attenuation: Attenuation = None,
    stopband_edge: StopbandEdge = None,
    as_json: JsonOption = False,
) -> None:
    """Creusere and Mitra's Parks-McClellan filter, edge searched.

    Example: rtfb design equiripple --bands 8 --taps 128 -o equiripple.json
    """
    with designing_for(output) as progress:
        bank = design.equiripple(bands, taps, attenuation, stopband_edge=stopband_edge, progress=progress)
    save_and_show(bank, output, as_json)


def pocs(
    bands: Bands,
    output: OutputOption,
    taps: Taps = None,
    attenuation: Attenuation = None,
    stopband_edge: StopbandEdge = None,
    as_json: JsonOption = False,
) -> None:
    """Jayasimha's alternating projections from an equiripple start.

    The stopband edge is 0.875/M by default, and at most 0.95/M.

    Example: rtfb design pocs --bands 32 --taps 511 --stopband-edge 7/256 -o pocs.json
    """
    with designing_for(output) as progress:
        bank = design.pocs(bands, taps, attenuation, stopband_edge=stopband_edge, progress=progress)
    save_and_show(bank, output, as_json)
