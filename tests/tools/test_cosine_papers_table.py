"""The papers' page holds what the designers give today."""

import numpy as np
import pytest
from papers_page import assert_on_the_page, numbers

from tools.papers import cosine, kaiser


def test_creusere_and_mitra():
    rows = cosine.creusere_mitra().rows
    assert_on_the_page(rows, rel=0.03)
    assert [round(numbers(row.rerun)[1], 2) for row in rows] == [0.01, 0.01, 0.11]
    for row in rows[:2]:
        assert (numbers(row.best) * [1, -1] >= numbers(row.printed) * [1, -1]).all()


def test_jayasimhas_figures_reproduce():
    rows = cosine.jayasimha().rows
    assert_on_the_page(rows, abs=0.2)
    for row in rows[:2]:
        assert (abs(numbers(row.rerun) - numbers(row.printed)) < [0.05, 0.3]).all()


def test_prema_and_dasgupta():
    rows = [kaiser.row(3, 8, 101), kaiser.row(3, 32, 409), kaiser.walks()]
    assert_on_the_page(rows, rel=0.1)
    assert rows[-1].rerun == rows[-1].printed


@pytest.mark.parametrize(("bands", "taps"), [(8, 101), (32, 409)])
def test_the_best_has_the_reruns_stopband_from_every_edge(bands, taps):
    def envelope_db(prototype):
        gains = np.abs(np.fft.rfft(prototype, 1 << 16))[(1 << 15) // bands :] / prototype.sum()
        return 20 * np.log10(np.maximum.accumulate(gains[::-1]))

    rerun = kaiser.by_their_rule(bands, taps)
    assert (envelope_db(kaiser.under_its_envelope(rerun, bands)) - envelope_db(rerun)).max() < 0.1
