"""Compiling, caching and other processors. Each case needs a process of its own."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rtfb
from rtfb.kernels.host import host

TESTS = Path(__file__).parents[1]
ONE_KERNEL = """
import logging, sys
from rtfb.runtime.native import address_of
logging.basicConfig(level="INFO")
assert address_of("rows.copy", "float32")
print("compiled" if "numba" in sys.modules else "cached")
"""


def python(code, cwd=None, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, cwd=cwd, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def test_kernels_are_compiled_once_and_never_stale(tmp_path):
    shutil.copytree(Path(rtfb.__file__).parent, tmp_path / "rtfb", ignore=shutil.ignore_patterns("__pycache__"))

    def run():
        return python(ONE_KERNEL, tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache"), PYTHONPATH=str(tmp_path))

    first, second = run(), run()
    assert (first.stdout, second.stdout) == ("compiled\n", "cached\n")
    assert "Compiling the kernels" in first.stderr
    assert not second.stderr

    (stored,) = (tmp_path / "cache").rglob("*.o")
    stored.write_bytes(stored.read_bytes()[:-100])
    assert run().stdout == "compiled\n"

    with (tmp_path / "rtfb" / "kernels" / "vector.py").open("a") as called_from_another_file:
        called_from_another_file.write("# edited\n")
    assert run().stdout == "compiled\n"


def test_kernels_run_without_a_writable_cache(tmp_path):
    (tmp_path / "file").touch()
    assert python(ONE_KERNEL, NUMBA_CACHE_DIR=str(tmp_path / "file")).stdout == "compiled\n"


def test_a_new_design_of_a_known_size_needs_no_compiler_and_no_scipy():
    code = """
import sys, numpy as np, rtfb
taps = rtfb.load("cosine-32").prototype + {} * np.hanning(512)
rtfb.CosineBank(taps, 32).stream(2, meter=True).process(np.zeros((64, 2), np.float32))
print(sorted({{"numba", "scipy", "matplotlib", "sounddevice"}} & set(sys.modules)))
"""
    python(code.format(0))
    assert python(code.format(1e-9)).stdout == "[]\n"


@pytest.mark.parametrize(
    ("name", "features", "vector_bytes"), [("haswell", "+avx,+avx2,+fma", 32), ("generic", "", 16)]
)
def test_kernels_for_narrower_vectors_match_the_direct_form(name, features, vector_bytes):
    if features and (platform.machine() not in ("x86_64", "AMD64") or "+avx2" not in host().features):
        pytest.skip("this processor cannot run AVX2")
    chosen = "direct_form or same_bits or (test_random_taps_match and (32 or 24 or 31 or 45)) or outside_the_block"
    files = [
        "banks/test_contract.py",
        "banks/test_cosine_bank.py",
        "streaming/test_stream.py",
        "streaming/test_meter.py",
    ]
    arguments = ["-q", "-p", "no:cacheprovider", "-k", chosen, *(str(TESTS / file) for file in files)]
    code = f"""
import sys, pytest
from rtfb.kernels.host import host
assert host().vector_bytes == {vector_bytes}
status = pytest.main({arguments}, plugins=[])
sys.exit(int(status))
"""
    done = python(code, NUMBA_CPU_NAME=name, NUMBA_CPU_FEATURES=features, RTFB_MATERIAL="", PYTEST_ADDOPTS="")
    assert " passed" in done.stdout


@pytest.mark.parametrize("setting", [{"NUMBA_DISABLE_JIT": "1"}, {"NUMBA_OPT": "0"}], ids=str)
def test_a_first_run_works_while_numba_is_set_up_for_debugging(tmp_path, setting):
    python(ONE_KERNEL.replace("rows.copy", "runner.run"), NUMBA_CACHE_DIR=str(tmp_path), **setting)
    assert list(tmp_path.rglob("*.o"))


def test_kernels_for_avx512s_sixteen_lanes_match_the_direct_form(tmp_path):
    """LLVM spreads wide vectors over narrower registers, so any processor can check their arithmetic."""
    arguments = [
        "-q",
        "-p",
        "no:cacheprovider",
        "-k",
        "32 or 24 or 64 or nonuniform",
        str(TESTS / "kernels/test_across.py"),
    ]
    code = (
        f"import pytest, rtfb.kernels.host as h; h.Host.vector_bytes = 64; raise SystemExit(pytest.main({arguments}))"
    )
    assert " passed" in python(code, NUMBA_CACHE_DIR=str(tmp_path), PYTEST_ADDOPTS="").stdout
