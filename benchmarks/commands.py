"""`rtfb run` as a user starts it: on an hour of audio, on a short file, and for the first time."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

import rtfb
from benchmarks.race import Row, check, noise, race

_SAMPLERATE = 44_100
_RUN = [sys.executable, "-m", "rtfb", "run", "--json"]
_COPY = """
import sys, soundfile
with soundfile.SoundFile(sys.argv[1]) as source:
    with soundfile.SoundFile(sys.argv[2], "w", source.samplerate, source.channels, source.subtype) as target:
        for block in source.blocks(65536, dtype="float32"):
            target.write(block)
"""
# A child's peak memory starts from its parent's, so a small process stands between.
_WITH_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(peak * (1 if sys.platform == "darwin" else 1024), file=sys.stderr)
"""


class Finished(NamedTuple):
    seconds: float
    stdout: str
    stderr: str


def _timed(*command: object, **environment: str) -> Finished:
    start = time.perf_counter()
    done = subprocess.run(
        list(map(str, command)), env=os.environ | environment, capture_output=True, text=True, check=True
    )
    return Finished(time.perf_counter() - start, done.stdout, done.stderr)


def _recording(path: Path, seconds: int) -> Path:
    second = noise(2, samples=2 * _SAMPLERATE)
    with soundfile.SoundFile(path, "w", _SAMPLERATE, 2, "PCM_16") as file:
        for _ in range(seconds):
            file.write(np.rint(second * 32767).astype(np.int16))
    return path


def an_hour() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        hour, tenth = _recording(Path(name, "hour.wav"), 3600), _recording(Path(name, "tenth.wav"), 360)
        out = Path(name, "out.wav")

        def writing(*command: object) -> float:
            out.unlink(missing_ok=True)
            os.sync()
            return _timed(*command, hour, out).seconds

        def megabytes(source: Path) -> float:
            done = _timed(sys.executable, "-c", _WITH_MEMORY, *_RUN, source, out)
            assert json.loads(done.stdout)["snr_db"] > 100
            found, expected = (soundfile.read(file, start=-9999)[0] for file in (out, source))
            check("the file's end", found, expected, 1e-4)
            return int(done.stderr.split()[-1]) / 1e6

        megabytes(tenth)  # so that nothing compiles later
        short, long = megabytes(tenth), megabytes(hour)
        uneven = "--gains=" + ",".join(["0", "-12"] * 16)
        commands = {"copy": [sys.executable, "-c", _COPY], "flat": _RUN, "uneven": [*_RUN, uneven]}
        best = race({key: partial(writing, *command) for key, command in commands.items()}, rounds=5, calls=1)
    for work, key in (
        ("`rtfb run`, metered, on an hour of 16-bit stereo", "flat"),
        ("the same with uneven gains", "uneven"),
    ):
        ours, copy = best[key], best["copy"]
        measured = f"{ours / copy:.2f} times the time of soundfile's copy ({ours:.1f} s, {copy:.1f} s)"
        yield Row(work, measured, "no slower", ours <= copy)
    measured = f"{long:.0f} MB, and {short:.0f} MB for six minutes"
    yield Row("its memory", measured, "under 250 MB, and flat", long < 250 and long <= short + 1)


def starting() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        song, out, cache = _recording(Path(name, "song.wav"), 3), Path(name, "out.wav"), str(Path(name, "cache"))
        first = _timed(*_RUN, song, out, NUMBA_CACHE_DIR=cache)
        rtfb.design.kaiser(bands=32, taps=512).save(Path(name, "new.json"))
        new = _timed(*_RUN, song, out, "--design", Path(name, "new.json"), NUMBA_CACHE_DIR=cache)
        timers = {
            "run": lambda: _timed(*_RUN, song, out, NUMBA_CACHE_DIR=cache).seconds,
            "import": lambda: _timed(sys.executable, "-c", "import numba, soundfile").seconds,
        }
        best = race(timers, rounds=10, calls=1)
    ratio = best["run"] / best["import"]
    measured = f"{ratio:.2f} times `import numba, soundfile` ({best['run']:.2f} s)"
    yield Row("`rtfb run` on a short file, kernels cached", measured, "3 times", ratio <= 3)
    told, again = "Compiling" in first.stderr, "Compiling" in new.stderr
    measured = f"{first.seconds:.1f} s, {'with' if told else 'without'} a line that says why"
    measured += f"; a new design of that size compiles {'again' if again else 'nothing'}"
    yield Row("the first run, which compiles", measured, "15 s", first.seconds <= 15 and told and not again)
