"""Users' functions as processors, in Python and compiled with numba."""

import pickle
import sys
import traceback
from functools import partial

import direct_form
import numba
import numpy as np
import pytest
from samples import KINDS, assert_close, good_bank, noise, random_bank, random_blocks

import rtfb

BANK, TREE = good_bank("cosine"), good_bank("tree")


def clip_each_band(subbands):
    for number, band in enumerate(subbands):
        band.real[...] = np.clip(band.real, -0.02 * number, 0.05)


@pytest.mark.parametrize("kind", KINDS)
def test_a_function_sees_every_sample_once_and_runs_in_its_turn(kind):
    bank, audio = random_bank(kind), noise(2000)
    stream = bank.stream(1, float, [rtfb.Gain(20), clip_each_band, rtfb.Gain(-20)])
    bands = [10 * band for band in direct_form.analyze(bank, audio)]
    clip_each_band(bands)
    output = np.concatenate([stream.process(block) for block in random_blocks(audio)])
    assert_close(output, direct_form.synthesize(bank, bands)[:2000] / 10, 1e-12)


@pytest.mark.parametrize(
    ("bank", "function"),
    [
        (BANK, lambda subbands: np.multiply(subbands, 0, out=np.asarray(subbands))),
        (BANK, lambda subbands: subbands[:].fill(0) or subbands),
        (BANK, lambda subbands: subbands[:].fill(0) or abs(subbands[0]).max()),
        (TREE, lambda subbands: [np.multiply(band, 0, out=band) for band in subbands]),
        (TREE, lambda subbands: [band.fill(0) for band in subbands]),
    ],
)
def test_a_lambda_that_works_in_place_is_accepted(bank, function):
    stream = bank.stream(1, float, function)
    assert not any(stream.process(block).any() for block in random_blocks(noise(2000)))


@pytest.mark.parametrize(
    "function",
    [
        lambda subbands: [band / 2 for band in subbands],
        lambda subbands: tuple(band / 2 for band in subbands),
        lambda subbands: (band.fill(0) for band in subbands),
        lambda subbands: np.asarray(subbands) / 2,
        lambda subbands: (np.asarray(subbands).T / 2).T,
        lambda subbands: subbands[3] / 2,
        lambda subbands: subbands[::-1],
        lambda subbands: subbands.copy(),
    ],
)
def test_returning_new_bands_is_an_error(function):
    with pytest.raises(rtfb.InputError, match="must change the subbands in place"):
        BANK.stream(1, float, function).process(noise(100))


def test_a_generator_is_refused_at_once():
    with pytest.raises(rtfb.InputError, match="cannot yield"):
        BANK.stream(processor=lambda subbands: (yield subbands))


@pytest.mark.parametrize("kind", [KeyError, StopIteration, KeyboardInterrupt, SystemExit])
def test_an_exception_stops_the_chain_and_reaches_the_caller(kind):
    def fail(subbands):
        raise kind("mine")

    later = []
    with pytest.raises(kind, match="mine") as caught:
        BANK.stream(1, float, [fail, later.append]).process(noise(100))
    assert caught.traceback[-1].name == "fail"
    assert not later


@numba.njit
def leaky_sum(subbands, sums, leak=0.5):
    """Keeps state, and fails on loud audio."""
    for k in range(len(subbands)):
        band = subbands[k]
        for m in range(len(band)):
            for channel in range(band.shape[1]):
                if abs(band[m, channel]) > 1e6:
                    raise ValueError("too loud in band", k)
                sums[k, channel] = leak * sums[k, channel] + band[m, channel]
                band[m, channel] = sums[k, channel]


def with_state(function, bank, channels=2):
    return partial(function, sums=np.zeros((bank.bands, channels), complex if bank.kind == "oversampled" else float))


@pytest.mark.parametrize("kind", KINDS)
def test_a_numba_function_does_what_it_does_in_python(kind):
    bank, audio = random_bank(kind), noise(1000, 2)
    stream = bank.stream(2, float, with_state(leaky_sum, bank))
    output = np.concatenate([stream.process(block) for block in random_blocks(audio)])
    assert_close(output, bank.stream(2, float, with_state(leaky_sum.py_func, bank)).process(audio), 1e-12)


@numba.njit
def halve(subbands):
    for band in subbands:
        band[...] *= 0.5


def test_a_numba_function_may_index_a_band_with_an_ellipsis():
    audio = noise(1000, 2)
    assert_close(BANK.stream(2, float, halve).process(audio), BANK.stream(2, float).process(audio) / 2, 1e-12)


@numba.njit
def shuffle(subbands):
    subbands[1] *= 2
    subbands[0] = subbands[-5]
    subbands[4:] = 0
    for band in subbands[2:]:
        band += band.ndim
    return subbands[0]


def test_uneven_bands_are_indexed_as_in_python_in_either_shape_of_mono():
    streams = [TREE.stream(processor=function) for function in (shuffle, shuffle.py_func)]
    for shape in (1000,), (1000, 1), (3,):
        found, expected = (stream.process(noise(*shape, dtype="float32")) for stream in streams)
        assert_close(found, expected, 1e-6)


def test_a_numba_function_runs_no_python():
    def calls_during(function):
        stream, audio, calls = BANK.stream(2, float, with_state(function, BANK)), noise(500, 2), []
        sys.setprofile(lambda frame, event, _: calls.append(frame.f_globals["__name__"]))
        stream.process(audio)
        sys.setprofile(None)
        return [name for name in calls if name.endswith(("processors.function", "processors.compiled"))]

    assert calls_during(leaky_sum.py_func)
    assert not calls_during(leaky_sum)


def test_a_stream_is_pickled_with_its_numba_functions_arrays():
    stream, audio = BANK.stream(2, float, with_state(leaky_sum, BANK)), noise(1000, 2)
    stream.process(audio)
    twin = pickle.loads(pickle.dumps(stream))
    assert np.array_equal(twin.process(audio), stream.process(audio))


def test_a_numba_functions_own_error_reaches_the_caller():
    later = []
    stream = BANK.stream(2, float, [with_state(leaky_sum, BANK), later.append])
    with pytest.raises(ValueError, match="too loud in band") as caught:
        stream.process(np.full((2000, 2), 1e9))
    assert caught.value.args == ("too loud in band", 0)
    assert "raise ValueError" in traceback.extract_tb(caught.tb)[-1].line
    assert not later
    stream.reset()
    assert stream.process(noise(1000, 2)).any()


def test_a_bad_index_raises_instead_of_spoiling_memory():
    with pytest.raises(IndexError) as caught:
        BANK.stream(2, float, with_state(leaky_sum, BANK, channels=1)).process(noise(100, 2))
    assert __file__ in caught.value.__notes__[0]
    with pytest.raises(IndexError, match="no such band"):
        random_bank("tree").stream(processor=shuffle).process(noise(100, dtype="float32"))


def test_a_numba_function_may_not_return_new_bands():
    with pytest.raises(rtfb.InputError, match="must change the subbands in place"):
        BANK.stream(2, float, numba.njit(lambda subbands: subbands.copy())).process(noise(100, 2))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (numba.njit(lambda subbands: subbands[0].louder()), r"float32 bands .*'louder'.*test_functions.py, line \d+"),
        (numba.njit(lambda subbands: subbands[0][1, 2, 3]), r"shape \(samples, channels\): it has no getitem"),
        (leaky_sum, "leaky_sum cannot be called with the subbands alone: missing .*'sums'"),
        (partial(leaky_sum, sums=[0.0]), "other arguments must be arrays"),
    ],
)
def test_a_numba_function_that_cannot_run_is_refused_before_any_audio(function, message):
    with pytest.raises(rtfb.InputError, match=message):
        BANK.stream(2, processor=function)
