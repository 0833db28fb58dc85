"""Subbands as a numpy user handles them."""

import copy
import operator
import pickle
import tracemalloc

import numpy as np
import pytest
from samples import KINDS, noise, random_bank

import rtfb

TREE = random_bank("tree")
one_rate_or_many = pytest.mark.parametrize("kind", ["cosine", "tree"])


def assert_same_bands(found, expected):
    for band, reference in zip(found, expected, strict=True):
        np.testing.assert_array_equal(band, reference, strict=True)


@one_rate_or_many
@pytest.mark.parametrize("operation", [operator.iadd, operator.isub, operator.imul, operator.itruediv])
def test_operators_change_the_bands_in_place(kind, operation):
    bank = random_bank(kind)
    for values in 0.5, np.array([2.0, 3.0]), noise(bank.bands, 1, 1), bank.analyze(noise(100, 2, seed=1)):
        subbands = bank.analyze(noise(100, 2))
        if isinstance(values, rtfb.Subbands):
            values += 9
        each = values if isinstance(values, rtfb.Subbands) or np.ndim(values) == 3 else [values] * bank.bands
        expected = [operation(band.copy(), own) for band, own in zip(subbands, each, strict=True)]
        assert operation(subbands, values) is subbands
        assert_same_bands(subbands, expected)


@one_rate_or_many
@pytest.mark.parametrize("pick", [slice(1, 3), slice(2, 0, -1), [1, 2], "mask"], ids=str)
def test_several_bands_are_picked_as_in_numpy(kind, pick):
    subbands = random_bank(kind).analyze(noise(100))
    expected = [band * (2 if number in (1, 2) else 1) for number, band in enumerate(subbands)]
    subbands[np.isin(range(len(subbands)), [1, 2]) if pick == "mask" else pick] *= 2
    assert_same_bands(subbands, expected)


@one_rate_or_many
def test_bands_can_change_places(kind):
    subbands = random_bank(kind).analyze(noise(100))
    expected = [subbands[1].copy(), subbands[0].copy()]
    subbands[:2] = subbands[1::-1]
    assert_same_bands(subbands[:2], expected)


def test_what_bands_of_different_rates_cannot_do_is_named_and_changes_nothing():
    subbands = TREE.analyze(noise(100))
    with pytest.raises(rtfb.InputError, match=r"write subbands\[k\]\[n\]"):
        subbands[1, 5:] = 0
    with pytest.raises(rtfb.InputError, match="4 bands need one value or 4, not 3"):
        subbands[:] = [0, 0, 0]
    assert_same_bands(subbands, TREE.analyze(noise(100)))


@pytest.mark.parametrize("kind", KINDS)
def test_copies_made_in_mid_signal_stand_in_for_the_subbands(kind):
    bank = random_bank(kind)
    for duplicate in rtfb.Subbands.copy, copy.copy, copy.deepcopy, lambda given: pickle.loads(pickle.dumps(given)):
        analyzer, synthesizer, stream = bank.analyzer(2, float), bank.synthesizer(2, float), bank.stream(2, float)
        for block in np.split(noise(300, 2), [7, 8, 150]):
            subbands = analyzer.process(block)
            twin = duplicate(subbands)
            subbands[:] = 0
            np.testing.assert_array_equal(synthesizer.process(twin), stream.process(block))


def test_a_processors_copies_hold_its_samples_and_not_the_streams_whole_buffer():
    kept, block = [], noise(64, 2)
    stream = TREE.stream(2, float, lambda subbands: kept.append(subbands.copy()))
    tracemalloc.start()
    stream.process(block)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 10 * block.nbytes
    assert len(pickle.dumps(kept[0])) < 2 * block.nbytes


@one_rate_or_many
def test_subbands_of_another_type_or_out_of_step_are_converted(kind):
    bank, audio = random_bank(kind), noise(1001, dtype="float32")
    subbands = bank.analyzer().process(audio)
    wider = bank.synthesizer(1, float).process(subbands)
    np.testing.assert_array_equal(wider, bank.synthesizer(1, float).process([*subbands])[:1001])

    synthesizer, plain = bank.synthesizer(), bank.synthesizer()
    first, restarted = bank.analyzer().process(audio[:23]), bank.analyzer().process(audio[:96])
    found = np.concatenate([synthesizer.process(first), synthesizer.process(restarted)])
    expected = np.concatenate([plain.process([*first]), plain.process([*restarted])])
    np.testing.assert_array_equal(found, expected)
