"""How closely the equalizer follows its curve, by its response to impulses."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

import rtfb
from rtfb.arrays import Floats
from tools.processors.peers import Row, ffmpeg, sox

RATE = 48000
AUDIBLE = np.arange(20.0, 20001.0)
LEVEL = 0.01  # of the peers' impulse, since sox clips
IMPULSE = LEVEL * np.eye(1, RATE)[0]

Curve = Mapping[float, float]
SHELVES: Curve = {200: 3, 4000: -6}
RUMBLE: Curve = {50: -24, 60: -24, 100: 0, 120: 4, 200: 0}


def sliders(count: int, an_octave: int) -> Curve:
    """From 31 Hz up, at +6 and -6 dB in turn."""
    return {31.25 * 2 ** (number / an_octave): 6 * (-1) ** number for number in range(count)}


def miss_db(response: Floats, curve: Curve, hz: Floats) -> float:
    """The worst difference between an impulse response of under 2 s and the curve, at these frequencies."""
    given = 20 * np.log10(abs(np.fft.rfft(response, 4 * RATE)[np.rint(4 * hz).astype(int)]))
    return float(abs(given - np.interp(np.log(hz), np.log(list(curve)), list(curve.values()))).max())


def ours(bank: rtfb.OversampledBank, curve: Curve) -> str:
    """The worst miss, and the aliasing of white noise. An impulse comes at each phase of the hop, in float32."""
    stream = bank.stream(bank.hop, processor=rtfb.Equalizer(curve), samplerate=RATE)
    output = stream.process(np.eye(RATE, bank.hop, dtype=np.float32))
    responses = np.array([output[phase : phase - bank.hop, phase] for phase in range(bank.hop)], np.float64)
    miss, aliasing = miss_db(responses.mean(axis=0), curve, AUDIBLE), responses.var(axis=0).sum()
    return f"{miss:.2f} dB, aliasing {10 * np.log10(aliasing):.0f} dB"


def firequalizer(curve: Curve) -> str:
    """FFmpeg's, with its default length, given the same curve as a sum of ramps."""
    ramps = [
        f"({end_db - db})*clip(log(max(f,1)/{hz})/log({end / hz}),0,1)"
        for (hz, db), (end, end_db) in pairwise(curve.items())
    ]
    response = ffmpeg(IMPULSE, RATE, f"firequalizer=gain='{next(iter(curve.values()))}+{'+'.join(ramps)}'")
    return f"`firequalizer`: {miss_db(response / LEVEL, curve, AUDIBLE):.2f} dB"


def biquads(curve: Curve) -> str:
    """One of sox's peaking filters for each slider, as wide as their spacing. It is judged only at the sliders."""
    hz = np.array(list(curve))
    words = [word for f, db in curve.items() for word in ("equalizer", str(f), f"{np.log2(hz[1] / hz[0])}o", str(db))]
    return f"sox `equalizer`: {miss_db(sox(IMPULSE, RATE, *words) / LEVEL, curve, hz):.1f} dB at the sliders"


def rows() -> list[Row]:
    twin, fine = rtfb.load("cosine-32").oversampled(), rtfb.load("wola-64")
    jobs = [
        ("`--equalizer 200=3,4000=-6`: worst miss from 20 Hz to 20 kHz", twin, SHELVES, firequalizer),
        ("The same for ten octave sliders at ±6 dB, on `wola-64` (5 ms)", fine, sliders(10, 1), biquads),
        ("For 28 third-octave sliders", fine, sliders(28, 3), biquads),
        ("For a rumble cut with a lift at 120 Hz", fine, RUMBLE, firequalizer),
    ]
    return [Row(job, ours(bank, curve), peer(curve)) for job, bank, curve, peer in jobs]
