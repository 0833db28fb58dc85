"""Values as people write them, and options that are repeated."""

import json

import numpy as np
import pytest

import rtfb
from rtfb.cli.values import number, numbers, pairs, whole_numbers


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("4.1k", "Hz", 4100),
        ("1.001 kHz", "Hz", 1001),
        ("120hz", "Hz", 120),
        ("1e3", "Hz", 1000),
        ("\N{MINUS SIGN}6 dB", "dB", -6),
        ("+3dB", "dB", 3),
        ("-inf", "dB", -np.inf),
        ("20ms", "s", 0.02),
        ("0.5 s", "ms", 500),
        ("7", "ms", 7),
    ],
)
def test_a_number_may_have_its_unit(text, unit, value):
    assert number("--x", text, unit) == value


@pytest.mark.parametrize(
    ("text", "unit"), [("3dB", "Hz"), ("4k", "dB"), ("4k", ""), ("nan", "dB"), ("ms", "s"), ("", "")]
)
def test_another_unit_or_no_number_is_refused(text, unit):
    with pytest.raises(rtfb.InputError, match=f"--x needs a number.* in place of '{text}'"):
        number("--x", text, unit)


@pytest.mark.parametrize("text", ["0,-3,-6", "0 -3  -6", "0;-3;-6", "0, -3, -6,", "[0, -3, -6]", "0 dB -3 dB -6dB"])
def test_a_list_may_have_any_one_separator(text):
    assert numbers("--x", text, "dB") == [0, -3, -6]


@pytest.mark.parametrize("text", ["0,5;1,5", "0,5 1,5", "0,,3", "0 - 3", ""])
def test_a_list_that_could_mean_two_things_is_refused(text):
    with pytest.raises(rtfb.InputError, match="--x"):
        numbers("--x", text, "dB")


def test_whole_numbers_and_pairs():
    assert whole_numbers("--x", "3 1") == [3, 1]
    with pytest.raises(rtfb.InputError, match=r"1\.5 is not one"):
        whole_numbers("--x", "3,1.5")
    assert pairs("--x", "4 kHz = -6 dB; 200=3,", "") == [("4kHz", "-6dB"), ("200", "3")]
    with pytest.raises(rtfb.InputError, match="takes pairs"):
        pairs("--x", "200=3,5", "")


def test_any_commands_option_may_have_its_unit_or_come_twice_with_one_value(cli, tmp_path):
    design = "design", "kaiser", "--bands", 2, "-o", tmp_path / "a.json", "--json"
    plain = json.loads(cli(*design, "--attenuation", 70).stdout)
    assert json.loads(cli(*design, "--attenuation", "70dB", "--attenuation=70.0", "--json").stdout) == plain


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("design kaiser --bands 2 --bands 4 -o a.json", "--bands 2 and --bands 4 were both given"),
        ("export cosine-2 -o a.txt --output b.txt", "--output a.txt and --output b.txt"),
        ("demo --design cosine-2 --design=cosine-4", "--design cosine-2 and --design cosine-4"),
        ("run a.wav --gains 0,1 --gains 2,3", "keep one, with all the values"),
        ("run a.wav --compressor ratio=2 --compressor ratio=3", "sets ratio twice"),
        ("run a.wav --equalizer 1k=2 --equalizer 1000=3", "two gains for one frequency"),
    ],
)
def test_a_repeat_that_cannot_be_merged_is_refused(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    done = cli(*arguments.split())
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert message in done.stderr
