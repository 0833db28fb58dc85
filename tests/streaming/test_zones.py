"""Zones: where they cross, which banks can place them, and what is refused."""

import numpy as np
import pytest
from samples import KINDS, good_bank

import rtfb
from rtfb.cli.choice import choose_design
from rtfb.streaming.zones import WOLA_BANDS

RATE = 48000


def gain_db(bank, weights, hertz):
    """What a tone keeps of itself, when each band is weighted."""
    turns = np.exp(2j * np.pi * hertz / RATE * np.arange(8000))
    subbands = bank.analyze(np.column_stack([turns.real, turns.imag]))
    output = bank.synthesize([band * weight for band, weight in zip(subbands, weights, strict=True)])[:8000] @ [1, 1j]
    return 20 * np.log10(abs(np.mean((output / turns)[2000:6000])))


@pytest.mark.parametrize("design", ["wola-32", "wola-64", "cosine-32", "octave-32", "tree-5"])
def test_two_zones_cross_at_6_db_wherever_the_crossover_lies_in_a_band(design):
    bank = rtfb.load(design)
    for hertz in [751, 1510, 2990, *np.geomspace(800, 11900, 12)]:
        zones = bank.zones([hertz], RATE)
        assert zones.edges == (0, hertz, RATE / 2)
        assert [gain_db(bank, each, hertz) for each in zones.weights] == pytest.approx([-6, -6], abs=1)


@pytest.mark.parametrize("hertz", [5220, 6000, 7450, 12000])
def test_zones_cross_at_6_db_on_a_low_delay_bank_where_they_have_room(hertz):
    bank = rtfb.load("low-delay-32")
    weights = bank.zones([hertz], RATE).weights
    assert [gain_db(bank, each, hertz) for each in weights] == pytest.approx([-6, -6], abs=1)
    assert weights[0, 0] == weights[1, -1] == 1


@pytest.mark.parametrize("name", ["octave", "third-octave", "bark"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rate", [8000, 44100])
def test_named_sets_merge_until_each_zone_has_a_band_of_its_own(kind, name, rate):
    weights = good_bank(kind).zones(name, rate).weights
    assert weights.min() >= 0
    assert weights.sum(axis=0) == pytest.approx(1)
    assert weights.max(axis=1).min() > 0.85


def test_a_fine_bank_keeps_every_bark_zone():
    zones = rtfb.load("wola-512").zones("Bark", RATE)
    assert (len(zones), zones.edges[:3], zones.edges[-2:]) == (25, (0, 100, 200), (15500, 24000))


@pytest.mark.parametrize(
    ("crossovers", "rate", "message"),
    [
        ([1000, 500], RATE, "500 Hz comes after 1000 Hz; give 500, 1000"),
        ([500, 500, 900], RATE, "500 Hz is there twice; give 500, 900"),
        ([1000, 24000], RATE, "give crossovers under 24000 Hz"),
        ([0, 1000], RATE, "above 0, not 0"),
        ([np.nan], RATE, "above 0, not nan"),
        ("mel", RATE, "one of octave, third-octave, bark; not 'mel'"),
        ([[1000], [2000]], RATE, "a list of Hz"),
        (None, RATE, "a list of Hz"),
        ([1000], None, "need the rate"),
        ([1000], -1, "samplerate must be a positive number"),
        ([120, 1000], RATE, "between 0 and 120 Hz; wola-256 can"),
        ([1000, 1200], RATE, "between 1000 and 1200 Hz; wola-256 can"),
        ([23900], RATE, "between 23900 and 24000 Hz; wola-256 can"),
        ([30], RATE, "rtfb design wola --bands 1024"),
        ([1000, 1001], RATE, "no design can"),
    ],
)
def test_bad_crossovers_are_told_what_would_work(crossovers, rate, message):
    with pytest.raises(rtfb.InputError, match=message):
        rtfb.load("wola-64").zones(crossovers, rate)


def test_the_banks_that_errors_name_are_in_the_catalogue():
    assert tuple(rtfb.load(f"wola-{bands}").bands for bands in WOLA_BANDS) == WOLA_BANDS


@pytest.mark.parametrize(
    ("crossovers", "rate", "latency", "usual", "bands"),
    [
        ([120, 1000, 6000], 48000, None, None, 256),
        ([120, 1000, 6000], 48000, 20, None, 256),
        ([120, 1000, 6000], 48000, None, 10, 256),
        ([120, 1000, 6000], 96000, None, 10, 512),
        ([80], 48000, None, None, 512),
        ([1000], 48000, None, 10, 128),
        ([1000], 48000, 5, 10, 64),
        ("bark", 48000, None, None, 512),
        ("bark", 48000, None, 10, 128),
        (None, 16000, None, None, 128),
        (None, 8000, None, 10, 32),
    ],
)
def test_the_chosen_bank_is_fine_enough_and_quick_enough(crossovers, rate, latency, usual, bands):
    assert choose_design(crossovers, rate, latency, usual) == f"wola-{bands}"


@pytest.mark.parametrize(
    ("crossovers", "latency", "message"),
    [
        ([120], 10, "these crossovers need 20 ms, with wola-256"),
        ("bark", 1, "the quickest bank takes 2.5 ms, with wola-32"),
        ([30], None, "no bank in the catalogue"),
        (None, 0, "above 0"),
    ],
)
def test_a_budget_that_cannot_be_met_names_the_least_that_can(crossovers, latency, message):
    with pytest.raises(rtfb.InputError, match=message):
        choose_design(crossovers, RATE, latency)
