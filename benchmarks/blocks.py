"""Round trips by the size of the block, beside FFmpeg's DTS filter. A round trip would take that filter two passes."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np

import rtfb
from benchmarks import peers
from benchmarks.race import BLOCK_SAMPLES, Row, Timer, check, noise, race, speed, timer
from rtfb.kernels.host import host
from rtfb.kernels.vector import call
from rtfb.runtime.memory import address, aligned_zeros

_PLOT = Path(__file__).parents[1] / "docs" / "speed.png"
_SIZES = [32 << doubling for doubling in range(12)]
_CACHED_SAMPLES = 4096  # as the peer has
_ROUNDS = 150
_SHARE = 1 if host().vector_bytes == 64 else 0.5  # of each target against FFmpeg


@numba.njit
def _call_often(
    entry: Any,
    head: Any,
    frames: Any,
    source: Any,
    target: Any,
    block_bytes: int,
    calls: int,
    bands: int = 0,
    offsets: int = 0,
) -> None:
    for number in range(calls):
        at = number * block_bytes % (4 * _CACHED_SAMPLES)
        call(entry, head, frames, source + at, target + at, bands, offsets)


def _checked_stream(bank: rtfb.Bank, channels: int, frames: int) -> rtfb.Stream:
    stream, audio = bank.stream(channels), noise(channels).reshape(-1, channels)
    output = np.concatenate([stream.process(block) for block in audio.reshape(-1, frames, channels)])
    check(f"the round trip of {bank}", output[bank.delay :], audio[: -bank.delay], 1e-3)
    return stream


def entry_point(bank: rtfb.Bank, frames: int) -> Timer:
    """Stereo blocks as the sound card's callback hands them over, with no Python between them."""
    program, (audio, out) = _checked_stream(bank, 2, frames)._program, aligned_zeros((2, BLOCK_SAMPLES), "float32")
    audio[:], calls = noise(), BLOCK_SAMPLES // (2 * frames)
    return timer(
        lambda: _call_often(
            program.entry, address(program.head), frames, address(audio), address(out), 8 * frames, calls
        )
    )


def process(stream: rtfb.Stream, frames: int) -> Timer:
    blocks = list(noise(stream.channels).reshape(-1, frames, stream.channels))
    return timer(lambda: [stream.process(block) is None for block in blocks])


def _beside_ffmpeg(work: str, seconds: float, peer: float, least: float | None) -> Row:
    measured = f"{2 * peer / seconds:.2f} times FFmpeg ({speed(seconds)})"
    if least is None:
        return Row(work, measured)
    return Row(work, measured, f"{least * _SHARE:g} times", 2 * peer / seconds >= least * _SHARE)


def blocks() -> Iterator[Row]:
    bank = rtfb.load("cosine-32")
    timers: dict[Any, Timer] = {("entry", size): entry_point(bank, size) for size in _SIZES}
    timers |= {("process", size): process(_checked_stream(bank, 2, size), size) for size in _SIZES}
    many = (64, 64), (8, 256)
    timers |= {shape: process(_checked_stream(bank, *shape), shape[1]) for shape in many}
    others = {
        "`cosine-256`": rtfb.load("cosine-256"),
        "`octave-32`": rtfb.load("octave-32"),
        "the twin": bank.oversampled(),
    }
    timers |= {name: entry_point(other, 128) for name, other in others.items()}
    with peers.ffmpeg_synthesis("dts") as peer:
        best = race(timers | {"peer": peer}, _ROUNDS, calls=3)
    theirs = best["peer"]
    for size, least in {32: 1.2, 64: 1.6, 128: 2, 256: 2, 512: 2}.items():
        yield _beside_ffmpeg(f"the compiled entry point, stereo, {size} frames", best["entry", size], theirs, least)
    for shape in many:
        yield _beside_ffmpeg("`stream.process`, {} channels of {} frames".format(*shape), best[shape], theirs, 1)
    yield _beside_ffmpeg("`stream.process`, stereo, 65,536 frames", best["process", 65536], theirs, 2)
    for name in others:
        yield _beside_ffmpeg(f"{name}, stereo, 128 frames", best[name], theirs, 0.6)
    _draw({kind: [best[kind, size] for size in _SIZES] for kind in ("entry", "process")}, theirs)


def _draw(seconds: dict[str, list[float]], peer: float) -> None:
    from rtfb.plots import style

    figure = style.Drawing(figsize=(7, 3.4), layout="constrained")
    axes = figure.subplots()
    note = f"{host().name}, {8 * host().vector_bytes}-bit vectors"
    style.dress(axes, "Round trips through cosine-32, stereo", "Frames in a block", "Million samples a second", note)
    lines = ("entry", "compiled entry point", style.BLUE), ("process", "stream.process", style.ORANGE)
    for kind, label, colour in lines:
        axes.plot(_SIZES, BLOCK_SAMPLES / np.array(seconds[kind]) / 1e6, "o-", color=colour, label=label, markersize=3)
    axes.axhline(BLOCK_SAMPLES / peer / 2e6, color=style.MUTED, linestyle="--", label="FFmpeg's DTS filter, two passes")
    axes.set(xscale="log", ylim=(0, 1.25 * axes.get_ylim()[1]))
    axes.set_xticks(_SIZES, [f"{size // 1024}k" if size >= 1024 else str(size) for size in _SIZES])
    axes.minorticks_off()
    style.legend(axes)
    figure.savefig(_PLOT, dpi=120)


def short_calls() -> Iterator[Row]:
    """One frame a call, as FFmpeg takes them."""
    bank, pieces = rtfb.load("cosine-32"), list(noise().reshape(-1, 32))
    analyzer, synthesizer = bank.analyzer(), bank.synthesizer()
    subbands, out = analyzer.process(pieces[0]), np.empty(32, np.float32)
    audio, rows = (
        aligned_zeros(2 * _CACHED_SAMPLES, "float32"),
        (address(subbands._buffer), address(subbands._layout.offsets)),
    )

    def compiled(program: Any) -> Timer:
        ends = address(audio), address(audio)
        return timer(lambda: _call_often(program.entry, address(program.head), 32, *ends, 128, len(pieces), *rows))

    timers = {
        ("Python", 0): timer(lambda: [analyzer.process(piece, subbands) for piece in pieces]),
        ("Python", 1): timer(lambda: [synthesizer.process(subbands, out) for _ in pieces]),
        ("compiled code", 0): compiled(analyzer._program),
        ("compiled code", 1): compiled(synthesizer._program),
    }
    with peers.ffmpeg_synthesis("dts") as peer:
        best = race(timers | {("peer", 0): peer}, 40, calls=1)
    for caller in "compiled code", "Python":
        ratios = " and ".join(f"{best['peer', 0] / best[caller, half]:.2f}" for half in (0, 1))
        yield Row(f"analyzer and synthesizer, 32 samples a call from {caller}", f"{ratios} times the DTS filter")


def one_call() -> Iterator[Row]:
    block, theirs = noise(2, samples=128), peers.pedalboard_gain()
    stream = rtfb.load("cosine-32").stream(2, processor=rtfb.Gain(np.linspace(0, -12, 32)))
    calls = range(200)
    best = race({"rtfb": timer(lambda: [stream.process(block) for _ in calls]), "peer": theirs(block, len(calls))})
    ratio, each = best["rtfb"] / best["peer"], 1e6 * best["rtfb"] / len(calls)
    measured = f"{ratio:.2f} times a call of pedalboard's `Gain` ({each:.2f} microseconds)"
    yield Row("one call of `stream.process`, 64 stereo frames with gains", measured, "within 0.75", ratio <= 0.75)


def short_hop() -> Iterator[Row]:
    banks, frames = {"twin": rtfb.load("cosine-64").oversampled(), "wola": rtfb.load("wola-64")}, BLOCK_SAMPLES // 2
    best = race({name: process(_checked_stream(bank, 2, frames), frames) for name, bank in banks.items()}, _ROUNDS)
    cost = best["wola"] / best["twin"]
    yield Row("`wola-64`", f"{cost:.2f} times the cost of `cosine-64`'s twin", "within 2.5 times", cost <= 2.5)
