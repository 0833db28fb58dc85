"""Stems, from arrays and from files, and the plots of their levels."""

import json
from fractions import Fraction

import numpy as np
import pytest
import soundfile
from samples import assert_close, noise, ratio_db

import rtfb
from rtfb.plots.levels import LevelHistory

RATE = 48000
CROSSOVERS = [120, 1000, 6000]


def responses_db(crossovers, rate, tones):
    """Each stem's gain at each tone, and all else that the stems hold, relative to the tones."""
    turns = 2 * np.pi * np.outer(np.arange(1 << 16), tones) / rate
    window = np.kaiser(len(turns), 20)[:, None]  # so that the signal is narrow, without waiting for it to settle
    stems = np.fft.rfft(rtfb.split(np.sin(turns) * window, crossovers, rate), axis=1)
    source = np.fft.rfft(np.sin(turns) * window, axis=0)
    near = abs(np.arange(len(source))[:, None] - np.array(tones) * len(turns) / rate) < 10
    power = abs(stems) ** 2 / np.sum(abs(source) ** 2, axis=0)
    return 10 * np.log10(np.sum(power * near, axis=1)), 10 * np.log10(np.sum(power * ~near, axis=1))


@pytest.mark.parametrize(("crossovers", "rate"), [(CROSSOVERS, RATE), ([80, 2500], 44100), ([3000], 16000)])
def test_stems_cross_at_6_db_and_are_60_db_down_an_octave_on_without_spurs(crossovers, rate):
    for index, hertz in enumerate(crossovers):
        gains, spurs = responses_db(crossovers, rate, [hertz / 2, hertz, hertz * 2, hertz * 1.07, hertz * 0.83])
        assert gains[index : index + 2, 1] == pytest.approx([-6, -6], abs=0.2)
        assert max(gains[index + 1, 0], gains[index, 2]) < -60
        assert [gains[index, 0], gains[index + 1, 2]] == pytest.approx([0, 0], abs=0.01)
        assert spurs.max() < -90


@pytest.mark.parametrize("shape", [(0,), (1,), (5000, 1), (70000, 2)])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_stems_have_the_inputs_shape_and_add_up_to_it(shape, dtype):
    audio = noise(*shape, dtype=dtype)
    stems = rtfb.split(audio, [1000, 6000], RATE)
    assert (stems.shape, stems.dtype) == ((3, *shape), dtype)
    assert np.abs(stems.sum(0) - audio).max(initial=0) < 2e-7


def test_a_tone_in_the_middle_of_a_third_octave_is_in_that_stem_alone():
    gains, spurs = responses_db("third-octave", 8000, [250, 1000, 2000])
    assert gains.max(axis=0) == pytest.approx(0, abs=0.01)
    assert gains.argmax(axis=0).tolist() == [11, 17, 20]
    assert np.sort(gains, axis=0)[-2].max() < -60
    assert spurs.max() < -90


def test_every_stem_is_aligned_and_has_linear_phase():
    click = np.eye(1, 20001, 10000)[0]
    for stem in rtfb.split(click, [1000, 6000], RATE):
        assert stem.argmax() == 10000
        assert_close(stem, stem[::-1], 1e-4)


def test_a_given_bank_gives_its_own_zones():
    bank, audio = rtfb.load("wola-64"), noise(8000)
    stems = rtfb.split(audio, [1000], RATE, bank=bank)
    stream = bank.stream(1, float, rtfb.Gain([-np.inf, 0], crossovers=[1000]), samplerate=RATE)
    assert_close(stems[1], np.r_[stream.process(audio), stream.flush()][bank.delay :], 1e-4)
    with pytest.warns(rtfb.RtfbWarning, match="stems of a tree bank alias"):
        rtfb.split(audio, [3000], RATE, bank=rtfb.load("tree-5"))


def test_mistaken_arguments_are_told_their_remedy():
    with pytest.raises(rtfb.InputError, match="may need transposing"):
        rtfb.split(noise(2, 4800), [1000], RATE)
    with pytest.raises(rtfb.InputError, match=r"such as rtfb\.load gives"):
        rtfb.split(noise(4800), [1000], RATE, bank="wola-64")


@pytest.fixture
def song(tmp_path):
    soundfile.write(tmp_path / "song.wav", noise(50000, 2), RATE, "PCM_16")
    return tmp_path / "song.wav"


def test_the_command_writes_float_stems_in_the_order_of_their_names(cli, song, tmp_path):
    folder, audio = tmp_path / "stems", soundfile.read(song)[0]
    assert cli("split", song, "-o", folder, "--crossovers", "2000").returncode == 0
    done = cli("split", song, "-o", folder, "--crossovers", "bark", "--design", "wola-64", "--json")
    files = sorted(folder.iterdir())
    assert [file.name for file in files] == json.loads(done.stdout)["files"]
    assert (files[0].name, soundfile.info(files[0]).subtype) == ("01_0-400Hz.wav", "FLOAT")
    stems = np.array([soundfile.read(file)[0] for file in files])
    assert_close(stems, rtfb.split(audio, "bark", RATE, bank=rtfb.load("wola-64")), 1e-5)
    assert ratio_db(stems.sum(0) - audio, audio) < -120


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "say where to split"),
        (["--crossovers", "1000,120"], "give 120, 1000"),
        (["--crossovers", "30000"], "under 24000 Hz"),
        (["--crossovers", "5"], "from 12 Hz up"),
        (["--crossovers", "1000,1001"], "that far from each other"),
        (["--crossovers", "120", "--design", "wola-64"], "wola-256 can"),
        (["--crossovers", "120", "--latency", "5"], "need 20 ms"),
        (["--crossovers", "120", "--plot", "levels.txt"], "picture format"),
    ],
)
def test_bad_options_write_nothing(cli, song, tmp_path, options, message):
    done = cli("split", song, "-o", tmp_path / "stems", *options)
    assert done.returncode == 2
    assert message in done.stderr
    assert list(tmp_path.iterdir()) == [song]


def test_a_folder_with_other_files_is_left_alone(cli, song, tmp_path):
    done = cli("split", song, "-o", tmp_path, "--crossovers", "2000")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [song])


@pytest.mark.parametrize("words", [["split", "--crossovers", "2000"], ["analyze", "--design", "octave-32"]])
def test_plot_draws_the_levels(cli, song, tmp_path, words):
    assert cli(*words, song, "-o", tmp_path / "out", "--plot", tmp_path / "levels.png").returncode == 0
    assert (tmp_path / "levels.png").read_bytes().startswith(b"\x89PNG")


def test_levels_keep_their_times_however_long_the_signal():
    history, loudness = LevelHistory([0, 250, 500], [Fraction(1, 4), Fraction(3, 4)]), [1.0] * 16 + [0.1] * 16
    for level in loudness:  # a second each
        history.add([np.full((250, 2), level), np.full((750, 2), 0.01 + 0.01j)])
    low, high = (line.get_data() for line in history.figure("Levels").axes[0].patches)
    assert (len(low.values), low.edges[-1]) == (400, 32)
    assert low.values == pytest.approx([0] * 200 + [-20] * 200)
    assert high.values == pytest.approx(-40)
