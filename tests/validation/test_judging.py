"""Thresholds and processing: a design that only looks good must not pass for one that is."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from samples import noise, sine_window

import rtfb


@pytest.fixture
def hiss(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("hiss.wav", noise(40_000, 2), 16_000, "FLOAT")
    sine_window(8).save("weak.json")
    return "hiss.wav"


def halve(subbands):
    for band in subbands:
        band *= 0.5


def test_with_no_options_an_exact_but_weak_design_is_told_apart(cli, hiss):
    done = cli("validate", "weak.json", "cosine-8", "wola-32", "--audio", hiss, "--report", "r.html")
    for shown in done.stdout, Path("r.html").read_text(encoding="utf-8").replace("\N{MINUS SIGN}", "-"):
        for name in "weak.json", "cosine-8":
            figures = rtfb.measure(rtfb.load(name))
            assert f"{figures.uneven_alias_db:.1f} dB" in shown
            assert f"{figures.twin_uneven_alias_db:.1f} dB" in shown
        assert shown.index("even as its twin") < shown.index("as its oversampled twin") < shown.index("any gains")
    assert "7.94 ms" in shown
    assert "1000 Hz" in shown


def test_uneven_gains_on_noise_give_each_designs_own_figure(hiss):
    designs = ["cosine-4", "octave-32", "tree-5", "wola-32"]
    validation = rtfb.validate(designs, hiss, uneven=True, max_alias=-80)
    for design in validation.designs:
        assert design.alias_db == pytest.approx(design.figures.uneven_alias_db, abs=0.7)
    assert [design.passed for design in validation.designs] == [False, False, False, True]
    assert rtfb.validate("cosine-4", hiss, uneven=True, max_alias=-80, oversampled=True)


@pytest.mark.parametrize(
    ("options", "status", "verdict"),
    [
        ("--min-stopband 60 --min-snr 90", 1, "Failed. 1 of 2 designs lacks a stopband of 60 dB."),
        ("--max-alias -80 --uneven --oversampled", 1, "Failed. 1 of 2 designs aliases above -80 dB, on 1 of 1 input."),
        ("--max-alias -80", 0, "Passed. Both designs keep the aliasing below -80 dB on 1 input. No band was changed"),
        ("--min-snr 90 --bits 8", 1, "Failed. 2 of 2 designs fall below an SNR of 90 dB"),
    ],
)
def test_each_threshold_is_judged_and_named(cli, hiss, options, status, verdict):
    done = cli("validate", "weak.json", "cosine-8", "--audio", hiss, *options.split())
    assert done.returncode == status
    assert done.stdout.splitlines()[-1].startswith(verdict)


@pytest.mark.parametrize("options", ["--equalizer 200=3,4k=-6", "--crossovers 500,2k --gains 3,0,-6 --outputs 1"])
def test_processing_and_the_choice_of_bank_are_those_of_run(cli, hiss, options):
    ran = json.loads(cli("run", hiss, "--json", *options.split()).stdout)
    validated = cli("validate", "--audio", hiss, "--json", "--report", "r.html", *options.split())
    (design,) = json.loads(validated.stdout)["designs"]
    assert (design["snr_db"], design["alias_db"], design["figures"]["delay"]) == pytest.approx(
        (ran["snr_db"], ran["alias_db"], ran["delay"])
    )
    assert "could not be" not in Path("r.html").read_text(encoding="utf-8")


def test_python_takes_a_function_too(hiss):
    validation = rtfb.validate("cosine-4", hiss, processor=halve, gains=-6)
    assert validation.designs[0].snr_db == pytest.approx(-20 * np.log10(1 - 0.5 * 10 ** (-6 / 20)), abs=0.01)
    assert (validation.processors, validation.gains) == (("python function",), (-6,))


def test_a_problem_of_one_design_names_it(hiss):
    with pytest.warns(rtfb.RtfbWarning, match="^cosine-4: .*cannot place"):
        validation = rtfb.validate(["cosine-4", "wola-128"], hiss, processor=rtfb.Gain(-3, crossovers=[200, 400]))
    assert (validation.passed, [len(design.results) for design in validation.designs]) == (False, [0, 1])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"max_alias": 80}, "did you mean -80"),
        ({"min_stopband": -90}, "did you mean 90"),
        ({"uneven": True, "gains": -3}, "not both"),
        ({"processor": lambda bands: None, "jobs": 2}, "top level of a module"),
    ],
)
def test_mistakes_are_refused_before_the_work(arguments, cause):
    with pytest.raises(rtfb.InputError, match=cause):
        rtfb.validate("cosine-4", **arguments)


def test_under_processing_the_worst_input_is_the_one_that_aliases_most(cli, tmp_path):
    """A tone in the middle of a lowered band has the lowest SNR, and a tone at its edge the most aliasing."""
    for name, hz in {"edge": 1000, **{f"middle{n}": 1500 for n in range(41)}}.items():
        soundfile.write(tmp_path / f"{name}.wav", np.hanning(800) * np.sin(np.arange(800) * np.pi * hz / 4000), 8000)
    table = cli("validate", "cosine-4", "--audio", tmp_path, "--uneven", "--report", tmp_path / "r.html").stdout
    assert re.findall(r"(\w+)\.wav", table)[0] == "edge"
    assert re.findall(r"(\w+)\.wav", (tmp_path / "r.html").read_text(encoding="utf-8"))[:3] == ["edge"] * 3


def test_the_verdict_gives_the_reason_for_a_missed_stopband(cli, tmp_path):
    soundfile.write(silence := tmp_path / "silence.wav", np.zeros(100), 8000)
    rtfb.TwoBandBank([1, 1], [1, -1]).save(haar := tmp_path / "haar.json")
    said = cli("validate", haar, "--audio", silence, "--min-stopband", 10).stdout
    assert "lacks a stopband of 10 dB. An undefined stopband fails" in said


def test_one_gain_for_all_bands_is_no_test_of_aliasing(cli, library):
    said = cli("validate", "cosine-4", "--audio", library / "a.wav", "--gains", -6, "--max-alias", -80).stdout
    assert "says nothing of processing" in said


def test_an_input_that_the_options_do_not_suit_is_named(tmp_path):
    soundfile.write(mono := tmp_path / "mono.wav", np.ones(100) / 2, 8000)
    with pytest.warns(rtfb.RtfbWarning, match=r"mono\.wav: outputs"):
        assert not rtfb.validate("cosine-4", mono, outputs=2)
