import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from samples import KINDS, good_bank, noise

import rtfb

FIGURES = ("snr_db", "alias_db", "distortion_db")


def names(entries):
    return [Path(entry["audio"]).name for entry in entries]


@pytest.mark.parametrize("kind", KINDS)
def test_built_in_noise_gives_each_kind_its_own_snr(kind):
    bank = good_bank(kind)
    (design,) = rtfb.validate(bank).designs
    results = {result.audio: result for result in design.results}
    assert list(results) == ["music", "noise", "sweep", "tones", "clicks"]
    assert min(results["noise"].snr_db, 250) == pytest.approx(min(design.figures.snr_db, 250), abs=0.3)
    assert design.snr_db == min(result.snr_db for result in design.results)
    assert design.alias_db == max(result.alias_db for result in design.results)


@pytest.mark.parametrize("options", [[], ["--gains", "0,-12,0,-6"], ["--gains", "0,-12,0,-6", "--oversampled"]])
def test_the_figures_are_those_of_run(cli, library, options):
    ran = json.loads(cli("run", library / "a.wav", "--design", "cosine-4", "--json", *options).stdout)
    validated = json.loads(cli("validate", "cosine-4", "--audio", library / "a.wav", "--json", *options).stdout)
    (result,) = validated["designs"][0]["results"]
    for field in (*FIGURES, "frames", "channels", "samplerate"):
        assert result[field] == ran[field]


def test_the_snr_is_that_of_a_whole_signal_round_trip(library):
    bank, (audio, _) = rtfb.load("cosine-8"), soundfile.read(library / "sub" / "B.FLAC")
    error = bank.synthesize(bank.analyze(audio)) - audio
    expected = 10 * np.log10(np.sum(audio**2) / np.sum(error**2))
    assert rtfb.validate(bank, library / "sub").designs[0].snr_db == pytest.approx(expected, abs=1e-3)


def test_folders_give_each_audio_file_once_in_order(cli, library):
    (library / "sub" / "loop").symlink_to(library.resolve())
    done = cli("validate", "--audio", library, "--audio", library.resolve() / "a.wav", "--json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["errors"], found["designs"][0]["design"]) == (0, [], "cosine-32")
    assert names(found["designs"][0]["results"]) == ["a.wav", "silent.wav", "B.FLAC"]
    assert found == rtfb.validate("cosine-32", library).as_dict()


def test_the_gate_turns_at_the_worst_snr(cli, library):
    worst = rtfb.validate("cosine-8", library).designs[0].snr_db
    assert cli("validate", "cosine-8", "--audio", library, "--min-snr", worst).returncode == 0
    done = cli("validate", "pr-32", "cosine-8", "--audio", library, "--min-snr", worst + 1e-9, "--json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["passed"]) == (1, False)
    assert [design["passed"] for design in found["designs"]] == [True, False]
    assert sorted(str(result["passed"]) for result in found["designs"][1]["results"]) == ["False", "None", "True"]


def test_silence_alone_does_not_pass_the_gate(cli, library):
    soundfile.write("empty.wav", np.zeros(0), 8000)
    done = cli("validate", "--audio", library / "silent.wav", "--audio", "empty.wav", "--min-snr", 10)
    assert done.returncode == 1
    assert "undefined" in done.stdout
    assert "nothing but silence" in done.stdout


def test_bad_files_are_reported_once_and_the_rest_go_on(cli, damaged_library):
    done = cli("validate", "cosine-4", "cosine-8", "--audio", "missing.wav", "--audio", damaged_library, "--json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["passed"]) == (1, False)
    assert names(found["errors"]) == ["missing.wav", "broken.wav", "nan.wav"]
    assert names(found["warnings"]) == ["cut.wav"]
    for design in found["designs"]:
        assert names(design["results"]) == ["a.wav", "cut.wav", "silent.wav", "B.FLAC"]
    assert [line.split(":")[0] for line in done.stderr.splitlines()] == ["warning", "error", "error", "error"]
    assert str(Path.cwd()) not in done.stderr


def test_python_warns_of_a_bad_file_and_is_false(library):
    with pytest.warns(rtfb.RtfbWarning, match="missing.wav"):
        validation = rtfb.validate({"mine": rtfb.load("cosine-4")}, [library, "missing.wav"], min_snr=50)
    assert not validation
    assert (validation.designs[0].design, validation.designs[0].passed) == ("mine", True)


def test_the_table_keeps_names_as_text(cli, library):
    name = "[red]" + "long " * 30 + "\x1b[2J\né.wav"
    (library / "a.wav").rename(library / name)
    done = cli("validate", "cosine-4", "cosine-8", "--audio", library, "--min-snr", 200)
    rows = [line for line in done.stdout.splitlines() if line.endswith("[red]" + "long " * 30 + "\\x1b[2J\\né.wav")]
    assert len(rows) == 2
    assert all("FAIL" in row for row in rows)
    assert done.stdout.endswith("Failed. 2 of 2 designs fall below an SNR of 200 dB, on 2 of 2 inputs.\n")


def test_every_design_hears_a_pipe(command, library):
    arguments = [*command, "validate", "cosine-4", "cosine-8", "--audio", "-", "--json"]
    done = subprocess.run(arguments, input=(library / "a.wav").read_bytes(), capture_output=True, check=True)
    expected = rtfb.validate(["cosine-4", "cosine-8"], library / "a.wav").designs
    assert [design["snr_db"] for design in json.loads(done.stdout)["designs"]] == [each.snr_db for each in expected]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["cosine-33"], "did you mean"),
        (["library/a.wav"], "put --audio before"),
        (["library"], "put --audio before"),
        (["--audio", "missing.wav"], "no file missing.wav"),
        (["--audio", "bare"], "no audio file under bare"),
        (["--audio", ""], "paths of files or folders"),
        (["--min-snr", "inf"], "finite"),
        (["--jobs", "-2"], "jobs must be"),
        (["--jobs", "2", "--scheduler", ""], "not both"),
        (["cosine-2", "cosine-4", "--gains", "0,0"], "cosine-4 has 4 bands"),
        (["tree-5", "--oversampled"], "no oversampled twin"),
        (["--report", "nowhere/report.html"], "no folder"),
        (["--report", "report.pdf"], "must end in .html"),
        (["--audio", "library", "--report", "library/a.wav"], "would be lost"),
    ],
)
def test_mistakes_are_bad_input_and_write_nothing(cli, library, arguments, cause):
    Path("bare").mkdir()
    done = cli("validate", *arguments)
    assert done.returncode == 2
    assert cause in done.stderr
    assert sorted(os.listdir()) == ["bare", "library"]  # noqa: PTH208


@pytest.mark.parametrize(
    "arguments", [{"designs": []}, {"designs": 3}, {"audio": []}, {"audio": noise(4)}, {"min_snr": "9"}, {"report": 1}]
)
def test_python_refuses_wrong_arguments(arguments):
    with pytest.raises(rtfb.InputError):
        rtfb.validate(**{"designs": "cosine-4"} | arguments)


def test_real_recordings_and_every_form_of_wav(material):
    assert rtfb.validate("cosine-32", material / "audio", min_snr=100)
    with pytest.warns(rtfb.RtfbWarning):
        validation = rtfb.validate("cosine-8", material / "wav-forms")
    measured = validation.designs[0].results
    assert len(measured) + len(validation.errors) == len(list(material.glob("wav-forms/*/*.wav")))
    assert len(measured) > 30
