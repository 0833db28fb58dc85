import json
import struct
import subprocess
import warnings
import zlib
from contextlib import suppress

import numpy as np
import pytest
import soundfile as sf
from audio_tools import CASES, copy, ffmpeg, probe, read, tone
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import rtfb
from rtfb.errors import InputError, RtfbWarning
from rtfb.formats.audio import foreign
from rtfb.formats.audio.info import Unreadable
from rtfb.formats.audio.tags import id3
from rtfb.formats.audio.tags.model import Tags

pytestmark = pytest.mark.filterwarnings("error", "ignore:writing .* the nearest")

TEXT = {
    "title": "Überraschung 音",
    "artist": "A & B",
    "album": "x=y",
    "track": "3",
    "comment": "two\nlines",
    "TAKE": "2",
}
CHUNKS = {
    b"iXML": b"<BWFXML><SCENE>4</SCENE><LOUDNESS_VALUE>-23.0</LOUDNESS_VALUE></BWFXML>",
    b"cue ": struct.pack("<III4sIII", 1, 1, 4800, b"data", 0, 0, 4800),
    b"LIST": b"adtllabl" + struct.pack("<II", 9, 1) + b"slam\0\0",
}


@pytest.fixture(scope="module")
def tagged(tmp_path_factory):
    """Files that FFmpeg tagged, with a cover that is larger than an Ogg page."""
    folder = tmp_path_factory.mktemp("tagged")
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (250, 250, 3), np.uint8)).save(folder / "cover.png")
    metadata = [word for name, value in TEXT.items() for word in ("-metadata", f"{name}={value}")]
    both = ["-map", 0, "-map", 1, "-c:v", "copy", "-disposition:v", "attached_pic", *metadata]
    options = {"a.flac": [], "a.mp3": [], "v3.mp3": ["-id3v2_version", 3], "a.aiff": ["-write_id3v2", 1], "a.m4a": []}
    outputs = [word for name, more in options.items() for word in (*both, *more, folder / name)]
    ffmpeg("-i", CASES / "tone.oga", "-i", folder / "cover.png", *outputs)
    return folder


def text_of(path):
    found = probe(path)
    return {
        name.lower(): value
        for name, value in (found["streams"][0].get("tags", {}) | found["format"].get("tags", {})).items()
    }


def chunk(key, body):
    return key + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def with_chunks_after_the_audio(path, chunks):
    body = (CASES / "broadcast.wav").read_bytes()[8:] + b"".join(chunk(*each) for each in chunks.items())
    path.write_bytes(chunk(b"RIFF", body))
    return path


def bext(path):
    data = path.read_bytes()
    return data[data.index(b"bext") :][:610]


@pytest.mark.parametrize(
    ("source", "name"),
    [
        *(("a.flac", name) for name in ("a.flac", "a.ogg", "a.opus", "a.mp3", "a.aiff", "a.wav", "a.rf64")),
        *((source, "a.flac") for source in ("a.mp3", "v3.mp3", "a.aiff", "a.m4a")),
    ],
)
def test_ffmpeg_finds_the_text_and_the_cover(tagged, tmp_path, source, name):
    output, cover = copy(tagged / source, tmp_path / name), (tagged / "cover.png").read_bytes()
    expected = {name.lower(): value for name, value in TEXT.items() if (name, source) != ("TAKE", "a.m4a")}
    assert expected.items() <= text_of(output).items()
    assert (
        ffmpeg("-i", output, "-map", "0:a", "-f", "null", "-", "-map", "0:v", "-c", "copy", "-f", "image2pipe", "-")
        == cover
    )
    audio, info = read(output)
    assert (info.tags.first("TITLE"), info.tags.pictures[0].data) == (TEXT["title"], cover)
    assert len(audio) == len(sf.read(output)[0]) == 12_000


@pytest.mark.parametrize(
    ("name", "lost"),
    [("a.caf", "cover art"), ("a.w64", "title, artist, album, TRACKNUMBER, DESCRIPTION, TAKE, cover art")],
)
def test_one_warning_names_what_is_left_out(tagged, tmp_path, name, lost):
    with pytest.warns(RtfbWarning, match=f"leaves out: {lost}$") as caught:
        copy(tagged / "a.flac", tmp_path / name)
    assert len(caught) == 1
    assert text_of(tmp_path / name).get("title") == (TEXT["title"] if name == "a.caf" else None)


@pytest.mark.parametrize("through_a_folder", [False, True])
def test_the_reported_files(tmp_path, through_a_folder):
    bank = rtfb.load("cosine-4")
    for name, expected in {
        "broadcast.wav": {"title": "Tone", "comment": "Scene 4, take 2", "time_reference": "172800000"},
        "tagged.flac": {"title": "Tone", "album": "Test tones", "take": "2"},
    }.items():
        if through_a_folder:
            rtfb.analyze_file(bank, CASES / name, tmp_path / "bands")
            rtfb.synthesize_file(tmp_path / "bands", tmp_path / name)
        else:
            rtfb.run_file(bank, CASES / name, tmp_path / name)
        assert text_of(tmp_path / name) == expected


def test_a_wavs_own_chunks_are_copied_as_they_are(tmp_path):
    source = with_chunks_after_the_audio(tmp_path / "a.wav", CHUNKS | {b"PEAK": bytes(16)})
    rtfb.analyze_file(rtfb.load("cosine-4"), source, tmp_path / "bands")
    rtfb.synthesize_file(tmp_path / "bands", tmp_path / "b.wav")
    for output in (tmp_path / "b.wav", copy(source, tmp_path / "b.rf64")):
        assert len(sf.read(output)[0]) == 12_000
        assert all(body in output.read_bytes() for body in CHUNKS.values())
        assert bext(output) == bext(source)
        assert b"PEAK" not in output.read_bytes()
    assert [(each["start"], each["tags"]["title"]) for each in probe(tmp_path / "b.wav")["chapters"]] == [
        (4800, "slam")
    ]


def test_the_time_reference_survives_a_container_with_no_bext(tmp_path):
    source = with_chunks_after_the_audio(tmp_path / "a.wav", CHUNKS)
    with pytest.warns(RtfbWarning, match=r"bext chunk \(its time .*\), the iXML chunk, cue points$"):
        copy(source, tmp_path / "a.flac")
    assert text_of(tmp_path / "a.flac")["time_reference"] == "172800000"
    assert bext(copy(tmp_path / "a.flac", tmp_path / "b.wav")) == bext(source)


def test_a_pipe_gives_some_chunks_too_late(command, tmp_path):
    source = with_chunks_after_the_audio(tmp_path / "a.wav", CHUNKS)
    result = subprocess.run(
        [*command, "run", "-", "-", "--design", "cosine-4"], input=source.read_bytes(), capture_output=True, check=True
    )
    assert bext(source) in result.stdout
    assert b"has the iXML chunk, cue points after its audio" in result.stderr


def test_text_in_an_old_code_page(tmp_path):
    source = with_chunks_after_the_audio(tmp_path / "a.wav", {b"LIST": b"INFO" + chunk(b"IART", b"Bj\xf6rk\0")})
    assert b"Bj\xf6rk\0" in copy(source, tmp_path / "b.wav").read_bytes()
    with pytest.warns(RtfbWarning, match="bext"):
        assert sf.SoundFile(copy(source, tmp_path / "b.flac")).artist == "Björk"


@pytest.mark.parametrize("change", [None, "a processor", "an edited band"])
def test_loudness_tags_last_only_while_the_audio_is_unchanged(tmp_path, change):
    measured = bytearray(602)
    struct.pack_into("<H64x5h", measured, 346, 2, -2300, 500, -100, -1800, -2000)
    gain = id3.build(Tags.of([("replaygain_track_gain", "-6 dB"), ("MOOD", "calm")]))
    sf.write(source := tmp_path / "a.wav", tone(440), 48000)
    chunks = chunk(b"bext", measured) + chunk(b"id3 ", gain) + chunk(b"iXML", CHUNKS[b"iXML"])
    source.write_bytes(chunk(b"RIFF", source.read_bytes()[8:] + chunks))
    bank, output = rtfb.load("cosine-4"), tmp_path / "b.wav"
    if change == "a processor":
        rtfb.run_file(bank, source, output, processor=rtfb.Gain([-6] * 4))
    else:
        rtfb.analyze_file(bank, source, tmp_path / "bands")
        if change:
            band, samplerate = sf.read(tmp_path / "bands/band-00.wav")
            sf.write(tmp_path / "bands/band-00.wav", band / 2, samplerate, "FLOAT")
        rtfb.synthesize_file(tmp_path / "bands", output)
    data = output.read_bytes()
    assert (b"replaygain" in data, b"LOUDNESS" in data) == (not change, not change)
    assert struct.unpack_from("<h", bext(output), 8 + 412) == (0x7FFF if change else -2300,)
    assert b"calm" in data
    assert b"<SCENE>4</SCENE>" in data


def test_a_folder_whose_tags_are_damaged_or_gone(tmp_path):
    rtfb.analyze_file(rtfb.load("cosine-4"), CASES / "broadcast.wav", tmp_path / "bands")
    path = tmp_path / "bands/tags.json"
    for damage in ({"text": [[1, 2]]}, {"pictures": [{}]}, {"extras": None}):
        path.write_text(json.dumps(json.loads(path.read_text()) | damage))
        with pytest.raises(InputError, match=r"tags\.json is damaged"):
            rtfb.synthesize_file(tmp_path / "bands", tmp_path / "a.wav")
    path.unlink()
    with pytest.warns(RtfbWarning, match=r"lost its tags\.json"):
        assert rtfb.synthesize_file(tmp_path / "bands", tmp_path / "a.wav").frames == 12_000


def frame(key, body, flags=0):
    return key + struct.pack(">IH", len(body), flags) + body


def id3_tag(version, body, flags=0):
    return b"ID3" + bytes([version, 0, flags, 0, 0, len(body) >> 7, len(body) & 127]) + body


@pytest.mark.parametrize(
    ("tag", "expected"),
    [
        (id3_tag(2, b"TT2\0\0\3\0HiTCO\0\0\5\0(17)"), {"TITLE": "Hi", "GENRE": "Rock"}),
        (id3_tag(3, frame(b"TYER", b"\x001999") + frame(b"TDAT", b"\x003112")), {"DATE": "1999-12-31"}),
        (id3_tag(3, frame(b"TIT2", b"\1\xff\xfeA\0").replace(b"\xff", b"\xff\0"), 0x80), {"TITLE": "A"}),
        (id3_tag(3, frame(b"TIT2", b"\0\0\0\3" + zlib.compress(b"\0Hi"), 0x80)), {"TITLE": "Hi"}),
        (id3_tag(4, frame(b"TIT2", b"\0" + b"x" * 299) + frame(b"TALB", b"\0A")), {"TITLE": "x" * 299, "ALBUM": "A"}),
        (id3_tag(4, frame(b"TIT2", b"\7?") + frame(b"TALB", b"\0A") + bytes(20)), {"ALBUM": "A"}),
    ],
)
def test_the_many_forms_of_id3(tag, expected):
    assert dict(id3.parse(tag).text) == expected


def test_an_mp3s_chapters_and_trailing_tags(tmp_path):
    title = "a long title " * 12
    chapter = frame(b"CHAP", b"c\0" + struct.pack(">IIii", 0, 200, -1, -1) + frame(b"TIT2", b"\0" + title.encode()))
    item = struct.pack("<II", 4, 0) + b"Mood\0calm"
    ape = b"APETAGEX" + struct.pack("<IIII8x", 2000, len(item) + 32, 1, 0)
    version_1 = b"TAG" + b"Old".ljust(122, b"\0") + b"\0\7\x08"
    sf.write(source := tmp_path / "a.mp3", tone(440), 48000)
    source.write_bytes(id3_tag(3, chapter) + source.read_bytes() + ape + item + ape + version_1)
    expected = {"mood": "calm", "title": "Old", "track": "7", "genre": "Jazz"}
    assert expected.items() <= text_of(copy(source, tmp_path / "b.mp3")).items()
    assert probe(tmp_path / "b.mp3")["chapters"][0]["tags"] == {"title": title}
    with pytest.warns(RtfbWarning, match="leaves out: chapters$"):
        copy(source, tmp_path / "b.flac")


@pytest.fixture(scope="module")
def small_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    sf.write(folder / "a.wav", tone(440, 0.01), 48000)
    (folder / "a.wav").write_bytes(
        (folder / "a.wav").read_bytes() + chunk(b"LIST", b"INFO" + chunk(b"INAM", b"Tone\0"))
    )
    return [
        copy(folder / "a.wav", folder / f"b.{end}").read_bytes() for end in ("wav", "aiff", "caf", "flac", "ogg", "mp3")
    ]


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 5), st.dictionaries(st.integers(0, 200), st.integers(0, 255), max_size=4), st.integers(0, 2000))
def test_any_damage_gives_a_copy_or_a_clear_error(small_files, tmp_path_factory, which, changes, cut):
    def no_ffmpeg(*_):
        raise Unreadable

    data = bytearray(small_files[which])
    for position, value in changes.items():
        data[position] = value
    (path := tmp_path_factory.getbasetemp() / "damaged").write_bytes(data[: cut or None])
    with warnings.catch_warnings(), suppress(InputError), pytest.MonkeyPatch.context() as patch:
        warnings.simplefilter("ignore", RtfbWarning)
        patch.setattr(foreign, "opened", no_ffmpeg)
        assert len(read(copy(path, path.with_suffix(".wav")))[0]) == len(read(path)[0])


def test_the_tags_of_later_parts_are_named_as_lost(tmp_path):
    first = (CASES / "tagged.flac").read_bytes()
    (tmp_path / "a.flac").write_bytes(first + first.replace(b"Test tones", b"More tones"))
    with pytest.warns(RtfbWarning, match="leaves out: the tags of later parts$"):
        copy(tmp_path / "a.flac", tmp_path / "b.flac")
    assert sf.SoundFile(tmp_path / "b.flac").album == "Test tones"
