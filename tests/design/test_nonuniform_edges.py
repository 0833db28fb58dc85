"""Groups from edges."""

import json
import re
from itertools import combinations

import numpy as np
import pytest

import rtfb
from rtfb.design._nonuniform.edges import fewest_groups


def can_place(edges, channels):
    near = [place / channels for place in range(1, channels) if np.abs(place / channels / edges - 1).min() <= 0.05]
    return any(np.abs(places / edges - 1).max() <= 0.05 for places in combinations(near, len(edges)))


@pytest.mark.parametrize("seed", range(30))
def test_the_source_is_the_smallest_that_places_every_edge(seed):
    generator = np.random.default_rng(seed)
    lowest = generator.uniform(0.02, 0.95)
    edges = np.sort(generator.uniform(lowest, min(1, lowest * generator.choice([1.03, 1.2, 20])), 1 + seed % 4))
    groups = fewest_groups(edges, None)
    assert min(groups) >= 1
    assert np.cumsum(groups)[:-1] / sum(groups) == pytest.approx(edges, rel=0.05)
    assert not any(can_place(edges, fewer) for fewer in range(2, sum(groups)))


def test_hz_and_fractions_give_the_bank_of_the_groups():
    bank = rtfb.design.nonuniform([1, 3], 4)
    assert rtfb.design.nonuniform(edges=[0, 5900, 24000], samplerate=48000, overlap=4) == bank
    assert rtfb.design.nonuniform(edges=0.25, overlap=4) == bank


def test_the_command_prints_where_the_edges_fell(cli, tmp_path):
    words = (
        "design",
        "nonuniform",
        "--edges",
        "5k,14k",
        "--samplerate",
        48000,
        "--overlap",
        4,
        "-o",
        tmp_path / "a.json",
    )
    assert re.search(r"5000 Hz +4800 Hz +-4\.0%.*14000 Hz +14400 Hz +\+2\.9%.*1,2,2", cli(*words).stdout, re.DOTALL)
    fields = json.loads(cli(*words, "--json").stdout)
    assert (fields["edges"], fields["edges_hz"]) == ([0, 0.2, 0.6, 1], [0, 4800, 14400, 24000])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either the groups"),
        ({"groups": [3, 1], "edges": [0.75]}, "either the groups"),
        ({"groups": [3, 1], "samplerate": 48000}, "for edges in Hz"),
        ({"edges": [1000]}, "give the sample rate"),
        ({"edges": [30000], "samplerate": 48000}, "24000 Hz"),
        ({"edges": [1000], "samplerate": 0}, "samplerate"),
        ({"edges": [0.5, 0.25]}, "rises"),
        ({"edges": [np.nan]}, "between 0 and 1"),
        ({"edges": []}, "one or more"),
        ({"edges": "bark"}, "list of frequencies"),
        ({"edges": [10], "samplerate": 48000}, "23.4 Hz wide"),
    ],
)
def test_bad_edges_are_refused(arguments, message):
    with pytest.raises(rtfb.InputError, match=message):
        rtfb.design.nonuniform(**arguments)
