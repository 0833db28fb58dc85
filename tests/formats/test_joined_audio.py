import io
import itertools
import os
import struct
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile as sf
from audio_tools import CASES, copy, pitches, read, tone

from rtfb.errors import InputError, RtfbWarning
from rtfb.formats.audio import reader as reading
from rtfb.formats.audio.reader import open_reader

pytestmark = pytest.mark.filterwarnings("error")

FORMS = ["WAV", "WAV ULAW", "WAV PCM_U8", "RF64", "W64", "AIFF", "CAF", "AU", "FLAC", "OGG", "OGG OPUS", "MP3"]
ID3V1 = b"TAG" + bytes(124) + b"\xff"
ID3V2 = b"ID3\4\0\0\0\0\1\0" + bytes(128)


def encoded(audio, form, samplerate=48000, **options):
    container, _, subtype = form.partition(" ")
    sf.write(file := io.BytesIO(), audio, samplerate, subtype or None, format=container, **options)
    return file.getvalue()


def without_xing(mp3):
    return mp3[mp3.index(mp3[:2], 100) :]


@pytest.fixture
def saved(tmp_path):
    names = (tmp_path / f"{number}.audio" for number in itertools.count())

    def save(*pieces):
        (path := next(names)).write_bytes(b"".join(pieces))
        return path

    return save


@pytest.mark.parametrize("name", ["joined.ogg", "joined.opus", "joined.mp3"])
def test_the_reported_files(name, capfd):
    audio, _ = read(CASES / name)
    assert len(audio) == 36_000
    assert pitches(audio[:12_000]) + pitches(audio[12_000:]) == [440, 660]
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("forms", [*([form] * 3 for form in FORMS), ["WAV", "OGG", "MP3"], ["MP3", "AIFF", "FLAC"]])
def test_a_joined_file_is_its_parts_one_after_another(saved, forms, capfd):
    parts = [encoded(tone(400 * n, (4000 * n + 1) / 48000), form) for n, form in enumerate(forms, 1)]
    expected = np.concatenate([sf.read(io.BytesIO(part), dtype="float32")[0] for part in parts])
    with open_reader(saved(*parts)) as reader:
        blocks, fractions = zip(*((block[:, 0].copy(), reader.fraction) for block in reader.blocks(1000)), strict=True)
    np.testing.assert_allclose(np.concatenate(blocks), expected, atol=1e-6)
    assert len(expected) == 24_003
    assert 0 < fractions[0] < fractions[10] < fractions[-1] == pytest.approx(1)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("form", ["WAV", "FLAC", "OGG", "MP3"])
@pytest.mark.parametrize(
    ("audio", "samplerate", "words"),
    [(tone(440), 44100, r"1 channel\(s\) at 44100"), (tone([440, 440]), 48000, r"2 channel\(s\) at 48000")],
)
def test_parts_that_differ_are_refused_with_the_place(saved, tmp_path, form, audio, samplerate, words):
    first = encoded(tone(440), form)
    with pytest.raises(InputError, match=f"48000 Hz to {words} Hz at 0.50 s, where its part 3 starts"):
        read(saved(first, first, encoded(audio, form, samplerate)))


def test_a_part_with_more_bits_is_read_whole_with_a_warning(saved):
    with pytest.warns(RtfbWarning, match="turns 24-bit at 0.25 s"):
        audio, _ = read(saved(encoded(tone(440), "WAV"), encoded(tone(660), "WAV PCM_24")))
    np.testing.assert_allclose(audio[12_000:, 0], tone(660), atol=2e-7)


@pytest.mark.parametrize("between", [b"", ID3V1, ID3V1 + ID3V2, ID3V2 + bytes(500)])
@pytest.mark.parametrize("bare", [(False, True), (True, False), (True, True)])
def test_mp3s_with_and_without_xing_headers(saved, between, bare, capfd):
    parts = [encoded(tone(hz, 0.5), "MP3") for hz in (440, 660)]
    parts = [without_xing(part) if strip else part for part, strip in zip(parts, bare, strict=True)]
    audio, _ = read(saved(ID3V2, parts[0], between, parts[1], ID3V1))
    assert len(audio) == sum(22 * 1152 if strip else 24_000 for strip in bare)
    assert pitches(audio[:24_000]) + pitches(audio[-24_000:]) == [440, 660]
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(("samplerate", "frame"), [(8000, 576), (22050, 576), (44100, 1152)])
@pytest.mark.parametrize("frames", [1500, 50_000])
def test_an_mp3_with_no_xing_header_gives_each_frame_in_its_place(saved, samplerate, frame, frames):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, (frames, 2)) * (np.arange(frames) < 1400)[:, None]
    mp3 = encoded(noise, "MP3", samplerate, bitrate_mode="VARIABLE", compression_level=0.1)
    (count,) = struct.unpack_from(">I", mp3, mp3.index(b"Xing") + 8)
    audio, _ = read(saved(without_xing(mp3)))
    assert len(audio) == count * frame
    np.testing.assert_allclose(audio[1105:][:frames], sf.read(io.BytesIO(mp3))[0], atol=1e-6)  # LAME's delay


def test_an_mp3_in_a_wav(saved):
    mp3 = without_xing(encoded(np.pad(tone(440), (0, 48_000)), "MP3", bitrate_mode="VARIABLE"))
    form = struct.pack("<4sIHHIIHHH12x", b"fmt ", 30, 0x55, 1, 48000, 8000, 1, 0, 12)
    header = struct.pack("<4sI4s", b"RIFF", 50 + len(mp3), b"WAVE") + form + struct.pack("<4sI", b"data", len(mp3))
    np.testing.assert_array_equal(read(saved(header, mp3))[0], read(saved(mp3))[0])


def test_text_that_starts_like_an_mp3_is_not_audio(saved):
    with pytest.raises(InputError, match="is not audio"):
        read(saved(("0.5\n" * 100).encode("utf-16")))


def test_a_flac_between_id3_tags(saved):
    flac = b"ID3\4\0\0\0\2\0\0" + bytes(2**15) + encoded(tone(440), "FLAC") + ID3V1
    assert [len(read(saved(flac * count))[0]) for count in (1, 2)] == [12_000, 24_000]


def test_an_mp3_that_declares_too_few_frames(saved):
    mp3 = bytearray(encoded(np.random.default_rng(0).normal(0, 0.1, 48_000), "MP3", compression_level=0.5))
    struct.pack_into(">I", mp3, mp3.index(b"Xing") + 8, 10)
    assert 48_000 <= len(read(saved(mp3))[0]) < 50_000


@pytest.mark.parametrize("form", ["MP3", "WAV"])
def test_bytes_that_belong_to_no_stream_draw_a_warning(saved, form, capfd):
    part = encoded(tone(440), form)
    with pytest.warns(RtfbWarning, match="damaged: 5000 of its bytes"):
        audio, _ = read(saved(part, b"\1" * 5000, part))
    assert len(audio) == 24_000
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("form", ["WAV", "WAV PCM_U8", "FLAC", "OGG", "MP3"])
def test_a_pipe_that_claims_to_be_seekable(saved, monkeypatch, form):
    class WindowsPipe(io.BufferedReader):
        def seekable(self):
            return True

    joined = encoded(tone(440, 301 / 48000), form) * 2
    path, (outlet, inlet) = saved(joined), os.pipe()
    expected, _ = read(path)
    assert os.write(inlet, joined[:4096]) == len(joined[:4096])
    with ThreadPoolExecutor(1) as sender:
        sender.submit(lambda: (os.write(inlet, joined[4096:]), os.close(inlet)))
        monkeypatch.setattr(reading, "open", lambda *_, **__: WindowsPipe(io.FileIO(outlet)), raising=False)
        monkeypatch.setattr(os.path, "isfile", lambda _: True)
        audio, _ = read("-")
    assert len(audio) == 602
    np.testing.assert_array_equal(audio, expected)


def test_the_null_device_is_an_output_and_no_terminal():
    copy(CASES / "broadcast.wav", os.devnull)
    program = "import sys, audio_tools; audio_tools.copy(sys.argv[1], '-')"
    program = f"import sys; sys.path[:0] = {sys.path}; {program}"
    subprocess.run([sys.executable, "-c", program, CASES / "broadcast.wav"], stdout=subprocess.DEVNULL, check=True)
