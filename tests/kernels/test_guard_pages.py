"""No kernel touches a byte outside the caller's arrays: each lies against a page that would stop the process."""

import ctypes
import mmap
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from samples import KINDS, good_bank, noise, random_bank

import rtfb

CASES = 30


def guarded(values, at_the_end):
    """A copy that starts just after a forbidden page, or ends just before one."""
    room = -(-values.nbytes // mmap.PAGESIZE) * mmap.PAGESIZE
    memory = np.frombuffer(mmap.mmap(-1, room + 2 * mmap.PAGESIZE), np.uint8)
    for page in memory[: mmap.PAGESIZE], memory[-mmap.PAGESIZE :]:
        assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(page.ctypes.data), ctypes.c_size_t(page.size), 0) == 0
    start = mmap.PAGESIZE + (room - values.nbytes) * at_the_end
    copy = memory[start : start + values.nbytes].view(values.dtype).reshape(values.shape)
    copy[...] = values
    return copy


def halve(subbands):
    subbands *= 0.5


def run_case(seed):
    random = np.random.default_rng(seed)
    bank = (good_bank if seed % 2 else random_bank)(KINDS[seed // 2 % len(KINDS)])
    channels, dtype = int(random.choice([1, 2, 2, 3, 8])), "float64" if seed % 7 == 0 else "float32"
    choices = (
        rtfb.Gain(-3),
        rtfb.Compressor(),
        rtfb.Gate(-40),
        rtfb.Denoiser(),
        rtfb.Equalizer({100: 0, 20000: 0.5}),
        halve,
    )
    chain = [each for each in choices if random.random() < 0.3]
    options = {"meter": bool(random.integers(2)), "samplerate": 48000, "outputs": int(random.integers(channels)) + 1}
    stream, plain = (bank.stream(channels, dtype, chain, **options) for _ in range(2))
    analyzer, synthesizer = bank.analyzer(channels, dtype), bank.synthesizer(channels, dtype)
    for frames in random.choice([1, 2, 7, 15, 31, 32, 33, 64, 100, 1001, 20000], 12):
        block, ends = noise(frames, channels, dtype=dtype, seed=frames), random.integers(2, size=2)
        expected = plain.process(block)
        found = stream.process(guarded(block, ends[0]), out=guarded(0 * expected, ends[1]))
        np.testing.assert_array_equal(found, expected)
        synthesizer.process(analyzer.process(guarded(block, ends[0])), out=guarded(block, ends[1]))


def in_a_process(code):
    paths = [str(Path(__file__).parents[up]) for up in range(3)]
    code = f"import sys; sys.path[:0] = {paths}; from test_guard_pages import *\n{code}"
    return subprocess.run([sys.executable, "-X", "faulthandler", "-c", code], capture_output=True, text=True)


@pytest.mark.skipif(sys.platform == "win32", reason="it uses mprotect")
def test_random_banks_sizes_and_processors_stay_inside_the_callers_arrays():
    done = in_a_process("for seed in range(CASES): print(seed, flush=True); run_case(seed)")
    assert done.returncode == 0, (done.stdout.split()[-1:], done.stderr)


@pytest.mark.skipif(sys.platform == "win32", reason="it uses mprotect")
def test_the_guard_stops_a_stray_read():
    done = in_a_process("x = guarded(np.ones(3), True); ctypes.string_at(x.ctypes.data, x.nbytes + 1)")
    assert done.returncode < 0
