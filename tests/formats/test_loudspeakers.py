import json
import struct

import numpy as np
import pytest
import soundfile as sf
from audio_tools import CASES, copy, ffmpeg, pitches, read, tone

import rtfb
from rtfb.errors import InputError, RtfbWarning
from rtfb.formats.audio.info import AudioInfo
from rtfb.formats.audio.writer import open_writer

pytestmark = pytest.mark.filterwarnings("error", "ignore:writing .* the nearest")

BITS = {"FL": 0, "FR": 1, "FC": 2, "LFE": 3, "BL": 4, "BR": 5, "BC": 8, "SL": 9, "SR": 10, "FLC": 6, "FRC": 7}
HZ = {"FL": 400, "FR": 600, "FC": 1000, "LFE": 60, "BL": 1400, "BR": 1800, "BC": 2200, "SL": 2600, "SR": 3000}
HZ |= {"FLC": 3400, "FRC": 3800}
OGG_LAYOUTS = [
    "FL FR FC",
    "FL FR BL BR",
    "FL FR FC BL BR",
    "FL FR FC LFE BL BR",
    "FL FR FC LFE BC SL SR",
    "FL FR FC LFE BL BR SL SR",
]
OTHER_LAYOUTS = ["FL FR LFE", "FL FR FC BC", "FL FR FC LFE SL SR", "FL FR FC BL BR SL SR"]


def mask(layout):
    return sum(1 << BITS[name] for name in layout.split())


def tones(layout):
    return [HZ[name] for name in layout.split()]


def write(path, layout, subtype="PCM_16", labelled=True):
    audio = tone(tones(layout))
    with open_writer(path, AudioInfo(48000, audio.shape[1], subtype, channel_mask=mask(layout) * labelled)) as writer:
        writer.write(audio)
    return path


def as_ffmpeg_hears(paths, folder):
    """Each file's loudspeakers and their tones. One call decodes all, since starting FFmpeg is the cost."""
    inputs = [word for path in paths for word in ("-guess_layout_max", 0, "-i", path)]
    outputs = [folder / f"heard-{number}.wav" for number in range(len(paths))]
    ffmpeg(*inputs, *(word for n, path in enumerate(outputs) for word in ("-map", n, "-c", "pcm_s24le", path)))
    return [(struct.unpack_from("<I", path.read_bytes(), 40)[0], pitches(sf.read(path)[0])) for path in outputs]


@pytest.mark.parametrize("layout", OGG_LAYOUTS + OTHER_LAYOUTS)
def test_ffmpeg_hears_each_channel_at_its_loudspeaker(tmp_path, layout):
    names = ["a.wav", "a.rf64", "a.w64", "a.flac", "a.aiff", "a.caf"] + ["a.ogg", "a.opus"] * (layout in OGG_LAYOUTS)
    paths = [write(tmp_path / name, layout) for name in names] + [write(tmp_path / "u.wav", layout, "ULAW")]
    expected = [(mask(layout), tones(layout))] * len(paths)
    assert as_ffmpeg_hears(paths, tmp_path) == expected
    assert [(info.channel_mask, pitches(audio)) for audio, info in map(read, paths)] == expected


@pytest.mark.parametrize("layout", OGG_LAYOUTS + OTHER_LAYOUTS)
def test_rtfb_hears_ffmpegs_files_as_ffmpeg_does(tmp_path, layout):
    codecs = {"a.flac": "flac", "a.aiff": "pcm_s16be", "a.caf": "pcm_s16le", "a.w64": "pcm_f32le"}
    if layout in OGG_LAYOUTS:
        codecs |= {"a.ogg": "libvorbis", "a.opus": "libopus"}
    if layout in ("FL FR FC", "FL FR FC BC", "FL FR FC LFE BL BR"):
        codecs |= {"alac.caf": "alac"}
    outputs = [word for name, codec in codecs.items() for word in ("-c", codec, tmp_path / name)]
    ffmpeg("-i", write(tmp_path / "a.wav", layout), *outputs)
    paths = [tmp_path / name for name in codecs]
    assert [(info.channel_mask, pitches(audio)) for audio, info in map(read, paths)] == as_ffmpeg_hears(paths, tmp_path)


@pytest.mark.parametrize("name", ["surround.wav", "surround.ogg"])
def test_the_reported_files_through_a_bank_and_a_folder(tmp_path, name):
    bank, outputs = rtfb.load("cosine-4"), [tmp_path / each for each in ("a.ogg", "a.flac", "b.ogg", "b.wav")]
    rtfb.analyze_file(bank, CASES / name, tmp_path / "bands")
    for direct, rebuilt in zip(outputs[:2], outputs[2:], strict=True):
        rtfb.run_file(bank, CASES / name, direct)
        rtfb.synthesize_file(tmp_path / "bands", rebuilt)
    assert as_ffmpeg_hears(outputs, tmp_path) == [(0x3F, [400, 600, 1000, 60, 1400, 1800])] * 4


def test_a_folder_from_the_first_release_holds_oggs_own_order(tmp_path):
    sf.write(tmp_path / "a.wav", sf.read(CASES / "surround.ogg")[0], 48000, "FLOAT")
    rtfb.analyze_file(rtfb.load("cosine-4"), tmp_path / "a.wav", tmp_path / "bands")
    manifest = json.loads((tmp_path / "bands/manifest.json").read_text())
    manifest["source"] |= {"format": "OGG", "subtype": "VORBIS", "channel_mask": None}
    (tmp_path / "bands/manifest.json").write_text(json.dumps(manifest))
    rtfb.synthesize_file(tmp_path / "bands", tmp_path / "b.ogg")
    assert pitches(sf.read(tmp_path / "b.ogg")[0]) == pitches(sf.read(CASES / "surround.ogg")[0])


@pytest.mark.parametrize(
    ("name", "layout", "words", "heard"),
    [
        ("a.ogg", "FL FR FC LFE SL SR", "moves SL to BL, SR to BR", "FL FR FC LFE SL SR"),
        ("a.opus", "FL FR LFE", "moves LFE to FC", "FL FR LFE"),
        ("a.ogg", "FL FR LFE BL BR", "moves LFE to FC", "FL FR LFE BL BR"),
        ("a.au", "FL FR FC", r"leaves out: the loudspeakers \(FL FR FC\)", "FL FR FC"),
        ("a.mp3", "FC LFE", r"leaves out: the loudspeakers \(FC LFE\)", "FC LFE"),
    ],
)
def test_a_layout_that_the_container_cannot_say_draws_a_warning(tmp_path, name, layout, words, heard):
    with pytest.warns(RtfbWarning, match=words):
        write(tmp_path / name, layout)
    assert pitches(read(tmp_path / name)[0]) == tones(heard)


def test_no_channel_is_lost_in_an_oggs_lfe(tmp_path):
    with pytest.raises(InputError, match="would land in its LFE"):
        write(tmp_path / "a.ogg", "FL FR FC BC SL SR")
    assert not list(tmp_path.iterdir())
    with pytest.warns(RtfbWarning, match="names no loudspeakers.* channel 4 is the LFE"):
        write(tmp_path / "a.ogg", OGG_LAYOUTS[3], labelled=False)
    assert pitches(read(tmp_path / "a.ogg")[0]) == tones(OGG_LAYOUTS[3])


@pytest.mark.parametrize(
    "layout",
    [
        struct.pack(">HHII", 123, 6, 0, 0),  # the order of film
        struct.pack(">III", 0, 0, 6) + b"".join(struct.pack(">I16x", label) for label in (1, 3, 2, 10, 11, 4)),
    ],
)
def test_core_audios_other_orders(tmp_path, layout):
    sf.write(tmp_path / "a.caf", tone(tones("FL FC FR SL SR LFE")), 48000)
    with (tmp_path / "a.caf").open("ab") as file:
        file.write(b"chan" + struct.pack(">q", len(layout)) + layout)
    audio, info = read(copy(tmp_path / "a.caf", tmp_path / "a.wav"))
    assert (info.channel_mask, pitches(audio)) == (mask("FL FR FC LFE SL SR"), tones("FL FR FC LFE SL SR"))


@pytest.mark.parametrize(("tag", "last"), [(126, "FLC FRC"), (128, "BL BR")])
def test_core_audios_seven_point_one_has_the_sides_first(tmp_path, tag, last):
    sf.write(tmp_path / "a.caf", tone(tones(f"FL FR FC LFE SL SR {last}")), 48000)  # padded, as by Core Audio
    with (tmp_path / "a.caf").open("ab") as file:
        file.write(b"chan" + struct.pack(">qHHII", 12, tag, 8, 0, 0))
    (audio, info), layout = read(tmp_path / "a.caf"), f"FL FR FC LFE {last} SL SR"
    assert (info.channel_mask, pitches(audio)) == (mask(layout), tones(layout))


@pytest.mark.parametrize(("outputs", "expected"), [(1, None), (4, 0xF)])
def test_side_inputs_are_left_out_of_the_file(tmp_path, outputs, expected):
    def subtract_the_last(subbands):
        for band in subbands:
            band[:, 0] -= band[:, 5]

    source = CASES / "surround.wav"
    rtfb.run_file(rtfb.load("pr-32"), source, tmp_path / "a.wav", processor=subtract_the_last, outputs=outputs)
    (audio, info), wanted = read(tmp_path / "a.wav"), sf.read(source)[0]
    wanted[:, 0] -= wanted[:, 5]
    np.testing.assert_allclose(audio, wanted[:, :outputs], atol=1e-6)
    assert info.channel_mask == expected
