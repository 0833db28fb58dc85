"""Reading and copying with rtfb, and making and checking files with FFmpeg."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from rtfb.formats.audio.reader import open_reader
from rtfb.formats.audio.writer import open_writer

CASES = Path(__file__).parent / "fixtures" / "audio"


def read(path, block=777):
    with open_reader(path) as reader:
        blocks = [block.copy() for block in reader.blocks(block)]
        return np.concatenate([np.empty((0, reader.info.channels), reader.info.dtype), *blocks]), reader.info


def copy(source, output):
    with open_reader(source) as reader, open_writer(output, reader.info) as writer:
        for block in reader.blocks(50_000):
            writer.write(block)
    return output


def tone(hz, seconds=0.25, samplerate=48000):
    return 0.25 * np.sin(2 * np.pi * np.multiply.outer(np.arange(round(seconds * samplerate)), hz) / samplerate)


def pitches(audio, samplerate=48000):
    """Each channel's strongest frequency, to 20 Hz."""
    peaks = np.abs(np.fft.rfft(audio.reshape(len(audio), -1), samplerate // 2, axis=0)).argmax(axis=0)
    return [20 * round(peak / 10) for peak in peaks]


def ffmpeg(*arguments, program="ffmpeg"):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    result = subprocess.run([program, "-v", "error", *map(str, arguments)], capture_output=True, check=True)
    assert not result.stderr or b"Channel layout not supported by Flac" in result.stderr
    return result.stdout


def probe(path):
    return json.loads(ffmpeg("-show_streams", "-show_format", "-show_chapters", "-of", "json", path, program="ffprobe"))
