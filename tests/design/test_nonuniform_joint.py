import numpy as np
import pytest

import rtfb
from rtfb.design._nonuniform.joint import JointProblem, NearExactProblem
from rtfb.design._nonuniform.minimax import Term, descend
from rtfb.design._nonuniform.shapes import Lattices
from rtfb.figures.nonuniform import spur_curves


@pytest.mark.parametrize(
    "problem",
    [NearExactProblem(8, {2: [1], 5: [3]}, 3, [0.25, 0.6]), JointProblem(7, {3: [0], 4: [3]}, 9, Lattices)],
    ids=["series", "lattices"],
)
def test_slopes_match_finite_differences(problem):
    unknowns, direction = np.random.default_rng(1).normal(size=(2, sum(shapes.size for shapes in problem.shapes)))
    around = problem(unknowns), problem(unknowns + 1e-7 * direction), problem(unknowns - 1e-7 * direction)
    for term, ahead, behind in zip(*around, strict=True):
        expected = (ahead.residuals - behind.residuals) / 2e-7
        assert term.slopes() @ direction[term.columns] == pytest.approx(expected, rel=1e-4, abs=1e-5)


def test_the_optimised_spurs_are_the_measured_ones():
    problem = JointProblem(5, {4: [1]}, 4, Lattices)
    unknowns = np.random.default_rng(2).normal(size=sum(shapes.size for shapes in problem.shapes))
    source, merger = (
        rtfb.CosineBank(shapes.taps(own), shapes.bands)
        for shapes, own in zip(problem.shapes, problem.parameters(unknowns), strict=True)
    )
    [(_, measured)] = spur_curves(rtfb.NonuniformBank(source, [1, 4], {4: merger}))
    assert np.sum(problem(unknowns)[1].residuals ** 2, axis=1) == pytest.approx(measured[::4])


@pytest.mark.parametrize("bands", [2, 3, 6, 7])
@pytest.mark.parametrize("overlap", [1, 2, 3, 8, 13])
def test_any_lattice_is_exact_and_can_be_lengthened(bands, overlap):
    lattices = Lattices(bands, overlap)
    parameters = 3 * np.random.default_rng(overlap).normal(size=lattices.size)
    assert rtfb.measure(rtfb.CosineBank(lattices.taps(parameters), bands, 2 * overlap * bands - 1)).snr_db > 258
    parameters[bands // 2 * overlap :] = 0
    longer = Lattices(bands, overlap + 1).taps(lattices.lengthened(parameters))
    assert longer == pytest.approx(np.pad(lattices.taps(parameters), bands), abs=1e-13)


def test_lattice_angles_come_back_from_the_taps():
    lattices = Lattices(6, 4)
    taps = lattices.taps(np.random.default_rng(3).normal(size=lattices.size))
    assert lattices.taps(lattices.parameters_of(taps)) == pytest.approx(taps, abs=1e-10)


def test_a_high_order_finds_the_centre_of_the_smallest_enclosing_circle():
    points = np.array([[-1, 0], [1, 0], [0.5, 0.3], [0.6, 0.1], [0.4, -0.1]])

    def distances(centre):
        return [Term(centre - points, np.arange(2), lambda: np.broadcast_to(np.eye(2), (len(points), 2, 2)))]

    mean = descend(distances, np.array([3.0, -2.0]), 1, 50)
    assert mean == pytest.approx(points.mean(axis=0), abs=1e-3)
    assert descend(distances, mean, 16, 50) == pytest.approx([0, 0], abs=0.01)
