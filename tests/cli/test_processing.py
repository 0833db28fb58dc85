"""The processing options, through `rtfb run`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from samples import assert_close, good_bank, noise, ratio_db

import rtfb

BANK = good_bank("cosine")
TWIN = BANK.oversampled()
AUDIO = noise(16000, 2) * np.repeat([0.05, 1], 8000)[:, None]
FUNCTIONS = """\
import rtfb
from neighbour_of_mine import LIMIT

print("loading")
treble = rtfb.Equalizer({1000: 0, 4000: 6})

def clip(subbands):
    print("clipping")
    subbands[:].clip(-LIMIT, LIMIT, out=subbands[:])

def fail(subbands):
    {}["missing"]

def leave(subbands):
    raise SystemExit(0)

def forget(subbands):
    return [band / 2 for band in subbands]
"""


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "nothing")  # so that sys.path is put back
    soundfile.write("in.wav", AUDIO, 16000, "DOUBLE")
    soundfile.write("hiss.wav", AUDIO[:8000, 0], 16000, "DOUBLE")
    soundfile.write("fast.wav", AUDIO, 48000)
    Path("mine.py").write_text(FUNCTIONS)
    Path("neighbour_of_mine.py").write_text("LIMIT = 0.01")
    Path("broken.py").write_text("x = 1\ndef f(:\n")
    Path("lost.py").write_text("import no_such_module\n")


def assert_output_is(processor, bank=BANK):
    rtfb.run_file(bank, "in.wav", "expected.wav", processor=processor)
    assert_close(soundfile.read("out.wav")[0], soundfile.read("expected.wav")[0], 1e-12)


def test_processors_run_in_the_documented_order_whatever_the_options_order(cli):
    gains = np.linspace(0, -9, 32)
    result = cli(
        *["run", "in.wav", "out.wav", "--json", "--gains", ",".join(map(str, gains))],
        *["--processor", "mine.py:clip", "--processor", "mine.py:treble"],
        *["--compressor", "threshold-db=-40, ratio=3,linked=false", "--equalizer", "2000=-6,500=0"],
        *["--gate", "learn=0.4,reduction_db=12"],
    )
    assert json.loads(result.stdout)["estimated"]
    assert "loading" in result.stderr
    assert "clipping" in result.stderr
    assert_output_is(
        [
            rtfb.Gate(learn=0.4, reduction_db=12),
            rtfb.Equalizer({500: 0, 2000: -6}),
            rtfb.Compressor(-40, 3, linked=False),
            lambda subbands: subbands[:].clip(-0.01, 0.01, out=subbands[:]),
            rtfb.Equalizer({1000: 0, 4000: 6}),
            rtfb.Gain(gains),
        ]
    )


@pytest.mark.parametrize(
    ("options", "processor", "bank"),
    [
        ("--equalizer 1000=0,4k=-6dB --equalizer 200=3", rtfb.Equalizer({200: 3, 1000: 0, 4000: -6}), TWIN),
        ("--compressor threshold=-40dB --compressor ratio=3:1,attack=2ms", rtfb.Compressor(-40, 3, attack=0.002), TWIN),
        ("--gate floor_db=-50 --gains -6", [rtfb.Gate(-50), rtfb.Gain(-6)], TWIN),
        ("--gate floor_db=-50 --design cosine-32", rtfb.Gate(-50), BANK),
        ("--gains -6", rtfb.Gain(-6), BANK),
    ],
)
def test_options_mean_what_they_say_on_a_bank_that_does_not_alias(cli, options, processor, bank):
    assert cli("run", "in.wav", "out.wav", *options.split()).returncode == 0
    assert_output_is(processor, bank)


@pytest.mark.parametrize(
    ("options", "processor", "design"),
    [
        ("--denoise", rtfb.Denoiser(), "wola-128"),
        ("--denoise-db 9dB --latency 8ms", rtfb.Denoiser(9), "wola-32"),
        ("--crossovers 1k,4k --gains 0,-6,3", rtfb.Gain([0, -6, 3], crossovers=[1000, 4000]), "wola-128"),
        (
            "--compressor threshold=-40dB/-20,ratio=3:1/2 --crossovers 1k --latency 10",
            rtfb.Compressor([-40, -20], [3, 2], crossovers=[1000]),
            "wola-32",
        ),
        ("--compressor ratio=2 --latency 10", rtfb.Compressor(ratio=2), "wola-32"),
    ],
)
def test_a_bank_is_picked_within_the_latency_and_named(cli, options, processor, design):
    assert f"Using {design}," in cli("run", "in.wav", "out.wav", *options.split()).stderr
    assert_output_is(processor, rtfb.load(design))


def test_crossovers_that_nothing_uses_draw_a_warning(cli):
    assert "neither was given" in cli("run", "in.wav", "--crossovers", "1k", "--equalizer", "100=0").stderr


def test_a_users_function_keeps_real_subbands_and_starts_afresh_for_each_file(cli):
    Path("count.py").write_text(
        "seen = []\ndef f(bands):\n    seen or print('new', bands[0].dtype)\n    seen.append(1)"
    )
    done = cli("run", "in.wav", "fast.wav", "-o", "done", "--gate", "floor_db=-90", "--processor", "count.py:f")
    assert done.stderr.count("new float") == 2


def test_the_gate_learns_from_a_file(cli):
    assert cli("run", "in.wav", "out.wav", "--gate-noise", "hiss.wav", "--gate", "margin_db=6").returncode == 0
    assert_output_is(rtfb.Gate.from_noise(TWIN, AUDIO[:8000, 0], margin_db=6), TWIN)
    assert ratio_db(soundfile.read("out.wav")[0][:7000], AUDIO[:7000]) < -15


def test_alternating_gains_alias_until_the_advice_is_taken(cli):
    arguments = "run", "in.wav", "--json", "--gains", ",".join(["0", str(20 * np.log10(0.25))] * 16)
    plain, oversampled = cli(*arguments), cli(*arguments, "--oversampled")
    assert json.loads(plain.stdout)["alias_db"] == pytest.approx(-14.7, abs=0.3)  # -12 dB of the quieter output
    assert "--oversampled" in plain.stderr
    assert json.loads(oversampled.stdout)["alias_db"] < -80
    assert "--oversampled" not in oversampled.stderr


def test_a_summary_leads_with_aliasing_only_when_something_is_processing(cli):
    plain, quieter = (cli("run", "in.wav", *more).stdout.splitlines()[2:5] for more in ([], ["--gains", "-20"]))
    assert [line.split()[0] for line in plain] == ["SNR", "aliasing", "distortion"]
    assert [line.split()[0] for line in quieter] == ["aliasing", "distortion", "distance"]
    of_input, of_output = map(float, re.findall(r"(\S+) dB of the", quieter[0]))
    assert of_output - of_input == pytest.approx(20, abs=0.2)


def test_an_equalizer_from_a_file_is_metered_as_exactly_as_the_option(cli, tmp_path):
    (tmp_path / "curve.py").write_text("import rtfb\ncut = rtfb.Equalizer({60: -24, 100: 0})")
    from_file, from_option = (
        json.loads(cli("run", "in.wav", "--oversampled", "--json", *options).stdout)
        for options in (["--processor", "curve.py:cut"], ["--equalizer", "60=-24,100=0"])
    )
    assert from_file == from_option
    assert from_file["alias_db"] < -80


def test_an_equalizer_is_metered_exactly_and_a_compressor_is_labelled(cli):
    assert "estimated" not in cli("run", "in.wav", "--equalizer", "500=0,2000=-6").stdout
    assert "estimated" in cli("run", "in.wav", "--compressor", "ratio=2").stdout


@pytest.mark.parametrize(
    ("function", "status", "message"),
    [
        ("fail", 1, "KeyError: 'missing'\n  mine.py, line 12: {}[\"missing\"]"),
        ("leave", 1, "SystemExit: 0\n  mine.py, line 15"),
        ("forget", 2, "forget returned new arrays"),
    ],
)
def test_a_function_that_fails_shows_its_own_error_and_harms_no_file(cli, function, status, message):
    Path("out.wav").write_text("earlier")
    before = set(Path().glob("*.*"))
    result = cli("run", "in.wav", "out.wav", "--processor", f"mine.py:{function}")
    assert result.returncode == status
    assert message in result.stderr
    assert "Traceback" not in result.stderr
    assert Path("out.wav").read_text() == "earlier"
    assert set(Path().glob("*.*")) == before


def test_a_numba_function_that_fails_shows_its_line(cli):
    Path("quick.py").write_text("import numba\n@numba.njit\ndef fail(subbands):\n    raise ValueError('no')\n")
    result = cli("run", "in.wav", "out.wav", "--processor", "quick.py:fail")
    assert result.returncode == 1
    assert "ValueError: no\n  quick.py, line 4" in result.stderr
    assert not Path("out.wav").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--processor mine.py", "as in mine.py:boost"),
        ("--processor absent.py:f", "cannot read the processor's file absent.py"),
        ("--processor mine.py:clap", "mine.py has no clap; it has clip, fail"),
        ("--processor mine.py:LIMIT", "is a float, not a function"),
        ("--processor broken.py:f", "broken.py, line 2: def f(:"),
        ("--processor lost.py:f", "No module named 'no_such_module'\n  lost.py, line 1"),
        ("--equalizer 100:3", "takes pairs such as 1000=0"),
        ("--equalizer 3dB=1k", "a number of Hz, such as 120 or 4k, in place of '3dB'"),
        ("--compressor linked=true/false", "give one value"),
        ("--compressor ratio=2,3 --crossovers 1k", "ratio=2/4/3"),
        ("--compressor ratio=0", "ratio must be"),
        ("--compressor speed=1", "no setting 'speed'; it has threshold_db, ratio"),
        ("--compressor linked=2", "linked=true or linked=false"),
        ("--gate learn=1 --gate-noise hiss.wav", "give only one"),
        ("--gate-noise fast.wav", "at 48000 Hz, and the audio at 16000 Hz"),
        ("--denoise --latency 5", "7.5 ms, with wola-32"),
        ("--design cosine-32 --latency 20", "cosine-32 takes 31.9 ms"),
        ("--gains 0,1,2", "needs 32 values or one, not 3"),
        ("--gate-noise absent.wav", "absent.wav"),
    ],
)
def test_bad_options(cli, options, message):
    result = cli("run", "in.wav", "out.wav", *options.split())
    assert result.returncode == 2
    assert message in result.stderr
    assert not Path("out.wav").exists()
