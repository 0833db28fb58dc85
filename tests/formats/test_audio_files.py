import io
import re
import shutil
import struct
import subprocess
import sys
import warnings
from contextlib import suppress

import numpy as np
import pytest
import soundfile as sf
from audio_tools import copy, read
from hypothesis import given, settings
from hypothesis import strategies as st

from rtfb.errors import InputError, RtfbWarning, RunError
from rtfb.formats.audio import sndfile as audio_sndfile
from rtfb.formats.audio import wav_header as audio_wav_header
from rtfb.formats.audio.info import AudioInfo
from rtfb.formats.audio.reader import open_reader
from rtfb.formats.audio.writer import open_writer

pytestmark = pytest.mark.filterwarnings("error")

COPY = """
import sys
from rtfb.formats.audio.reader import open_reader
from rtfb.formats.audio.writer import open_writer
with open_reader(sys.argv[1]) as reader, open_writer(sys.argv[2], reader.info) as writer:
    for block in reader.blocks(1000):
        writer.write(block)
"""


def noise(frames, channels=2):
    return np.random.default_rng(0).uniform(-1, 1, (frames, channels))


def write(path, audio, subtype, samplerate=8000, **form):
    with open_writer(path, AudioInfo(samplerate, audio.shape[1], subtype, **form)) as writer:
        writer.write(audio)
    return writer


def copy_through_pipes(data):
    result = subprocess.run([sys.executable, "-c", COPY, "-", "-"], input=data, capture_output=True, check=True)
    assert result.stderr == b""
    return result.stdout


@pytest.mark.parametrize(
    ("name", "subtype", "dtype"),
    [
        ("a.wav", "PCM_U8", "float32"),
        ("Überraschung 音.WAV", "PCM_16", "float32"),
        ("a.wav", "PCM_24", "float64"),
        ("a.wav", "PCM_32", "float64"),
        ("a.wav", "FLOAT", "float32"),
        ("a.wav", "DOUBLE", "float64"),
        ("a.wav", "ALAW", "float32"),
        ("音.FLAC", "PCM_16", "float32"),
        ("a.flac", "PCM_24", "float64"),
        ("a.flac", "PCM_S8", "float32"),
        ("a.aiff", "PCM_16", "float32"),
        ("a.aiff", "PCM_24", "float64"),
        ("a.aiff", "FLOAT", "float32"),
        ("a.rf64", "PCM_24", "float64"),
        ("a.w64", "PCM_16", "float32"),
        ("a.caf", "PCM_32", "float64"),
        ("a.au", "PCM_16", "float32"),
    ],
)
def test_a_copy_keeps_every_sample_and_the_format(tmp_path, name, subtype, dtype):
    source, output = tmp_path / name, tmp_path / f"copy {name}"
    sf.write(source, noise(30_001, 3), 8000, subtype)
    audio, info = read(source)
    assert (info.samplerate, info.channels, info.subtype, info.frames, info.dtype) == (8000, 3, subtype, 30_001, dtype)
    np.testing.assert_array_equal(audio, sf.read(source)[0])
    copy(source, output)
    assert (sf.info(output).format, sf.info(output).subtype) == (sf.info(source).format, subtype)
    np.testing.assert_array_equal(sf.read(output)[0], audio)


@pytest.mark.parametrize(("name", "subtype"), [("a.ogg", "VORBIS"), ("a.opus", "OPUS"), ("a.MP3", "MPEG_LAYER_III")])
def test_lossy_formats_keep_the_length_and_the_sound(tmp_path, name, subtype):
    tone = 0.5 * np.sin(0.05 * np.arange(20_000))[:, None]
    write(tmp_path / name, tone, subtype, 48_000)
    audio, info = read(tmp_path / name)
    assert (info.subtype, audio.dtype, audio.shape) == (subtype, np.float32, tone.shape)
    assert np.std(audio - tone) < 0.03


@pytest.mark.parametrize("name", ["a.wav", "a.aiff", "a.flac"])
@pytest.mark.parametrize("bits", [16, 24])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_samples_round_to_nearest_and_clipping_is_counted(tmp_path, name, bits, dtype):
    top = 2 ** (bits - 1)
    steps = np.array([-1e-5, 0.4, 0.6, -0.4, -0.6, top - 1, -top, top, -top - 1, np.inf, np.nan], dtype)
    writer = write(tmp_path / name, steps[:, None] / top, f"PCM_{bits}")
    assert list(sf.read(tmp_path / name)[0] * top) == [0, 0, 1, 0, -1, top - 1, -top, top - 1, -top, top - 1, 0]
    assert writer.clipped == 4


def test_float32_at_full_scale_does_not_wrap_in_32_bits(tmp_path):
    assert write(tmp_path / "a.wav", np.array([[1], [-1]], np.float32), "PCM_32").clipped == 1
    assert list(sf.read(tmp_path / "a.wav", dtype="int32")[0]) == [2**31 - 1, -(2**31)]


def test_floats_pass_beyond_full_scale(tmp_path):
    assert write(tmp_path / "a.wav", np.array([[3.0], [-500.0]]), "FLOAT").clipped == 0
    assert read(tmp_path / "a.wav")[0].tolist() == [[3], [-500]]


@pytest.mark.parametrize(
    ("subtype", "name", "nearest"),
    [
        ("FLOAT", "a.flac", "PCM_24"),
        ("PCM_32", "a.flac", "PCM_24"),
        ("VORBIS", "a.wav", "FLOAT"),
        ("IMA_ADPCM", "a.wav", "PCM_16"),
        ("PCM_16", "a.ogg", "VORBIS"),
    ],
)
def test_a_format_that_the_container_lacks_gives_the_nearest_and_says_so(tmp_path, subtype, name, nearest):
    with pytest.warns(RtfbWarning, match="nearest"):
        write(tmp_path / name, noise(10), subtype)
    assert sf.info(tmp_path / name).subtype == nearest


@pytest.mark.parametrize(
    ("name", "subtype"), [("a.wav", "PCM_16"), ("a.flac", "PCM_24"), ("a.aiff", "PCM_16"), ("a.ogg", "VORBIS")]
)
def test_no_frames(tmp_path, name, subtype):
    write(tmp_path / name, noise(0), subtype)
    audio, info = read(tmp_path / name)
    assert (audio.shape, info.subtype, info.samplerate) == ((0, 2), subtype, 8000)


def test_64_channels_and_their_loudspeaker_positions(tmp_path):
    write(tmp_path / "a.wav", noise(3000, 64), "DOUBLE", channel_mask=0x3F)
    copy(tmp_path / "a.wav", tmp_path / "b.wav")
    np.testing.assert_array_equal(sf.read(tmp_path / "b.wav")[0], noise(3000, 64))
    assert read(tmp_path / "b.wav")[1].channel_mask == 0x3F


@pytest.mark.parametrize(
    ("name", "subtype", "channels", "samplerate", "message"),
    [
        ("a.flac", "PCM_16", 64, 8000, "up to 8 channels"),
        ("a.flac", "PCM_16", 1, 2_000_000, "655350 Hz"),
        ("a.mp3", "MPEG_LAYER_III", 1, 96_000, "standard rate"),
        ("a.mp3", "MPEG_LAYER_III", 3, 48_000, "1 or 2 channels"),
        ("a.opus", "OPUS", 1, 44_100, "48000 Hz"),
        ("a.ogg", "VORBIS", 1, 384_000, "200000 Hz"),
        ("a.m4a", "PCM_16", 1, 8000, r"end it in one of \.wav"),
        ("nowhere/a.wav", "PCM_16", 1, 8000, "no folder"),
    ],
)
def test_impossible_outputs_are_refused(tmp_path, name, subtype, channels, samplerate, message):
    with pytest.raises(InputError, match=message):
        write(tmp_path / name, noise(10, channels), subtype, samplerate)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to", None])
def test_the_input_is_never_the_output(tmp_path, link):
    source = output = tmp_path / "a.wav"
    sf.write(source, noise(10), 8000)
    if link:
        output = tmp_path / "b.wav"
        getattr(output, link)(source)
    with pytest.raises(InputError, match="is the input"):
        copy(source, output)


@pytest.mark.parametrize(("frames", "container"), [(100, "WAV"), (5000, "RF64")])
def test_a_wav_of_unknown_length_turns_into_rf64_when_it_must(tmp_path, monkeypatch, frames, container):
    monkeypatch.setattr(audio_wav_header, "_LARGEST_PLAIN_FILE", 10_000)
    write(tmp_path / "a.wav", noise(frames), "DOUBLE")
    assert sf.info(tmp_path / "a.wav").format == container
    np.testing.assert_array_equal(sf.read(tmp_path / "a.wav")[0], noise(frames))


@pytest.mark.skipif(sys.platform == "win32", reason="needs sparse files")
@pytest.mark.parametrize(("frames", "container"), [(2**30 - 2**12, "WAV"), (2**30, "RF64"), (2**32 + 5, "RF64")])
def test_headers_on_either_side_of_4_gib(tmp_path, frames, container):
    header = audio_wav_header.build_header(AudioInfo(8000, 2, "PCM_16"), frames, room_to_grow=True)
    with (tmp_path / "a.wav").open("wb") as file:
        file.write(header)
        file.truncate(len(header) + 4 * frames)
    with open_reader(tmp_path / "a.wav") as reader:
        assert reader.info.frames == sf.info(tmp_path / "a.wav").frames == frames
        assert reader.info.format == sf.info(tmp_path / "a.wav").format == container


def test_aiff_stops_at_its_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(audio_sndfile, "_SIZE_LIMIT", 10_000)
    with pytest.raises(RunError, match="4 GiB"):
        write(tmp_path / "a.aiff", noise(5000), "PCM_16")


@pytest.mark.parametrize("name", ["a.wav", "a.aiff", "a.flac", "a.ogg", "a.w64"])
def test_a_file_cut_short_gives_what_it_holds_and_a_warning(tmp_path, name):
    path = tmp_path / name
    sf.write(path, noise(60_000) / 2, 8000)
    whole = read(path)[0]
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.warns(RtfbWarning, match="cut short"):
        audio, _ = read(path, 10_000)
    assert 20_000 < len(audio) < 30_001
    np.testing.assert_array_equal(audio, whole[: len(audio)])


def test_an_mp3_that_declares_too_much_gives_the_frames_read(tmp_path):
    path = tmp_path / "a.mp3"
    sf.write(path, noise(60_000) / 2, 48_000)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert 20_000 < len(read(path)[0]) < 35_000


def test_an_mp3_that_declares_no_length_is_read_to_its_end(tmp_path):
    path = tmp_path / "a.mp3"
    sf.write(
        path, np.pad(noise(20_000) / 2, ((0, 200_000), (0, 0))), 48_000, bitrate_mode="VARIABLE", compression_level=0
    )
    data = path.read_bytes()
    path.write_bytes(b"ID3\4\0\0\0\0\1\0" + bytes(128) + data[data.index(b"\xff\xfb", 200) :])
    assert sf.info(path).frames < 200_000
    assert 220_000 <= len(read(path)[0]) < 224_000


@pytest.mark.parametrize("size", [0, 0x7FFFF000, 0xFFFFFFFF])
def test_a_length_that_the_writer_made_up_is_ignored(tmp_path, size):
    path = tmp_path / "a.wav"
    sf.write(path, noise(100), 8000)
    data, expected = path.read_bytes(), sf.read(path)[0]
    path.write_bytes(
        data[:4] + struct.pack("<I", min(size + 36, 2**32 - 1)) + data[8:40] + struct.pack("<I", size) + data[44:]
    )
    np.testing.assert_array_equal(read(path)[0], expected)
    np.testing.assert_array_equal(sf.read(io.BytesIO(copy_through_pipes(path.read_bytes())))[0], expected)


@pytest.mark.parametrize("shift", [0, 8])
def test_24_bits_in_4_byte_slots_padded_at_either_end(tmp_path, shift):
    samples = np.array([0, 0, -7, 300, 2**23 - 1, -(2**23)])
    header = bytearray(
        audio_wav_header.build_header(AudioInfo(8000, 1, "PCM_32", channel_mask=4), 6, room_to_grow=False)
    )
    header[38] = 24
    (tmp_path / "a.wav").write_bytes(header + ((samples & 0xFFFFFF) << shift).astype("<u4").tobytes())
    assert list(read(tmp_path / "a.wav", 2)[0][:, 0] * 2**23) == list(samples)


@pytest.mark.parametrize("container", ["WAV", "FLAC"])
def test_pipes(container):
    file = io.BytesIO()
    sf.write(file, noise(5001, 1), 8000, "PCM_24", format=container)
    expected = sf.read(io.BytesIO(file.getvalue()))[0]
    np.testing.assert_array_equal(sf.read(io.BytesIO(copy_through_pipes(file.getvalue())))[0], expected)


@pytest.mark.parametrize(
    ("sender", "receiver"),
    [
        ("sox -D -n -r 8000 -b 16 -t wav - synth 1 sine 440", "sox -t wav - -t s16 -L -"),
        ("ffmpeg -f lavfi -i sine=440:d=1:r=8000 -f wav -", "ffmpeg -i - -f s16le -"),
        ("ffmpeg -f lavfi -i sine=440:d=1:r=8000 -f flac -", "ffmpeg -i - -f s16le -"),
        ("ffmpeg -f lavfi -i sine=440:d=1:r=8000 -f aiff -", "ffmpeg -i - -f s16le -"),
    ],
)
def test_between_sox_or_ffmpeg(sender, receiver):
    def run(command, data=b""):
        return subprocess.run(command.split(), input=data, capture_output=True, check=True).stdout

    if not shutil.which(sender.split()[0]):
        pytest.skip(f"needs {sender.split()[0]}")
    sent = run(sender)
    received = run(receiver, copy_through_pipes(sent))
    assert len(received) == 16_000
    assert received == run(re.sub(r"(-[ft]) \w+ -( |$)", r"\1 wav -\2", sender))[-16_000:]


def test_the_public_wav_forms(material):
    paths = sorted((material / "wav-forms").glob("*/*.wav"))
    assert len(paths) > 30
    for path in paths:
        if "no-data" in path.name or "incomplete" in path.name:
            with pytest.raises(InputError, match="holds no audio data"):
                read(path)
        elif bits := next((bits for bits in (36, 45, 53, 64) if path.stem.endswith(f"{bits}bit")), None):
            with pytest.raises(InputError, match=f"unsupported sample format: {bits}-bit integer"):
                read(path)
        elif "early-eof" in path.name:
            with pytest.warns(RtfbWarning, match="cut short: it holds 236 of the 4410"):
                assert len(read(path)[0]) == 236
        elif "24bit-4byte" in path.name:
            assert list(read(path)[0].ravel() * 2**23) == [-96, 23052, 8388607, -8360672]
        else:
            np.testing.assert_array_equal(read(path)[0], sf.read(path, always_2d=True)[0], path.name)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(["WAV", "WAVEX", "RF64"]),
    st.dictionaries(st.integers(0, 110), st.integers(0, 255)),
    st.integers(0, 300),
)
def test_any_damage_to_a_wav_header_gives_audio_or_a_clear_error(tmp_path_factory, container, changes, length):
    file = io.BytesIO()
    sf.write(file, noise(20), 8000, "PCM_24", format=container)
    data = bytearray(file.getvalue())
    for position, value in changes.items():
        data[position] = value
    path = tmp_path_factory.getbasetemp() / "damaged.wav"
    path.write_bytes(data[: len(data) - length // 2])
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore", RtfbWarning)
        audio, info = read(path)
        assert audio.shape[1] == info.channels > 0
