"""Noise taken out of speech, with no recording of the noise to learn from."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from rtfb.arrays import Floats
from rtfb.kernels import denoiser_layout as at
from rtfb.runtime.bands import PADDING, Frames
from rtfb.streaming.processors.base import Site
from rtfb.streaming.processors.levels import edges_hz, smoothing
from rtfb.streaming.processors.settings import Adjustable, Setting, Settings, numbers, per_band
from rtfb.streaming.protocol import structure

_RUMBLE_HZ, _RUMBLE_SHARE = (20.0, 50.0), 0.2  # its top, as a share of the lowest band: a voice holds a wide one open
_NEIGHBOURLY_HZ = 100.0  # in bands of this width, the neighbours' ratios count as much as a band's own
_VOICE_HZ = 8000.0  # the bands above this have no say in whether there is speech
_CAUTION_SECONDS = 1.1  # how long the reduction takes to set in
_WINDOW_SECONDS = 1.05  # longer than a band of speech goes without a dip


class Denoiser(Adjustable):
    """Take noise out of speech. It tracks the noise as it goes, so it needs no lead-in, and the noise may change.

    Whatever stays steady in a band for a second or two counts as noise, a held note too: for music, use `Gate`. The
    reduction sets in over the first second of sound, and digital silence teaches it nothing. Each channel is treated
    alone. It does best on a ``wola`` bank with bands 50 to 125 Hz wide. A stream with no `samplerate` is taken to run
    at 48 kHz.

    Parameters
    ----------
    reduction_db : float, or array_like of (bands,)
        The most by which a band is turned down. Any thread may assign the attribute while audio runs.

    References
    ----------
    The tracker joins two methods: weighting by the probability of speech (Gerkmann and Hendriks, 2012), and minimum
    statistics (Martin, 2001). The gain follows Ephraim and Malah's decision-directed rule (1984).

    Examples
    --------
    >>> hiss = np.random.default_rng(0).normal(scale=0.01, size=48000).astype("float32")
    >>> stream = rtfb.load("wola-128").stream(processor=rtfb.Denoiser(reduction_db=12), samplerate=16000)
    >>> round(20 * np.log10(stream.process(hiss)[32000:].std() / 0.01))
    -12
    """

    reduction_db = Setting(numbers(0, np.inf))

    def __init__(self, reduction_db: ArrayLike = 20.0) -> None:
        super().__init__(reduction_db=reduction_db)

    def _tabulate(self, settings: Settings, site: Site) -> Floats:
        """Each band's least gain."""
        return 10 ** (-per_band("reduction_db", settings["reduction_db"], site.bank.bands) / 20)

    def _columns(self, frames: Frames, settings: Settings, site: Site) -> Floats:
        used = frames.band != PADDING
        voiced = used & (frames.by_column(edges_hz(site)[:-1]) < _VOICE_HZ)
        voters = voiced if voiced.any() else used
        return np.stack([frames.by_column(self._tabulate(settings, site)), voters / voters.sum()])

    def _plan(self, site: Site) -> None:
        plan = site.plan
        for frames in site.bands.frames():
            constants, sizes = _constants_and_sizes(frames, site)
            table = self._table(site, partial(self._columns, frames), plan.dtype)
            states = plan.state((frames.channels, at.ROWS, frames.columns))
            counts = plan.state((frames.channels, at.COUNTS), np.int64)
            arguments = frames.samples, plan.constant(sizes, np.int64), plan.constant(constants), table, states, counts
            plan.step("denoiser.denoise", frames.clock, *arguments, parameters=(frames.parts,))


def _constants_and_sizes(frames: Frames, site: Site) -> tuple[list[float], list[int]]:
    """A narrow band's power wanders slowly, so its levels are averaged for longer; a real band's swings through 0."""
    bands = frames.band[frames.band != PADDING]
    lowest, rate = bands.min(), site.frames_in(1) * frames.clock.samples / frames.clock.period
    width = np.diff(edges_hz(site))[lowest]
    seconds = {
        at.FAST: 0.002 + (0.08 if frames.parts == 2 else 0.6) / width,
        at.SLOW: 0.006 + (0.44 if frames.parts == 2 else 0.9) / width,
        at.LEARNING: 0.15,
        at.FALLING: 0.017,
        at.SETTLING: 0.3,
        at.SPEECH_DECAY: 0.006,
        at.RUMBLE_CUTOFF: 1 / (2 * np.pi * np.clip(_RUMBLE_SHARE * width, *_RUMBLE_HZ)) if lowest == 0 else np.inf,
        at.RUMBLE_AVERAGING: 0.05,
    }
    coefficients = smoothing(rate * np.array([seconds[position] for position in sorted(seconds)]))
    fill = max(frames.clock.count(structure(site.bank).tail), math.ceil(3 * seconds[at.SLOW] * rate))
    constants = [*coefficients, _NEIGHBOURLY_HZ / (_NEIGHBOURLY_HZ + width), 1 / (_CAUTION_SECONDS * rate)]

    column_of = np.zeros(site.bank.bands, int)
    column_of[bands] = np.flatnonzero(frames.band != PADDING)
    neighbours = [column_of[np.clip(frames.band + side, lowest, bands.max())] for side in (-1, 1)]
    sizes = [frames.channels, frames.columns, column_of[lowest], fill, math.ceil(_WINDOW_SECONDS * rate)]
    return constants, [*sizes, *np.concatenate(neighbours)]
