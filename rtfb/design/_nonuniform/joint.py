"""Match a nonuniform bank's prototypes by optimising all of them together."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from rtfb.arrays import Floats
from rtfb.design._cosine.pr import pr_prototype
from rtfb.design._nonuniform.minimax import Term, descend, norm
from rtfb.design._nonuniform.shapes import CosineSeries, Lattices, Shapes, frame_times, resampled_exactly
from rtfb.design._nonuniform.terms import Pulse, Spurs, noise, stopband
from rtfb.progress import Progress

S = TypeVar("S", bound=Shapes)

_NOISE_EMPHASIS_DB = {1: 40, 2: 30, 3: 25, 4: 10}  # by overlap: keeps the SNR near 65 dB where the spurs are higher
_ORDERS = (1, 4, 16)
_STEPS = 60
_LARGEST_UNSAMPLED = 16  # channels up to which every tone of every group is tried

# A larger near-exact prototype takes the shape of one this large, which costs it a dB or two.
_STAND_IN_SOURCE, _STAND_IN_MERGER = 32, 16
_LARGEST_EXACT_SOURCE, _LARGEST_EXACT_MERGER = 64, 32
_SMOOTH_BANDS = 8  # an exact prototype with so few phases is still smooth when it is resampled


class Prototypes(NamedTuple):
    """The taps of the source, and of the merger of each group size above 1."""

    source: Floats
    mergers: dict[int, Floats]


def group_starts(groups: Sequence[int]) -> dict[int, list[int]]:
    """Return, for each size above 1, the first channel of every group of that size."""
    starts: dict[int, list[int]] = {}
    for start, size in zip(accumulate(groups, initial=0), groups, strict=False):
        if size > 1:
            starts.setdefault(size, []).append(start)
    return starts


def near_exact_prototypes(groups: Sequence[int], overlap: int, progress: Progress) -> Prototypes:
    """Return prototypes whose round-trip error is about as low as their spurs."""
    channels, source = sum(groups), min(sum(groups), _STAND_IN_SOURCE)
    starts: dict[int, list[int]] = {}
    merged: Counter[int] = Counter()
    for size, firsts in group_starts(groups).items():
        merger = min(size, _STAND_IN_MERGER)
        starts.setdefault(merger, []).extend(first * (source - merger) // max(channels - size, 1) for first in firsts)
        merged[merger] += size * len(firsts)
    problem = NearExactProblem(source, starts, overlap, [merged[merger] / channels for merger in starts])
    guess = np.concatenate([series.windowed_sinc() for series in problem.shapes])
    own, *others = problem.parameters(_best_of(problem, [guess], progress))
    by_size = dict(zip(starts, others, strict=True))
    return Prototypes(
        CosineSeries(channels, overlap).taps(own),
        {m: CosineSeries(m, overlap).taps(by_size[min(m, _STAND_IN_MERGER)]) for m in group_starts(groups)},
    )


def exact_prototypes(groups: Sequence[int], overlap: int, progress: Progress) -> Prototypes:
    """Return prototypes that reconstruct exactly. A bank too large to optimise takes them from a small one."""
    channels, starts = sum(groups), group_starts(groups)
    odd = any(bands % 2 for bands in (channels, *starts))
    if channels > _LARGEST_EXACT_SOURCE or max(groups) > _LARGEST_EXACT_MERGER:
        bands = _SMOOTH_BANDS - odd
        shape = exact_prototypes([1] * bands, overlap, progress).source
        return Prototypes(
            resampled_exactly(shape, bands, channels), {size: resampled_exactly(shape, bands, size) for size in starts}
        )
    progress("designing a start", 0)
    problem = JointProblem(channels, starts, overlap, Lattices)
    # There are many local minima, and with odd sizes the best pulse is often unlike any uniform bank's.
    guesses = [
        _from_uniform(problem, level_peaks=True),
        _grown(channels, starts, overlap, progress) if odd else _from_uniform(problem, level_peaks=False),
    ]
    source, *mergers = map(Lattices.taps, problem.shapes, problem.parameters(_best_of(problem, guesses, progress)))
    return Prototypes(source, dict(zip(starts, mergers, strict=True)))


class JointProblem(Generic[S]):
    """The source's stopband and each merged band's spurs.

    The unknowns are the parameters of each of `shapes` in turn: the source's, then the mergers' as `starts` has them.
    """

    def __init__(self, channels: int, starts: Mapping[int, Sequence[int]], overlap: int, family: type[S]) -> None:
        self.shapes = [family(bands, overlap) for bands in (channels, *starts)]
        ends = list(accumulate(shapes.size for shapes in self.shapes))
        self._columns = np.split(np.arange(ends[-1]), ends[:-1])
        self._sampled = channels > _LARGEST_UNSAMPLED
        # Groups of one size differ only by how near they lie to either end of the spectrum.
        self._spurs = [
            (place, Spurs(start, size, overlap, self._sampled))
            for place, (size, firsts) in enumerate(starts.items(), 1)
            for start in (sorted({min(firsts), max(firsts)}) if self._sampled else firsts)
        ]

    def __call__(self, unknowns: Floats) -> list[Term]:
        pulses = [Pulse(shapes, unknowns, columns) for shapes, columns in zip(self.shapes, self._columns, strict=True)]
        source = pulses[0]
        return [stopband(source, self._sampled), *(spurs(source, pulses[place]) for place, spurs in self._spurs)]

    def parameters(self, unknowns: Floats) -> list[Floats]:
        """Split the unknowns among `shapes`."""
        return [unknowns[columns] for columns in self._columns]


class NearExactProblem(JointProblem[CosineSeries]):
    """The same, and the round trip's error. `shares` says how much of the spectrum goes through each merger."""

    def __init__(self, channels: int, starts: Mapping[int, Sequence[int]], overlap: int, shares: list[float]) -> None:
        super().__init__(channels, starts, overlap, CosineSeries)
        emphasis = 10 ** (_NOISE_EMPHASIS_DB.get(overlap, 0) / 20)
        # Prototypes of one shape make the same errors, which add in amplitude: hence the factor of 2.
        self._weights = [emphasis * (2 * share) ** 0.5 for share in (1, *shares)]

    def __call__(self, unknowns: Floats) -> list[Term]:
        return [*super().__call__(unknowns), noise(self.shapes, self.parameters(unknowns), self._weights)]


def _best_of(problem: JointProblem[S], guesses: Sequence[Floats], progress: Progress) -> Floats:
    results = []
    for attempt, guess in enumerate(guesses):
        unknowns = guess
        for stage, order in enumerate(_ORDERS):
            progress("lowering the spurs", (attempt + stage / len(_ORDERS)) / len(guesses))
            unknowns = descend(problem, unknowns, order, _STEPS)
        results.append(unknowns)
    return min(results, key=lambda unknowns: norm(problem(unknowns), _ORDERS[-1]))


def _from_uniform(problem: JointProblem[Lattices], level_peaks: bool) -> Floats:
    """Give every prototype the shape of one exact uniform bank's."""
    bands = _SMOOTH_BANDS
    pulse = bands * pr_prototype(bands, 2 * problem.shapes[0].overlap * bands, level_peaks=level_peaks)
    return np.concatenate([s.parameters_of(resampled_exactly(pulse, bands, s.bands)) for s in problem.shapes])


def _grown(channels: int, starts: Mapping[int, Sequence[int]], overlap: int, progress: Progress) -> Floats:
    """Start from the sine window, and optimise at each overlap on the way up."""
    problem = JointProblem(channels, starts, 1, Lattices)
    unknowns = np.concatenate([s.parameters_of(np.cos(np.pi / 2 * frame_times(s.bands, 1))) for s in problem.shapes])
    for longer in range(2, overlap + 1):
        progress("lengthening the prototypes", longer / overlap)
        parameters = problem.parameters(descend(problem, unknowns, 1, _STEPS // 4))
        unknowns = np.concatenate(list(map(Lattices.lengthened, problem.shapes, parameters)))
        problem = JointProblem(channels, starts, longer, Lattices)
    return unknowns
