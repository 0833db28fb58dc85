"""Checks that docs/papers.md says what the designers give today."""

import re

import numpy as np
import pytest

from tools.papers.__main__ import PAGE


def written_cells():
    """The page's printed, rerun and best cells, by example and figure."""
    lines = (line.split("|")[1:-1] for line in PAGE.read_text(encoding="utf-8").splitlines() if line.startswith("| "))
    return {(cells[0].strip(), cells[1].strip()): [cell.strip() for cell in cells[2:5]] for cells in lines}


def assert_on_the_page(rows, **tolerance):
    def numbers(*cells):  # past 250 dB, a figure is the platform's rounding
        return np.minimum([float(number) for number in re.findall(r"-?[\d.]+", " ".join(cells))], 250)

    written = written_cells()
    for row in rows:
        printed, rerun, best = written[row.case, row.figure]
        assert printed == row.printed
        assert numbers(rerun, best) == pytest.approx(numbers(row.rerun, row.best), **tolerance), row
