"""The papers' page holds what the designers give today."""

import pytest
from papers_page import written_cells

from tools.papers import cosine
from tools.papers.table import Row, Section, page


def number(cell):
    return float(cell.removesuffix(" dB"))


@pytest.fixture(scope="module")
def rows():
    return [row for section in cosine.sections() for row in section.rows]


def test_the_page_is_current(rows):
    written = written_cells()
    for row in rows:
        printed, rerun, best = written[row.case, row.figure]
        assert printed == row.printed
        assert number(rerun) == pytest.approx(number(row.rerun), rel=0.02 if abs(number(rerun)) < 1 else 0.003), row
        if best and abs(number(best)) > 1e-4:  # below that, searches that end in rounding differ among platforms
            assert number(best) == pytest.approx(number(row.best), rel=0.03 if abs(number(best)) < 1 else 0.003), row


def test_every_difference_has_its_reason(rows):
    assert [row for row in rows if row.printed and row.printed != row.rerun and not row.reason] == []


def test_prema_and_dasguptas_lengths_and_iterations_are_reproduced(rows):
    counts = [row for row in rows if row.figure in ("taps", "iterations") and row.printed]
    assert [row.rerun for row in counts] == ["819", "409", "205", "101", "6", "11", "19"]


def test_the_best_beats_every_rerun(rows):
    for row in rows:
        if row.best:
            assert (number(row.best) > number(row.rerun)) == (row.figure == "stopband"), row


def test_a_shared_reason_stands_once():
    text = page(
        [Section("A", "B", [Row("x|y", "f", "1", "2", "", "Because."), Row("z", "f", "1", "3", "", "Because.")])]
    )
    assert text.count("Because.") == 1
    assert r"| x\|y | f | 1 | 2 |  | (1) |" in text
