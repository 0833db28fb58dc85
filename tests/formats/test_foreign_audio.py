"""What only FFmpeg decodes, by each of the two routes."""

import os
import shutil
import sys

import numpy as np
import pytest
import soundfile as sf
from audio_tools import CASES, ffmpeg, pitches, read, tone
from PIL import Image

from rtfb.errors import InputError, RtfbWarning
from rtfb.formats.audio.reader import open_reader

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(params=["PyAV", "the programs"])
def route(request, monkeypatch):
    if request.param == "PyAV":
        pytest.importorskip("av")
        monkeypatch.setenv("PATH", "")
    elif not shutil.which("ffmpeg"):
        pytest.skip("needs ffmpeg")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    sf.write(folder / "a.wav", np.random.default_rng(0).uniform(-0.5, 0.5, (96_000, 2)), 48000, "PCM_24")
    outputs = {
        "alac.m4a": "-vn -c alac -movflags faststart",
        "odd.m4a": "-vn -af atrim=end_sample=20011",
        "a.wma": "-vn -t 0.2",
        "a.avi": "-vn -t 0.2 -c pcm_s16le",
        "a.aac": "-t 0.5",
        "slower.aac": "-t 0.5 -ar 44100",
        "mono.aac": "-t 0.5 -ac 1",
        "two.mka": "-t 0.1 -map 0 -map 0 -c flac",
        "video.webm": "-map 0 -map 1 -af atrim=end=0.1",
    }
    ffmpeg(
        "-i",
        folder / "a.wav",
        "-f",
        "lavfi",
        "-i",
        "color=s=16x16:d=2:r=1",
        *(word for name, more in outputs.items() for word in (*more.split(), folder / name)),
    )
    Image.new("RGB", (8, 8)).save(folder / "cover.png")
    cover = ["-map", 0, "-map", 1, "-c:v", "copy", "-disposition:v", "attached_pic", "-metadata", "title=Tone"]
    inputs = ["-i", CASES / "surround.wav", "-i", folder / "cover.png"]
    ffmpeg(*inputs, "-vn", folder / "surround.m4a", *cover, folder / "tagged.m4a")
    return folder


@pytest.mark.parametrize(("name", "subtype"), [("tone.oga", "PCM_16"), ("tone.m4a", "FLOAT"), ("tone.webm", "OPUS")])
def test_the_reported_files(route, name, subtype, capfd):
    audio, info = read(CASES / name)
    assert (audio.shape, info.samplerate, info.subtype, pitches(audio)) == ((12_000, 1), 48000, subtype, [440])
    assert np.std(audio[:, 0] - tone(440) * np.std(audio) / np.std(tone(440))) < 0.1 * np.std(audio)  # so, in place
    assert not info.tags
    assert capfd.readouterr().err == ""


def test_a_lossless_file_keeps_every_bit(route, made):
    audio, info = read(made / "alac.m4a")
    np.testing.assert_array_equal(audio, sf.read(made / "a.wav")[0])
    assert info.subtype == "PCM_24"


def test_an_m4a_keeps_the_frames_past_its_last_whole_millisecond(route, made):
    assert len(read(made / "odd.m4a")[0]) == 20_011


@pytest.mark.parametrize("name", ["a.wma", "a.avi"])
def test_a_second_file_of_the_same_container_is_read(route, made, tmp_path, name):
    (tmp_path / name).write_bytes((made / name).read_bytes() * 2)
    np.testing.assert_array_equal(read(tmp_path / name)[0], np.tile(read(made / name)[0], (2, 1)))


def test_a_reader_may_stop_early(route, made):
    with open_reader(made / "alac.m4a") as reader:
        assert len(reader.read(np.empty((9600, 2)))) == 9600
        assert reader.fraction == pytest.approx(0.1)


def test_a_file_cut_short(route, made, tmp_path):
    (tmp_path / "a.m4a").write_bytes((made / "alac.m4a").read_bytes()[:200_000])
    with pytest.warns(RtfbWarning, match="cut short: it holds 3.... of the 96000"):
        read(tmp_path / "a.m4a")
    (tmp_path / "a.m4a").write_bytes((CASES / "tone.m4a").read_bytes()[:2000])
    with pytest.raises(InputError, match="is an MP4 or M4A file that cannot be read"):
        read(tmp_path / "a.m4a")


def test_joined_files(route, made, tmp_path):
    for name in ("tone.oga", "tone.m4a", "tone.webm"):
        (tmp_path / name).write_bytes((CASES / name).read_bytes() * 2)
        assert len(read(tmp_path / name)[0]) == 24_000
    for name in ("slower.aac", "mono.aac"):
        (tmp_path / "a.aac").write_bytes((made / "a.aac").read_bytes() + (made / name).read_bytes())
        with pytest.raises(InputError, match=r"past 0\.5\d s \(the sample rate or the channels change"):
            read(tmp_path / "a.aac")


def test_a_picture_may_outlast_the_sound(route, made):
    assert len(read(made / "video.webm")[0]) == 4800


def test_each_channel_keeps_its_loudspeaker(route, made):
    audio, info = read(made / "surround.m4a")
    assert (info.channel_mask, pitches(audio)) == (0x3F, [400, 600, 1000, 60, 1400, 1800])


def test_tags_and_cover_art(route, made):
    tags = read(made / "tagged.m4a")[1].tags
    assert (tags.text, tags.pictures[0].data) == ((("TITLE", "Tone"),), (made / "cover.png").read_bytes())


def test_a_second_track_draws_a_warning(route, made):
    with pytest.warns(RtfbWarning, match="2 audio tracks; using the first"):
        read(made / "two.mka")


@pytest.mark.parametrize("name", ["-i.m4a", "it's 100%d.m4a", *["concat:a|b", "pipe:0"] * (os.name == "posix")])
def test_a_name_is_only_a_name(route, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(CASES / "tone.m4a", name)
    assert len(read(name)[0]) == 12_000


def test_a_playlist_leads_nowhere(route, tmp_path):
    shutil.copy(CASES / "tone.m4a", tmp_path)
    (tmp_path / "a.m4a").write_text("ffconcat version 1.0\nfile tone.m4a\n")
    with pytest.raises(InputError, match="is not audio that rtfb can read"):
        read(tmp_path / "a.m4a")


def test_a_file_with_no_name(route):
    with (CASES / "tone.m4a").open("rb") as file, pytest.MonkeyPatch.context() as patch:
        patch.setattr("rtfb.formats.audio.reader._STANDARD_INPUT", file.fileno())
        assert len(read("-")[0]) == 12_000


@pytest.mark.parametrize(("name", "kind"), [("tone.oga", "Ogg FLAC"), ("tone.m4a", "M4A"), ("tone.webm", "WebM")])
def test_with_neither_route_the_error_names_the_format_and_the_remedy(name, kind, monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    monkeypatch.delitem(sys.modules, "rtfb.formats.audio.foreign.pyav", raising=False)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=f"{kind}.* install ffmpeg, or PyAV with `pip install av`"):
        read(CASES / name)
