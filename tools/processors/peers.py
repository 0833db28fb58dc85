"""The programs that a user would otherwise pick, and a row of the table that compares rtfb with them."""

import os
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtfb.arrays import Floats


class Row(NamedTuple):
    job: str
    ours: str
    peer: str


def material() -> Path:
    """The folder of real recordings, which are not part of the project."""
    if not os.environ.get("RTFB_MATERIAL"):
        raise SystemExit("set RTFB_MATERIAL to the folder that holds audio/speech_female_16k.ogg")
    return Path(os.environ["RTFB_MATERIAL"])


def ffmpeg(audio: Floats, samplerate: int, graph: str) -> Floats:
    """Mono audio through a filter graph."""
    source = ["-f", "f64le", "-ar", str(samplerate), "-ac", "1", "-i", "-"]
    return _piped(audio, ["ffmpeg", "-v", "error", *source, "-filter_complex", graph, "-f", "f64le", "-"])


def sox(audio: Floats, samplerate: int, *effects: str) -> Floats:
    """Mono audio through a chain of effects, given word by word."""
    form = ["-t", "f64", "-L", "-r", str(samplerate), "-c", "1", "-"]
    return _piped(audio, ["sox", "-V1", *form, *form, *effects])


def _piped(audio: Floats, command: list[str]) -> Floats:
    done = subprocess.run(command, input=audio.astype("<f8").tobytes(), stdout=subprocess.PIPE, check=True)
    return np.frombuffer(done.stdout, "<f8")
