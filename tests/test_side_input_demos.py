"""The demos with a side input, on their own simulations and on files of other rooms."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from samples import noise, ratio_db

DEMOS = Path(__file__).parents[1] / "demos"


@pytest.fixture
def demo(tmp_path, monkeypatch, capsys):
    """Runs a demo, on two channels if they are given, and returns the figures that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(name, *channels):
        if channels:
            soundfile.write("in.wav", np.column_stack(channels), 16000, "FLOAT")
        monkeypatch.setattr(sys, "argv", [name, *(["in.wav"] if channels else [])])
        runpy.run_path(str(DEMOS / f"{name}.py"), run_name="__main__")
        return [float(number) for number in re.findall(r"-?\d+\.\d+", capsys.readouterr().out)]

    return run


def test_the_echo_falls_by_40_db(demo):
    assert min(demo("echo_canceller")[-3:]) > 40


def test_the_echo_canceller_keeps_a_talker_who_interrupts(demo):
    far, talker = noise(160_000), np.r_[np.zeros(128_000), noise(32_000, seed=1) / 2]
    echo = np.convolve(far, np.r_[np.zeros(300), noise(1000, seed=2) * np.logspace(-0.5, -3, 1000)])[:160_000]
    demo("echo_canceller", echo + talker, far)
    left = soundfile.read("cancelled.wav")[0] - talker
    assert ratio_db(left[96_000:128_000], echo[96_000:128_000]) < -40
    assert ratio_db(left[128_000:-2000], talker[128_000:-2000]) < -25


def test_the_beam_gains_20_db_on_the_mean_of_the_microphones(demo):
    one, mean, beam = demo("beamformer")
    assert beam - 20 > mean > one


def test_the_beam_finds_a_noise_on_the_other_side(demo):
    talker, hiss = noise(64000) / 4, np.diff(noise(64001, seed=1))
    demo("beamformer", talker + np.roll(hiss, 1), talker + hiss)
    assert ratio_db((soundfile.read("beam.wav")[0] - talker)[16000:-2000], talker[16000:-2000]) < -15
