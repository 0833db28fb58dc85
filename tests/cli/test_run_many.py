import json
import shutil
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile
from audio_tools import CASES
from samples import noise

from rtfb.offline.batch import Task, plan_tasks, run_tasks

HALF = "--design", "cosine-4", "--gains", "-6.0206"


@pytest.fixture(autouse=True)
def takes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("takes/day 2").mkdir(parents=True)
    names = ["takes/a.wav", "takes/b.flac", "takes/day 2/a.wav"]
    for seed, name in enumerate(names):
        soundfile.write(name, noise(3000 + seed, 1 + seed, seed=seed), 8000 * (1 + seed), "PCM_24")
    Path("takes/notes.txt").write_text("not audio")
    return names


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


def outputs(*sources, folder="out"):
    return [Path(task.output).as_posix() for task in plan_tasks(sources, folder)]


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_folder_is_mirrored(cli, takes, jobs):
    result = cli("run", "takes", "-o", "new/out", "--jobs", jobs, "--json", *HALF)
    report = json.loads(result.stdout)
    assert (result.returncode, report["errors"], files("new/out")) == (0, [], ["a.wav", "b.flac", "day 2/a.wav"])
    for name, each in zip(takes, report["results"], strict=True):
        (source, samplerate), output = soundfile.read(name), soundfile.read(each["output"])[0]
        np.testing.assert_allclose(output, source / 2, atol=1e-4)
        assert (Path(each["audio"]), each["frames"], each["samplerate"]) == (Path(name), len(source), samplerate)


def test_a_bad_file_is_reported_and_the_rest_go_on(cli):
    Path("takes/0.wav").write_text("not audio")
    result = cli("run", "takes", "gone.wav", "-o", "out", "--jobs", 2, "--design", "cosine-4", "--gains", "20")
    assert (result.returncode, files("out")) == (1, ["a.wav", "b.flac", "day 2/a.wav"])
    assert len(result.stdout.splitlines()) == 3
    for words in (
        "0.wav is not audio",
        "no file gone.wav",
        "b.flac: ",
        "were clipped",
        "Wrote 3 files to out; 2 failed",
    ):
        assert words in result.stderr
    assert cli("run", "gone.wav", "-o", "out").returncode == 2


def test_no_output_replaces_another():
    for name in ("A.WAV", "a-2.wav", "a.m4a"):
        shutil.copy(CASES / "tone.m4a", name)
    sources = "a.m4a", "takes/a.wav", "takes/day 2/a.wav", "A.WAV", "a-2.wav", "./takes/a.wav"
    assert outputs(*sources) == ["out/a-5.wav", "out/a.wav", "out/a-3.wav", "out/A-4.WAV", "out/a-2.wav"]
    shutil.copytree("takes/day 2", "day 3")
    assert outputs("takes/day 2", "day 3/") == ["out/day 2/a.wav", "out/day 3/a.wav"]


@pytest.mark.parametrize("link", [None, "hardlink_to", *["symlink_to"] * (sys.platform != "win32")])
def test_no_output_replaces_an_input(cli, takes, link):
    before, folder = [Path(name).read_bytes() for name in takes], "out" if link else "takes/day 2"
    if link:
        Path("out").mkdir()
        getattr(Path("out/a.wav"), link)(Path(takes[2]).absolute())
    result = cli("run", *takes, "-o", folder, *HALF)
    assert (result.returncode, [Path(name).read_bytes() for name in takes]) == (1, before)
    assert "would replace the input takes/day 2/a.wav" in result.stderr


def test_a_second_run_leaves_out_its_own_outputs(cli):
    for _ in range(2):
        assert cli("run", "takes", "-o", "takes/out", *HALF).returncode == 0
    assert files("takes/out") == ["a.wav", "b.flac", "day 2/a.wav"]


def test_recordings_in_the_output_folder_are_inputs_too(cli, takes):
    before = [Path(name).read_bytes() for name in takes]
    for _ in range(2):
        result = cli("run", "takes", "-o", "takes/day 2", *HALF)
        assert (result.returncode, [Path(name).read_bytes() for name in takes]) == (1, before)
        assert "would replace the input" in result.stderr


def test_o_may_name_one_file(cli):
    assert cli("run", "takes/a.wav", "-o", "half.flac", *HALF).returncode == 0
    assert soundfile.info("half.flac").frames == 3000


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("takes/a.wav takes/b.flac c.wav", "with -o FOLDER"),
        ("takes", "with -o FOLDER"),
        ("takes -o all.wav", "cannot all go to all.wav"),
        ("takes -o takes/notes.txt", "is a file"),
        ("- -o out", "is a pipe"),
        ("takes -o out --jobs -1", "jobs must be"),
        ("takes -o out --subtype PCM_12", "subtype must be"),
    ],
)
def test_mistakes(cli, line, words):
    result = cli("run", *line.split())
    assert (result.returncode, result.stderr.count(words), len(files("."))) == (2, 1, 4)


def test_jobs_run_at_once_and_an_interrupt_stops_them_all():
    both_running, started = threading.Barrier(3, timeout=10), []

    def work(task, advance):
        started.append(task.source)
        both_running.wait()
        while True:
            advance(0.5)

    def interrupt(*_):
        both_running.wait()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        next(run_tasks([Task(name, f"out/{name}") for name in "abcd"], work, 2, interrupt))
    assert sorted(started) == ["a", "b"]
