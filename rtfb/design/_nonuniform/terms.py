"""What a nonuniform design keeps low, each with its derivatives: the stopband, the spurs and the round trip's error.

Angles are in radians a source frame, so that every channel is pi wide, in the source and in a merger alike.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from rtfb.arrays import Floats
from rtfb.design._nonuniform.minimax import Columns, Term
from rtfb.design._nonuniform.shapes import CosineSeries, Shapes, frame_times

_POINTS_PER_LOBE = 6  # a channel holds as many lobes as the overlap
_STOPBAND_WEIGHT = 0.3  # holds the spurs about 10 dB below the source's stopband

# A large bank's spurs are sampled, at tones near each group's edges. What else leaks into the other tones is the
# source's far stopband, so that has to come down to the spurs: its weight rises between these distances, in channels.
_OUTER_CHANNELS = 2.5
_FAR_DISTANCES, _FAR_WEIGHT = (4, 8), 0.8


class Pulse:
    """One prototype at the present unknowns, of which `columns` are its parameters."""

    def __init__(self, shapes: Shapes, unknowns: Floats, columns: Columns) -> None:
        self._shapes, self._parameters = shapes, unknowns[columns]
        self.bands, self.columns = shapes.bands, columns
        self.points = _POINTS_PER_LOBE * shapes.overlap
        self.taps = shapes.taps(self._parameters)

    @cached_property
    def slopes(self) -> Floats:
        return self._shapes.slopes(self._parameters)

    @cached_property
    def response(self) -> Floats:
        """The real response round the whole circle, at `points` angles a channel."""
        return self._transformed(self.taps)

    @cached_property
    def response_slopes(self) -> Floats:
        return np.ascontiguousarray(self._transformed(self.slopes.T).T)

    def _transformed(self, taps: Floats) -> Floats:
        size = 2 * self.bands * self.points
        advance = np.exp(1j * np.pi * (taps.shape[-1] - 1) / size * np.arange(size))
        return (np.fft.fft(taps, size) * advance).real / self.bands


def stopband(source: Pulse, sampled: bool) -> Term:
    """The source's gain, relative to DC, from one channel's width up."""
    angles, dc = np.arange(source.points, source.bands * source.points + 1), source.response[0]
    far_weight = _FAR_WEIGHT if sampled else _STOPBAND_WEIGHT
    weights = np.interp(angles / source.points, _FAR_DISTANCES, (_STOPBAND_WEIGHT, far_weight))[:, None]
    gains = source.response[angles, None] / dc

    def slopes() -> Floats:
        return (weights / dc * (source.response_slopes[angles] - gains * source.response_slopes[0]))[:, None]

    return Term(weights * gains, source.columns, slopes)


def noise(series: Sequence[CosineSeries], parameters: Sequence[Floats], weights: Sequence[float]) -> Term:
    """The round-trip errors of the prototypes' own cosine banks, each times its weight, as one power."""
    parts = [(s.model, np.append(1, own), weight) for s, own, weight in zip(series, parameters, weights, strict=True)]
    errors = np.concatenate([weight * model.residuals(cosines) for model, cosines, weight in parts])

    def slopes() -> Floats:
        return linalg.block_diag(*(weight * model.jacobian(cosines)[:, 1:] for model, cosines, weight in parts))[None]

    return Term(errors[None], np.arange(sum(map(len, parameters))), slopes)


class Spurs:
    """The spurs of tones across one merged band.

    A tone comes out with a complex envelope that repeats every m samples. Its mean is the tone, and all that
    varies is spurs.
    """

    def __init__(self, start: int, size: int, overlap: int, sampled: bool) -> None:
        points = _POINTS_PER_LOBE * overlap
        tones = np.arange(points // 2, size * points - points // 2 + 1)
        if sampled:
            tones = tones[np.minimum(tones, size * points - tones) <= _OUTER_CHANNELS * points]
        centres = points * np.arange(size) + points // 2
        # Each channel's response is two copies of the prototype's: one about its centre, one about minus that.
        self._near, self._far = np.abs(tones[:, None] - centres), tones[:, None] + centres + 2 * start * points
        phases, times = np.pi / 4 * (-1) ** (start + np.arange(size)), frame_times(size, overlap)
        self._phasors = np.exp(1j * phases)
        self._carriers = 2 * np.cos(np.pi / points * np.outer(centres, times) - phases[:, None])
        self._turns = np.exp(-1j * np.pi / points * np.outer(tones, times))

    def __call__(self, source: Pulse, merger: Pulse) -> Term:
        size = merger.bands

        def by_phase(taps: NDArray[np.complex128] | Floats) -> NDArray[np.complex128]:
            """(rows, taps) to (m, rows, frames)."""
            return np.ascontiguousarray(taps.reshape(len(taps), -1, size).transpose(2, 0, 1))

        channels = source.response[self._near] * self._phasors + source.response[self._far] * self._phasors.conj()
        arrivals = (channels @ self._carriers) * self._turns
        envelope = (arrivals * merger.taps).reshape(len(arrivals), -1, size).sum(axis=1)
        tone = envelope.mean(axis=1, keepdims=True)

        def slopes() -> Floats:
            filters = (by_phase(self._turns) @ by_phase(self._carriers * merger.taps).swapaxes(1, 2)).swapaxes(0, 1)
            by_source = (filters * self._phasors) @ source.response_slopes[self._near]
            by_source += (filters * self._phasors.conj()) @ source.response_slopes[self._far]
            by_merger = (by_phase(arrivals) @ by_phase(merger.slopes.T).swapaxes(1, 2)).swapaxes(0, 1)
            change = np.concatenate([by_source, by_merger], axis=2)
            change -= (envelope / tone)[..., None] * change.mean(axis=1, keepdims=True)
            return _as_real(change / tone[..., None])

        return Term(_as_real(envelope / tone - 1), np.concatenate([source.columns, merger.columns]), slopes)


def _as_real(by_phase: NDArray[np.complex128]) -> Floats:
    """Return real rows whose sum of squares is the mean power over the phases, which run along axis 1."""
    return np.concatenate([by_phase.real, by_phase.imag], axis=1) / np.sqrt(by_phase.shape[1])
