"""What a multiband compressor adds to a steady tone, which should only be turned down."""

from collections.abc import Callable, Sequence

import numpy as np

import rtfb
from rtfb.arrays import Floats
from rtfb.units import power_db
from tools.processors.peers import Row, ffmpeg

RATE = 48_000
_SECONDS, _SETTLED = 2, slice(RATE, None)


def worst_spur_db(process: Callable[[Floats], Floats], tones: Sequence[float] | Floats) -> float:
    """The most that is left of the output once the tone itself is taken out, relative to that tone."""

    def spur(hertz: float) -> float:
        turns = 2 * np.pi * hertz / RATE * np.arange(_SECONDS * RATE)
        output = process(10**-0.5 * np.sin(turns))[_SETTLED]
        basis = np.column_stack([np.sin(turns), np.cos(turns)])[_SETTLED]
        tone = basis @ np.linalg.lstsq(basis, output)[0]
        return float(np.sum((output - tone) ** 2) / np.sum(tone**2))

    return power_db(max(map(spur, tones)))


def compressing(bank: rtfb.Bank, compressor: rtfb.Compressor) -> Callable[[Floats], Floats]:
    return lambda audio: bank.stream(1, "float32", compressor, samplerate=RATE).process(audio.astype(np.float32))


def rows() -> list[Row]:
    return [
        _row(
            "zones split at 120, 1000 and 6000 Hz",
            "wola-256",
            rtfb.Compressor(-30, 4, crossovers=[120, 1000, 6000]),
            55,
        ),
        _row("Bark zones", "wola-64", rtfb.Compressor(-40, 3, crossovers="bark"), 250),
    ]


def _row(zones: str, design: str, compressor: rtfb.Compressor, lowest: int) -> Row:
    bank = rtfb.load(design)
    tones = np.r_[np.geomspace(lowest, 2 * lowest, 50), np.geomspace(2.1 * lowest, 16_000, 30)]  # low ones are worst
    assert compressor.crossovers is not None
    graph = _graph(bank.zones(compressor.crossovers, RATE).edges[1:-1], compressor)
    ours = worst_spur_db(compressing(bank, compressor), tones)
    peer = worst_spur_db(lambda x: ffmpeg(x, RATE, graph), tones)
    job = f"Compressing {zones} on `{design}`: worst spur, from {lowest} Hz"
    return Row(job, f"{ours:.0f} dB", f"`acrossover`, `acompressor`: {peer:.0f} dB")


def _graph(crossovers: Sequence[float], like: rtfb.Compressor) -> str:
    """The same zones and settings in FFmpeg's terms."""
    zones = range(len(crossovers) + 1)
    settings = (
        f"threshold={10 ** (like.threshold_db / 20)}:ratio={like.ratio}:knee={10 ** (like.knee_db / 20)}"
        f":attack={1000 * like.attack}:release={1000 * like.release}"
    )
    split = f"acrossover=split={' '.join(map(str, crossovers))}" + "".join(f"[in{zone}]" for zone in zones)
    mix = "".join(f"[out{zone}]" for zone in zones) + f"amix=inputs={len(zones)}:normalize=0"
    return ";".join([split, *(f"[in{zone}]acompressor={settings}[out{zone}]" for zone in zones), mix])
