import json
import os
import subprocess
import tracemalloc

import direct_form
import numpy as np
import pytest
import soundfile
from samples import noise, ratio_db

import rtfb

UNEVEN = ",".join(["0", "-12"] * 16)


@pytest.fixture
def song(tmp_path):
    soundfile.write(tmp_path / "song.wav", noise(20001, 2), 44100, "PCM_16")
    return tmp_path / "song.wav"


@pytest.mark.parametrize(
    ("name", "subtype"), [("a.wav", "PCM_16"), ("a.wav", "FLOAT"), ("a.flac", "PCM_24"), ("a.aiff", "PCM_16")]
)
@pytest.mark.parametrize("frames", [1, 300, 70001])
def test_the_output_is_aligned_and_has_the_inputs_form(cli, tmp_path, name, subtype, frames):
    source, target = tmp_path / name, tmp_path / f"out-{name}"
    soundfile.write(source, noise(frames, 3) * [1, 0.5, 0], 22050, subtype)
    figures = json.loads(cli("run", source, target, "--json").stdout)
    form = [
        (each.frames, each.samplerate, each.channels, each.subtype) for each in map(soundfile.info, (source, target))
    ]
    assert form[0] == form[1]
    np.testing.assert_allclose(soundfile.read(target)[0], soundfile.read(source)[0], atol=4e-5)
    assert [figures[key] for key in ("frames", "channels", "samplerate", "delay", "clipped")] == [
        frames,
        3,
        22050,
        511,
        0,
    ]
    assert figures["snr_db"] > 100


@pytest.mark.parametrize("design", ["cosine-4", "shi-jiao-2-1-1", "two-band-16-28", "tree-5"])
def test_gains_give_the_direct_forms_output_and_its_snr_at_any_block_size(cli, tmp_path, design):
    bank, audio = rtfb.load(design), noise(3000)
    db = -6.0 * np.arange(1, bank.bands + 1)
    soundfile.write(tmp_path / "in.wav", audio, 8000, "DOUBLE")
    expected = direct_form.round_trip(bank, audio, 10 ** (db / 20))[bank.delay :][:3000]
    for block in (1, 100, 99999):
        options = "--design", design, "--gains", ",".join(map(str, db)), "--block", block, "--json"
        figures = json.loads(cli("run", tmp_path / "in.wav", tmp_path / "out.wav", *options).stdout)
        np.testing.assert_allclose(soundfile.read(tmp_path / "out.wav")[0], expected, atol=1e-12)
        assert figures["snr_db"] == pytest.approx(-ratio_db(expected - audio, audio), abs=1e-6)


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "PCM_32"])
def test_an_exact_bank_gives_back_every_bit(cli, tmp_path, subtype):
    pcm = np.random.default_rng(0).integers(-(2**31), 2**31, (5000, 2), np.int32)
    soundfile.write(tmp_path / "in.wav", pcm, 48000, subtype)
    figures = json.loads(cli("run", tmp_path / "in.wav", tmp_path / "out.wav", "--design", "pr-32", "--json").stdout)
    np.testing.assert_array_equal(
        *(soundfile.read(tmp_path / name, dtype="int32")[0] for name in ("in.wav", "out.wav"))
    )
    assert figures["snr_db"] > 250


def test_another_sample_format_keeps_what_would_have_clipped(cli, song, tmp_path):
    options = "--design", "cosine-2", "--gains", "20,20", "--subtype", "float", "--json"
    assert json.loads(cli("run", song, tmp_path / "out.wav", *options).stdout)["clipped"] == 0
    np.testing.assert_allclose(soundfile.read(tmp_path / "out.wav")[0], 10 * soundfile.read(song)[0], atol=1e-3)


def test_memory_does_not_grow_with_the_file(tmp_path):
    def peak(frames):
        soundfile.write(tmp_path / "in.wav", np.resize(noise(1000), frames), 48000, "PCM_16")
        tracemalloc.start()
        rtfb.run_file(rtfb.load("cosine-32"), tmp_path / "in.wav", tmp_path / "out.wav")
        bytes_at_peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return bytes_at_peak

    peak(1)  # compiles
    assert peak(4_000_000) < peak(400_000) + 1_000_000


def test_the_summary_gives_the_figures_and_advice(cli, song):
    plain, uneven = cli("run", song), cli("run", song, "--gains", UNEVEN)
    assert all(word in plain.stdout for word in ("SNR", "aliasing", "distortion", "20001 frames, stereo, 44100 Hz"))
    assert "--oversampled" not in plain.stderr
    assert "add --oversampled" in uneven.stderr
    assert "--oversampled" not in cli("run", song, "--gains", UNEVEN, "--oversampled").stderr


def test_clipping_is_counted(cli, song, tmp_path):
    done = cli("run", song, tmp_path / "out.wav", "--design", "cosine-2", "--gains", "12,12", "--json")
    expected = np.count_nonzero(np.abs(soundfile.read(song)[0]) * 10 ** (12 / 20) > 1)
    assert json.loads(done.stdout)["clipped"] == pytest.approx(expected, abs=3)
    assert "were clipped" in done.stderr


@pytest.mark.parametrize("frames", [0, 2000])
def test_silence_is_undefined(cli, tmp_path, frames):
    soundfile.write(tmp_path / "in.wav", np.zeros(frames), 8000)
    assert "SNR         undefined" in cli("run", tmp_path / "in.wav", tmp_path / "out.wav").stdout
    assert soundfile.info(tmp_path / "out.wav").frames == frames
    figures = json.loads(cli("run", tmp_path / "in.wav", "--json").stdout)
    assert (figures["snr_db"], figures["alias_db"], figures["distortion_db"]) == (None, None, None)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.wav", "kept.wav"], "missing.wav"),
        (["text.wav", "kept.wav"], "text.wav"),
        (["nan.wav", "kept.wav"], "holds NaN at frame 90000, channel 2"),
        (["song.wav", "kept.wav", "--gains", "1,2,3"], "32"),
        (["song.wav", "kept.wav", "--gains", "1,loud"], "'loud'"),
        (["song.wav", "kept.wav", "--design", "cosine-2", "--gains", "nan,0"], "in place of 'nan'"),
        (["song.wav", "kept.wav", "--design", "cosine-33"], "cosine-32"),
        (["song.wav", "kept.wav", "--block", "0"], "block must be a whole number from 1"),
        (["song.wav", "kept.wav", "--design", "tree-5", "--oversampled"], "no oversampled twin"),
        (["song.wav", "kept.wav", "--subtype", "24"], "subtype must be one of PCM_16"),
        (["song.wav", "./song.wav"], "input"),
        (["song.wav", "-", "--json"], "standard output"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2_and_harms_no_file(cli, song, monkeypatch, arguments, cause):
    monkeypatch.chdir(song.parent)
    spoiled = np.zeros((100_000, 2))
    spoiled[90_000, 1] = np.nan
    soundfile.write("nan.wav", spoiled, 8000, "FLOAT")
    for name in ("kept.wav", "text.wav"):
        song.with_name(name).write_text("not audio")
    before = {path.name: path.read_bytes() for path in song.parent.iterdir()}
    done = cli("run", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    (line,) = (line for line in done.stderr.splitlines() if not line.startswith("Compiling"))
    assert line.startswith("error: ")
    assert cause in line
    assert {path.name: path.read_bytes() for path in song.parent.iterdir()} == before


def test_pipes_carry_the_audio_and_standard_error_the_figures(command, song, tmp_path):
    done = subprocess.run([*command, "run", "-", "-"], input=song.read_bytes(), capture_output=True, check=True)
    (tmp_path / "out.wav").write_bytes(done.stdout)
    np.testing.assert_allclose(soundfile.read(tmp_path / "out.wav")[0], soundfile.read(song)[0], atol=4e-5)
    assert b"SNR" in done.stderr


@pytest.mark.skipif(os.name == "nt", reason="Windows has no /dev/stdout")
def test_standard_output_by_another_name_gets_only_the_audio(command, song):
    done = subprocess.run([*command, "run", song, "/dev/stdout"], capture_output=True, check=True)
    assert len(done.stdout) == song.stat().st_size


def test_a_terminal_gets_a_bar_with_the_running_figures(command, song):
    environment = os.environ | {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "80"}
    done = subprocess.run([*command, "run", song], env=environment, capture_output=True, text=True, check=True)
    assert "100%" in done.stderr
    assert "aliasing -1" in done.stderr


def test_the_demo_shows_a_clean_round_trip_and_what_uneven_gains_do(cli):
    figures = json.loads(cli("demo", "--json").stdout)
    assert figures["snr_db"] > 100
    assert figures["alias_db"] < -100 < -30 < figures["uneven"]["alias_db"]
    assert figures["oversampled"]["alias_db"] < -80
    assert {"frames", "channels", "samplerate", "delay", "clipped"} <= set(figures)
    assert f"{figures['uneven']['alias_db']:.1f} dB" in cli("demo").stdout


@pytest.mark.parametrize("design", ["cosine-32", "cosine-256", "octave-32", "two-band-16-28"])
def test_the_demo_fits_a_terminal(cli, design):
    lines = [line.rstrip() for line in cli("demo", "--design", design).stdout.splitlines()]
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80


def test_the_demo_runs_where_only_ascii_can_be_shown(command):
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert b"# # #" in subprocess.run([*command, "demo"], env=environment, capture_output=True, check=True).stdout
