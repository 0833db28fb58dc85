"""Each demo, run as a user would run it: with no arguments, and on a file."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from samples import noise, ratio_db

import rtfb

DEMOS = Path(__file__).parents[1] / "demos"


@pytest.fixture
def demo(tmp_path, monkeypatch, capsys):
    """Runs a demo in a folder that holds song.wav, a second of stereo noise, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    soundfile.write("song.wav", noise(16000, 2) / 2, 16000)

    def run(name, *arguments, status=0):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        try:
            runpy.run_path(str(DEMOS / f"{name}.py"), run_name="__main__")
            found = 0
        except SystemExit as stop:
            found = stop.code
        assert found == status
        return capsys.readouterr().out

    return run


def read(name):
    return soundfile.read(name)[0]


def numbers(text):
    return [float(number) for number in re.findall(r"-?\d+\.\d+", text)]


def test_denoise(demo):
    before, after = numbers(demo("denoise"))
    assert after > before + 10
    demo("denoise", "song.wav")
    assert ratio_db(read("denoised.wav")[-1000:], read("song.wav")[-1000:]) < -10


@pytest.mark.parametrize("arguments", [[], ["song.wav"]])
def test_split_and_rebuild(demo, arguments):
    demo("split_and_rebuild", *arguments)
    source = read(*arguments or ["sweep.wav"])
    assert np.array_equal(read("rebuilt.wav"), source)
    whole, muffled = (np.fft.rfft(audio.T * np.hanning(len(audio))).T for audio in (source, read("muffled.wav")))
    band = len(whole) // 32
    assert ratio_db((muffled - whole)[: 3 * band], whole[: 3 * band]) < -50
    assert ratio_db(muffled[5 * band :], whole[5 * band :]) < -50


def test_subband_coder(demo):
    snr, subbands, samples = np.reshape(numbers(demo("subband_coder")), (-1, 3)).T
    assert (np.diff(snr) > 5).all()
    assert (np.diff(subbands) > 0).all()
    assert (subbands < samples / 2).all()

    # White noise has nothing to gain from subbands, and costs a bit a sample for each 6.02 dB, plus a quarter bit.
    snr, subbands, samples = np.reshape(numbers(demo("subband_coder", "song.wav")), (-1, 3))[1:3].T
    assert subbands == pytest.approx(32 * (snr / 6.02 + 0.25), rel=0.04)
    assert samples == pytest.approx(subbands, rel=0.04)


def test_custom_processor(demo):
    demo("custom_processor")
    click, echo = abs(np.fft.rfft(read("processed.wav")[:24000].reshape(2, -1)))[:, [375, 2500, 5500]]
    assert click == pytest.approx([0.8, 0.8, 0], abs=0.01)  # at 1.5, 10 and 22 kHz
    assert echo == pytest.approx([0, 0.4, 0], abs=0.01)
    demo("custom_processor", "song.wav")
    assert read("processed.wav").shape == (16000, 2)


@pytest.mark.parametrize("arguments", [[], ["song.wav"]])
def test_design_and_validate(demo, arguments):
    mine, kaiser, _ = demo("design_and_validate", *arguments).splitlines()
    assert mine.endswith("passed")
    assert kaiser.endswith("failed")
    assert rtfb.measure(rtfb.load("mine.json")).snr_db > 100
    assert "kaiser" in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("arguments", [[], ["song.wav"]])
def test_pqmf_swap(demo, arguments):
    whole, apart, streamed = np.reshape(numbers(demo("pqmf_swap", *arguments)), (-1, 3)).T
    assert whole == pytest.approx([64, 108, 60, 108], abs=1)
    assert streamed == pytest.approx(whole, abs=0.11)
    assert (apart < 35).all()
