"""Batches, lengths, types and chunks, on arrays."""

import copy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pqmf_reference import PRESETS, in_chunks, preset
from samples import assert_close, noise, quietly

import rtfb


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.parametrize(("batch", "frames"), [(1100, 9), (3, 9000)])
def test_each_signal_of_a_batch_is_as_if_alone(name, batch, frames):
    pqmf = preset(name)
    audio, subbands = noise(batch, 1, frames * pqmf.bands), noise(batch, pqmf.bands, frames)
    audio[1] = subbands[1] = np.nan
    for half, given in ((pqmf.analysis, audio), (pqmf.synthesis, subbands)):
        together = quietly(half, given)
        for row in (0, 2, -1):
            assert np.allclose(together[row], half(given[None, row])[0], rtol=0, atol=1e-13)


@pytest.mark.parametrize("name", PRESETS)
def test_chunks_give_the_whole(name):
    pqmf = preset(name)
    audio = noise(2, 1, 101 * pqmf.bands + (0 if "rave" in name else 2))
    subbands, analyzer, synthesizer = pqmf.analysis(audio), pqmf.analyzer(), pqmf.synthesizer()
    for seed in range(3):
        assert_close(np.concatenate(in_chunks(analyzer, audio, seed), -1), subbands, 1e-13)
        assert_close(np.concatenate(in_chunks(synthesizer, subbands, seed), -1), pqmf.synthesis(subbands), 1e-13)


def test_a_stream_gives_each_sample_as_soon_as_it_can_and_holds_little():
    analyzer, causal = preset("parallel_wavegan").analyzer(), preset("rave-streaming").analyzer()
    lengths = [analyzer.process(noise(1, 1, 1)).shape[-1] for _ in range(400)]
    assert np.flatnonzero(lengths).tolist() == list(range(31, 400, 4))
    assert analyzer._held.shape[-1] < 80
    assert [causal.process(noise(1, 1, 24)).shape[-1] for _ in range(3)] == [3, 3, 3]


def test_a_stream_keeps_its_own_copy_and_can_be_copied():
    pqmf, audio = preset("parallel_wavegan"), noise(1, 1, 80)
    analyzer, buffer = pqmf.analyzer(), audio[..., :40].copy()
    first = analyzer.process(buffer)
    buffer[:] = audio[..., 40:]
    for stream in (copy.deepcopy(analyzer), analyzer):
        assert_close(np.concatenate([first, stream.process(buffer), stream.flush()], -1), pqmf.analysis(audio), 1e-13)


def test_a_refused_chunk_loses_nothing():
    pqmf, audio = preset("rave-plain"), noise(2, 1, 100)
    analyzer = pqmf.analyzer()
    first = analyzer.process(audio[..., :51])
    with pytest.raises(rtfb.InputError, match="batch of 2, not of 1"):
        analyzer.process(audio[:1])
    with pytest.raises(rtfb.InputError, match="51 is not"):
        analyzer.flush()
    assert_close(np.concatenate([first, *in_chunks(analyzer, audio[..., 51:])], -1), pqmf.analysis(audio), 1e-13)


@pytest.mark.parametrize(("name", "frames"), [("parallel_wavegan", 25), ("coqui", 34)])
def test_a_partial_frame_is_treated_as_the_original_treats_it(name, frames):
    pqmf, audio = preset(name), noise(1, 1, 101)
    assert_close(pqmf.analysis(audio), pqmf.analysis(np.pad(audio, ((0, 0), (0, 0), (0, 19))))[..., :frames], 1e-13)


@pytest.mark.parametrize(("batch", "frames"), [(0, 5), (2, 0)])
def test_empty_batches(batch, frames):
    pqmf = preset("rave-streaming")
    assert pqmf.synthesis(pqmf.analysis(np.zeros((batch, 1, 8 * frames)))).shape == (batch, 1, 8 * frames)


def test_types():
    pqmf, pcm = preset("rave-plain"), (noise(2, 1, 64) * 9000).astype(np.int16)
    exact = pqmf.analysis((pcm / 32768).tolist())
    assert pqmf.synthesis(exact).dtype == np.float64
    for audio in (pcm, np.asfortranarray(pcm / 32768, ">f4")):
        subbands = pqmf.analysis(audio)
        subbands.flags.writeable = False
        assert subbands.dtype == pqmf.synthesis(subbands).dtype == np.float32
        assert_close(subbands, exact, 1e-6)


def test_threads_may_share_one():
    pqmf, batches = preset("parallel_wavegan"), noise(8, 4, 1, 40000)
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(pqmf.analysis, batches)), list(map(pqmf.analysis, batches)))


@pytest.mark.parametrize(
    ("half", "given", "words"),
    [
        ("analysis", np.zeros(64), r"\(batch, 1, T\), not \(64,\)"),
        ("analysis", np.zeros((1, 2, 64)), r"\(batch, 1, T\)"),
        ("analysis", np.zeros((1, 1, 63)), r"\(batch, 1, T\), where T is a multiple of 4"),
        ("analysis", np.zeros((1, 1, 64), complex), "real numbers"),
        ("synthesis", np.zeros((1, 16, 4)), r"\(batch, 4, T // 4\)"),
        ("synthesis", [[[1], [1, 2]]], "array of real numbers"),
    ],
)
def test_a_wrong_shape_is_told_the_layout(half, given, words):
    with pytest.raises(rtfb.InputError, match=words):
        getattr(preset("rave-plain"), half)(given)


def test_torch_is_loaded_only_on_request():
    program = """if True:
        import sys, rtfb
        pqmf = rtfb.PQMF.parallel_wavegan()
        pqmf.analysis([[[0.0] * 8]])
        assert "torch" not in sys.modules
        sys.modules["torch"] = None
        pqmf.torch()"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert 'pip install "rtfb[torch]"' in done.stderr.splitlines()[-1]
