import json
import os
import subprocess

import pytest

import rtfb
from rtfb.cli.app import COMMANDS


def test_the_list_of_commands_cuts_no_sentence_short(cli):
    listed = cli("--help").stdout.partition("Commands:")[2]
    assert all(f"  {name} " in listed for name in COMMANDS)
    assert "..." not in listed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("analyse song.wav", "did you mean analyze?"),
        ("design twoband", "did you mean two-band?"),
        ("design x", "it has optimal, wola, pr"),
        ("analyze song.wav -o -", "give -o a name"),
        ("design kaiser --bands 2 -o -", "give -o a name"),
    ],
)
def test_a_slip_gets_its_remedy_and_makes_no_file(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    done = cli(*arguments.split())
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert message in done.stderr


def test_text_that_the_outputs_encoding_lacks_is_spelled_out(command, tmp_path):
    rtfb.CosineBank(rtfb.load("cosine-2").prototype, 2, origin={"method": "\u97f3"}).save(tmp_path / "a.json")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert rb"\u97f3" in subprocess.check_output([*command, "inspect", tmp_path / "a.json"], env=environment)


def test_inspect_says_where_unequal_bands_lie(cli):
    assert json.loads(cli("inspect", "shi-jiao-2-1-1", "--json").stdout)["edges"] == [0, 0.5, 0.75, 1]
    assert "0 0.5 0.75 1 of Nyquist" in cli("inspect", "shi-jiao-2-1-1").stdout
