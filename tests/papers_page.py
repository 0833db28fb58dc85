"""Checks that docs/papers.md says what the designers give today."""

import re

import numpy as np
import pytest

from tools.papers.__main__ import PAGE
from tools.papers.table import Row


def numbers(*cells):
    """Past 250 dB, a figure is the platform's rounding."""
    return np.minimum([float(number) for number in re.findall(r"-?\d[\d.]*(?:e-\d+)?", " ".join(cells))], 250)


def written(case):
    lines = (line.split("|")[1:-1] for line in PAGE.read_text(encoding="utf-8").splitlines())
    return next(Row(*map(str.strip, cells)) for cells in lines if cells and cells[0].strip() == case)


def assert_on_the_page(rows, **tolerance):
    for row in rows:
        page = written(row.case)
        assert page.printed == row.printed
        assert numbers(page.rerun, page.best) == pytest.approx(numbers(row.rerun, row.best), **tolerance), row
