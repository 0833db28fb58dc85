"""Long blocks through `analyzer.process` and `synthesizer.process`, on one core."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.signal import firwin, upfirdn

import rtfb
from benchmarks import peers
from benchmarks.peak import arithmetic_rows
from benchmarks.race import Row, Timer, check, noise, race, speed, timer
from rtfb.kernels.host import host

Pair = tuple[Timer, Timer]
Seconds = tuple[float, float]


def halves(bank: rtfb.Bank, channels: int = 1, dtype: str = "float32") -> Pair:
    """Timers for analysis and synthesis, once the streaming calls are seen to give the input back."""
    audio = noise(channels, dtype)
    analyzer, synthesizer = bank.analyzer(channels, dtype), bank.synthesizer(channels, dtype)
    subbands = analyzer.process(audio)
    check(f"the round trip of {bank}", synthesizer.process(subbands)[bank.delay :], audio[: -bank.delay], 1e-2)
    if isinstance(bank, rtfb.CosineBank):
        n, first = np.arange(len(bank.prototype)), audio.reshape(len(audio), -1)[:, 0]
        band = upfirdn(
            2 * bank.prototype * np.cos(np.pi / bank.bands * 1.5 * (n - bank.delay / 2) - np.pi / 4),
            first,
            1,
            bank.bands,
        )
        check(f"band 1 of {bank}", subbands[1].reshape(-1, channels)[:, 0], band[: len(subbands[1])])

    def synthesize() -> float:
        synthesizer.reset()  # the same subbands come again, so the stream starts again
        return timer(lambda: synthesizer.process(subbands))()

    return timer(lambda: analyzer.process(audio)), synthesize


def sixteen_taps_a_band(bands: int) -> rtfb.CosineBank:
    """Speed does not depend on the taps, so a windowed sinc will do."""
    return rtfb.CosineBank(firwin(16 * bands, 0.5665 / bands, window=("kaiser", 9)), bands)


def race_pairs(pairs: Mapping[str, Pair]) -> dict[str, Seconds]:
    best = race({(name, half): pair[half] for name, pair in pairs.items() for half in (0, 1)})
    return {name: (best[name, 0], best[name, 1]) for name in pairs}


def faster(work: str, ours: Seconds, theirs: Seconds, peer: str, least: float, target: str = "") -> Row:
    ratios = np.divide(theirs, ours)
    measured = f"{ratios[0]:.2f} and {ratios[1]:.2f} times {peer} ({speed(ours[0])}, {speed(ours[1])})"
    return Row(work, measured, target or f"{least:g} times", bool(ratios.min() >= least))


def dearer(work: str, ours: Seconds, base: Seconds, most: float) -> Row:
    ratios = np.divide(ours, base)
    measured = f"{ratios[0]:.2f} and {ratios[1]:.2f} times the cost a sample"
    return Row(work, measured, f"within {most:g} times", bool(ratios.max() <= most))


def ffmpeg() -> Iterator[Row]:
    with peers.ffmpeg_synthesis("dts") as dts, peers.ffmpeg_synthesis("mpeg") as mpeg:
        best = race_pairs({"rtfb": halves(rtfb.load("cosine-32")), "DTS": (dts, dts), "MPEG-1": (mpeg, mpeg)})
    for name, least in ("DTS", 3), ("MPEG-1", 4):
        theirs, share = min(best[name]), 1 if host().vector_bytes == 64 else 0.5
        peer = f"FFmpeg's {name} filter at {speed(theirs)}"
        yield faster("32 bands, 512 taps", best["rtfb"], (theirs, theirs), peer, least * share)


def formats() -> Iterator[Row]:
    bank = rtfb.load("cosine-32")
    cases = {
        "the same in stereo": (halves(bank, 2), 1.3),
        "the same in 8 channels": (halves(bank, 8), 1.3),
        "the same in float64": (halves(bank, 1, "float64"), 2.3),
        "the oversampled twin": (halves(bank.oversampled()), 2.3),
    }
    best = race_pairs({"mono": halves(bank), **{name: pair for name, (pair, _) in cases.items()}})
    for name, (_, most) in cases.items():
        yield dearer(name, best[name], best["mono"], most)
    yield from arithmetic_rows(best["mono"])


def pytorch() -> Iterator[Row]:
    bank = rtfb.load("cosine-4")
    best = race_pairs({"rtfb": halves(bank), "peer": peers.torch_convolutions(bank)})
    yield faster("4 bands, 64 taps", best["rtfb"], best["peer"], "PyTorch", 5)


def pywavelets() -> Iterator[Row]:
    bank, dwt, idwt = peers.pywavelets_pair()
    best = race_pairs({"rtfb": halves(bank), "peer": (dwt, idwt)})
    yield faster("two bands, the 9/7 pair", best["rtfb"], best["peer"], "PyWavelets", 5)


def sizes() -> Iterator[Row]:
    counts = 3, 12, 24, 31, 1024
    others = {f"{bands} bands, 16 taps a band": halves(sixteen_taps_a_band(bands)) for bands in counts}
    best = race_pairs({"32": halves(rtfb.load("cosine-32")), "octave": halves(rtfb.load("octave-32")), **others})
    for name in others:
        yield faster(name, best[name], best["32"], "the 32-band speed", 1 / 3, "a third")
    share = sum(best["32"]) / sum(best["octave"])
    measured = f"{share:.2f} times the 32-band round trip ({speed(sum(best['octave']))})"
    yield Row("`octave-32`, round trip", measured, "a third", share >= 1 / 3)
