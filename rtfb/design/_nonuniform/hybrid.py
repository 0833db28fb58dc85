"""Shi and Jiao's hybrid search: an evolution strategy over each merger's stopband edge, with an exact design inside."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from rtfb.arrays import Floats
from rtfb.banks import CosineBank
from rtfb.design._cosine.pr import is_exact, made_exact, pr_prototype
from rtfb.design._nonuniform.joint import Prototypes, group_starts
from rtfb.figures.nonuniform import image_powers
from rtfb.progress import Progress

_LEAST_FACTOR, _MOST_FACTOR = 0.5, 1.5
_POPULATION, _GENERATIONS = 8, 12
_FIRST_SPREAD, _SPREAD_RATIO = 0.2, 0.65
_TONES_PER_LOBE = 8
_SQP_OPTIONS = {"maxiter": 200, "ftol": 1e-8}


class Candidate(NamedTuple):
    """A merger whose stopband starts at `factor` channel widths: the paper's epsilon."""

    cost: float
    factor: float
    prototype: Floats


def hybrid_prototypes(
    groups: Sequence[int], overlap: int, seed: int, progress: Progress
) -> tuple[Prototypes, dict[int, float]]:
    """Return exact prototypes, and the factor that was found for each merger's stopband edge."""
    channels = sum(groups)
    progress("designing the source", 0)
    source = CosineBank(pr_prototype(channels, 2 * overlap * channels, level_peaks=False), channels)
    best = {}
    for size, starts in group_starts(groups).items():
        for generation, fittest in enumerate(_evolution(source, size, starts, overlap, seed)):
            progress(f"searching for the merger of {size}", generation / _GENERATIONS)
            best[size] = fittest
    mergers = {size: fittest.prototype for size, fittest in best.items()}
    return Prototypes(source.prototype, mergers), {size: fittest.factor for size, fittest in best.items()}


def objective(source: CosineBank, merger: CosineBank, start: int) -> float:
    """Return equation (6) for a group whose size is coprime to the source's, and equation (11) for any other."""
    if math.gcd(source.bands, merger.bands) == 1:
        return float(equivalent_stopband(source, merger, start).sum()) / _tone_count(source)
    return _alias_magnitude(source, merger, start)


def equivalent_stopband(source: CosineBank, merger: CosineBank, start: int) -> Floats:
    """Return samples of the power response of a coprime group's equivalent filter, all over its stopband.

    Each frequency of that filter pairs one tone with one of its images. The stopband is every such pair but a tone's
    own image, for tones up to half a channel outside the band.
    """
    channels, size = source.bands, merger.bands
    samples = []
    for angle in _angles(source):
        shifts = np.arange(-(start // 2) - 1, (channels - start) // 2 + 1)
        places = (angle + 2 * np.pi * shifts) / np.pi  # in channels, from the band's lower edge
        passed = ((places > -0.5) & (places < size + 0.5))[:, None] & (shifts[:, None] % size == np.arange(size))
        positive = ((places > -start) & (places < channels - start))[:, None]
        samples.append(image_powers(source, merger, start, angle, shifts)[positive & ~passed])
    return np.concatenate(samples)


def least_stopband_energy(start: Floats, bands: int, edge: float) -> Floats:
    """Solve equation (13) under the constraints (3) by SQP, from an exact prototype. `edge` is over Nyquist.

    The unknowns are the phases of the first half of the frame. The rest mirror them, but for the middle phase of an
    odd bank, which (3) leaves no freedom. Each phase must have unit energy and be orthogonal to its even shifts.
    """
    scale, places = bands * math.sqrt(2), np.arange(len(start)).reshape(-1, bands).T[: bands // 2]
    spread = np.eye(len(start))[:, places.ravel()] / scale
    spread = spread + spread[::-1]
    first = scale * start[places].ravel()
    middle = start - spread @ first
    lags = np.arange(len(start))
    energy = linalg.toeplitz((lags == 0) - edge * np.sinc(edge * lags))
    energy /= start @ energy @ start
    depth = places.shape[1]
    shifts = np.array([np.eye(depth, k=lag) + np.eye(depth, k=-lag) for lag in range(0, depth, 2)])

    def cost(unknowns: Floats) -> tuple[float, Floats]:
        taps = middle + spread @ unknowns
        pull = energy @ taps
        return float(taps @ pull), 2 * pull @ spread

    def slopes(unknowns: Floats) -> Floats:
        return linalg.block_diag(*(shifts @ phase for phase in unknowns.reshape(-1, depth)))

    def errors(unknowns: Floats) -> Floats:
        return slopes(unknowns) @ unknowns / 2 - np.tile(np.eye(len(shifts))[0], len(places))

    constraint = {"type": "eq", "fun": errors, "jac": slopes}
    found = optimize.minimize(cost, first, jac=True, method="SLSQP", constraints=constraint, options=_SQP_OPTIONS).x
    prototype = made_exact(middle + spread @ found, bands, bands)
    succeeded = prototype @ energy @ prototype < 1 and is_exact(prototype, bands)
    return prototype if succeeded else start


def _alias_magnitude(source: CosineBank, merger: CosineBank, start: int) -> float:
    """The magnitudes of everything that reaches each frequency of the band besides its own tone, summed."""
    total = 0.0
    for angle in _angles(source):
        images = np.flatnonzero(angle + 2 * np.pi * np.arange(merger.bands) < merger.bands * np.pi)
        powers = image_powers(source, merger, start, angle, np.arange(source.bands))[:, images]
        powers[images, images] = 0
        total += float(np.sqrt(powers).sum())
    return total / _tone_count(source)


def _tone_count(source: CosineBank) -> int:
    return _TONES_PER_LOBE * len(source.prototype) // source.bands


def _angles(source: CosineBank) -> Floats:
    return 2 * np.pi * (np.arange(_tone_count(source)) + 0.5) / _tone_count(source)


def _evolution(source: CosineBank, size: int, starts: Sequence[int], overlap: int, seed: int) -> Iterator[Candidate]:
    """Yield the fittest of each generation. Every parent has one mutated child, and the better half of all lives on."""
    random = np.random.default_rng([seed, size])
    start = pr_prototype(size, 2 * overlap * size, level_peaks=False)

    def candidate(factor: float) -> Candidate:
        prototype = least_stopband_energy(start, size, factor / size)
        merger = CosineBank(prototype, size)
        return Candidate(sum(objective(source, merger, first) for first in starts), float(factor), prototype)

    parents = [candidate(factor) for factor in random.uniform(_LEAST_FACTOR, _MOST_FACTOR, _POPULATION)]
    for generation in range(_GENERATIONS):
        mutated = random.normal([parent.factor for parent in parents], _FIRST_SPREAD * _SPREAD_RATIO**generation)
        children = [candidate(factor) for factor in mutated.clip(_LEAST_FACTOR, _MOST_FACTOR)]
        parents = sorted(parents + children, key=lambda each: each.cost)[:_POPULATION]
        yield parents[0]
