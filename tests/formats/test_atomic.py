"""A full disk, Ctrl-C or a kill leaves nothing half-written under the final name, and harms no earlier result."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import rtfb
from rtfb.formats.atomic import replacing, replacing_folder
from rtfb.formats.audio.info import AudioInfo
from rtfb.formats.audio.writer import open_writer

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, links and resource limits")

WRITE_AND_WAIT = """
import signal, sys, time, numpy
from rtfb.formats.audio.info import AudioInfo
from rtfb.formats.audio.writer import open_writer
from rtfb.cli.signals import interrupt_on_signals
for number in signal.SIGINT, signal.SIGHUP:
    signal.signal(number, signal.SIG_DFL)
interrupt_on_signals()
with open_writer(sys.argv[1], AudioInfo(8000, 1)) as writer:
    writer.write(numpy.zeros(100_000))
    print(flush=True)
    time.sleep(60)
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@contextmanager
def room_for(size):
    """Writes past `size` bytes fail as they do on a full disk."""
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_signal_harms_no_earlier_file(tmp_path, name):
    (tmp_path / "a.wav").write_bytes(b"earlier")
    arguments = [sys.executable, "-c", WRITE_AND_WAIT, tmp_path / "a.wav"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout.readline()
        process.send_signal(getattr(signal, name))
    left = contents(tmp_path)
    assert process.returncode != 0
    assert left.pop("a.wav") == b"earlier"
    assert [name[:11] for name in left] == ([".a.partial-"] if name == "SIGKILL" else [])


@posix
@pytest.mark.filterwarnings("ignore::rtfb.RtfbWarning")
@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.aiff", "a.ogg", "a.mp3"])
@pytest.mark.parametrize("share", [0, 0.5, 0.999])
def test_a_full_disk_harms_no_earlier_audio(tmp_path, name, share):
    def write():
        with open_writer(tmp_path / name, AudioInfo(48_000, 1, "PCM_16")) as writer:
            writer.write(np.random.default_rng(0).uniform(-0.5, 0.5, 20_000))

    write()
    earlier = contents(tmp_path)
    with pytest.raises(rtfb.RunError, match=f"could not write .*{name}"), room_for(int(share * len(earlier[name]))):
        write()
    assert contents(tmp_path) == earlier


@posix
@pytest.mark.parametrize("name", ["a.json", "a.txt", "a.npy", "a.npz", "a.mat"])
def test_a_full_disk_harms_no_earlier_design_or_table(tmp_path, name):
    import scipy.io  # noqa: F401 - importing may write byte code

    bank, path = rtfb.load("cosine-32"), tmp_path / name
    write = rtfb.Bank.save if name == "a.json" else rtfb.export_table
    path.write_bytes(b"earlier")
    with pytest.raises(rtfb.RunError, match="could not write"), room_for(2000):
        write(bank, path)
    assert contents(tmp_path) == {name: b"earlier"}


@posix
def test_a_link_and_the_permissions_are_kept(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    with replacing(tmp_path / "link") as temporary:
        temporary.write_text("new")
    assert (tmp_path / "link").is_symlink()
    assert ((tmp_path / "real").read_text(), (tmp_path / "real").stat().st_mode & 0o777) == ("new", 0o600)


@posix
def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    outlet = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    with open_writer(tmp_path / "pipe", AudioInfo(8000, 1)) as writer:
        writer.write(np.ones(1))
    assert os.read(outlet, 1000).endswith(b"data\xff\xff\xff\xff" + np.ones(1, "<f4").tobytes())
    assert (tmp_path / "pipe").is_fifo()
    os.close(outlet)


def test_the_longest_name_works_and_a_longer_one_is_refused(tmp_path):
    with replacing(tmp_path / ("\u97f3" * 83 + ".json")) as temporary:
        assert temporary.suffix == ".json"
    with pytest.raises(rtfb.InputError, match="cannot write"), replacing(tmp_path / ("a" * 300)):
        pass


def test_an_error_from_elsewhere_is_not_blamed_on_the_output(tmp_path):
    with pytest.raises(FileNotFoundError), replacing(tmp_path / "a"):
        (tmp_path / "missing").read_text()


def test_a_result_that_cannot_take_its_name_is_kept_under_a_free_one(tmp_path):
    def write():
        with replacing(tmp_path / "a.txt") as temporary:
            temporary.write_text("new")
            (tmp_path / "a.txt").mkdir()

    (tmp_path / "a-new.txt").write_text("another")
    with pytest.raises(rtfb.RunError, match=r"could not replace .*a\.txt .* the result is in .*a-new1\.txt$"):
        write()
    (tmp_path / "a.txt").rmdir()
    assert contents(tmp_path) == {"a-new.txt": b"another", "a-new1.txt": b"new"}


@pytest.mark.parametrize("replace", [replacing, replacing_folder])
def test_where_nothing_can_be_renamed_the_message_leads_to_a_copy(tmp_path, monkeypatch, replace):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    def file_in(path):
        return path / "inner" if path.is_dir() else path

    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, refuse)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(rtfb.RunError, match="Permission denied") as caught, replace(tmp_path / "a") as temporary:
        file_in(temporary).write_text("new")
    kept = Path(str(caught.value).partition("the result is in ")[2])
    assert (kept.name, file_in(kept).read_text()) == ("a", "new")


@pytest.mark.skipif(os.name != "nt", reason="only Windows refuses to replace an open file")
def test_a_player_that_holds_the_earlier_file_costs_neither(tmp_path):
    (tmp_path / "take.wav").write_text("old")
    with (
        (tmp_path / "take.wav").open(),
        pytest.raises(rtfb.RunError, match=r"may have it open.*take-new\.wav"),
        replacing(tmp_path / "take.wav") as temporary,
    ):
        temporary.write_text("new")
    assert contents(tmp_path) == {"take.wav": b"old", "take-new.wav": b"new"}


def test_the_null_device_is_written_to_and_not_replaced():
    with replacing(os.devnull) as target:
        assert target == Path(os.devnull)
        target.write_text("gone")


def test_an_earlier_folder_comes_back_if_the_swap_is_interrupted(tmp_path, monkeypatch):
    (tmp_path / "a").mkdir()
    (tmp_path / "a" / "old").touch()
    rename = Path.replace

    def interrupted(path, target):
        if "partial" in path.name:
            raise KeyboardInterrupt
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt), replacing_folder(tmp_path / "a") as temporary:
        (temporary / "new").touch()
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a", "old"]
