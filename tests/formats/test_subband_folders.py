import json
import os
import subprocess
import tracemalloc
import warnings
from functools import partial

import numpy as np
import pytest
import scipy.signal
import soundfile as sf

import rtfb
from rtfb import InputError
from rtfb.offline import subband_folder


def noise(frames, channels=2):
    return np.random.default_rng(0).uniform(-1, 1, (frames, channels))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def bank_of(kind):
    cosine = rtfb.load("cosine-4")
    if kind == "nonuniform":
        return rtfb.NonuniformBank(cosine, [1, 1, 2], {2: rtfb.load("cosine-2")})
    return cosine.oversampled() if kind == "oversampled" else rtfb.load(kind)


@pytest.fixture
def song(tmp_path):
    sf.write(tmp_path / "song.wav", noise(3001) / 2, 44_101, "PCM_16")
    return tmp_path / "song.wav"


@pytest.fixture
def folder(tmp_path, song):
    rtfb.analyze_file(rtfb.load("cosine-4"), song, tmp_path / "bands")
    return tmp_path / "bands"


def test_only_a_bank_with_a_hop_needs_version_2(tmp_path, song, folder):
    bank, fast = rtfb.load("wola-32"), tmp_path / "fast"
    rtfb.analyze_file(bank, song, fast)
    manifests = [json.loads((each / "manifest.json").read_text()) for each in (folder, fast)]
    assert [(each["version"], each["design"]["version"]) for each in manifests] == [(1, 1), (2, 2)]
    assert manifests[1]["bands"][3]["rate"] == "1/16"
    band = sf.read(fast / "band-03.wav")[0].view(complex)
    np.testing.assert_allclose(band, bank.analyze(sf.read(song)[0])[3], atol=1e-6)
    rtfb.synthesize_file(fast, tmp_path / "back.wav")
    np.testing.assert_allclose(sf.read(tmp_path / "back.wav")[0], sf.read(song)[0], atol=1e-4)


@pytest.mark.parametrize(("name", "subtype"), [("a.wav", "PCM_16"), ("a.wav", "PCM_24"), ("a.flac", "PCM_24")])
def test_pr_32_gives_full_scale_files_back_bit_for_bit(tmp_path, name, subtype):
    sf.write(tmp_path / name, np.clip(2 * noise(20_001), -1, 1), 44_100, subtype)
    rtfb.analyze_file(rtfb.load("pr-32"), tmp_path / name, tmp_path / "bands")
    assert rtfb.synthesize_file(tmp_path / "bands", tmp_path / f"b{name}").clipped == 0
    assert sf.info(tmp_path / f"b{name}").subtype == subtype
    np.testing.assert_array_equal(sf.read(tmp_path / f"b{name}")[0], sf.read(tmp_path / name)[0])


@pytest.mark.parametrize("kind", ["cosine-4", "low-delay-32", "oversampled", "nonuniform", "two-band-16-28", "tree-5"])
@pytest.mark.parametrize("frames", [0, 1, 2501])
def test_every_kind_matches_the_whole_signal_calls(tmp_path, monkeypatch, kind, frames):
    monkeypatch.setattr(subband_folder, "_BLOCK_SAMPLES", 700)
    bank, audio = bank_of(kind), noise(frames).astype(np.float32)
    sf.write(tmp_path / "a.wav", audio, 8000, "FLOAT")
    rtfb.analyze_file(bank, tmp_path / "a.wav", tmp_path / "bands")
    (tmp_path / "a.wav").unlink()
    for path, expected in zip(sorted((tmp_path / "bands").glob("*.wav")), bank.analyze(audio), strict=True):
        samples = sf.read(path)[0]
        np.testing.assert_allclose(samples.view(complex) if kind == "oversampled" else samples, expected, atol=1e-5)
    rtfb.synthesize_file(tmp_path / "bands", tmp_path / "b.wav")
    np.testing.assert_allclose(sf.read(tmp_path / "b.wav")[0], audio, atol=1e-3)


def test_the_manifest_has_the_true_rates(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    assert (manifest["format"], manifest["version"], manifest["source"]["frames"]) == ("rtfb-subbands", 1, 3001)
    assert (manifest["bands"][1]["rate"], manifest["bands"][1]["samplerate"]) == ("1/4", 11_025.25)
    info = sf.info(folder / "band-01.wav")
    assert (info.samplerate, info.subtype, info.frames) == (11_025, "FLOAT", manifest["bands"][1]["frames"])


def test_a_band_edited_and_saved_in_another_format_is_used(tmp_path, song, folder):
    samples, samplerate = sf.read(folder / "band-02.wav")
    sf.write(folder / "band-02.wav", samples / 4, samplerate, "PCM_24", format="WAVEX")
    rtfb.synthesize_file(folder, tmp_path / "b.wav")
    bank = rtfb.load("cosine-4")
    subbands = bank.analyze(sf.read(song)[0])
    subbands[2][:] /= 4
    np.testing.assert_allclose(sf.read(tmp_path / "b.wav")[0], bank.synthesize(subbands), atol=2**-15)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.unlink(), "is missing"),
        (lambda path: sf.write(path, noise(700), 8000), "has the wrong length: 700 frames, not 766"),
        (lambda path: path.write_bytes(path.read_bytes()[:-8]), "has the wrong length: 765 frames"),
        (lambda path: sf.write(path, noise(766, 1), 8000), "has 1 channel"),
        (lambda path: path.write_text("hello"), "is not a plain WAV"),
    ],
)
def test_a_bad_band_is_named(tmp_path, folder, damage, message):
    damage(folder / "band-02.wav")
    with pytest.raises(InputError, match=rf"band 2 \(.*band-02.wav\) {message}"):
        rtfb.synthesize_file(folder, tmp_path / "b.wav")
    assert not (tmp_path / "b.wav").exists()


@pytest.mark.parametrize("name", ["../outside.wav", "{outside}", "..\\outside.wav", "C:outside.wav", "..", "link.wav"])
def test_a_manifest_reaches_no_file_outside_its_folder(tmp_path, folder, name):
    outside = (folder / "band-00.wav").rename(tmp_path / "outside.wav")
    (folder / "link.wav").symlink_to(outside)
    path = folder / "manifest.json"
    path.write_text(path.read_text().replace('"band-00.wav"', json.dumps(name.format(outside=outside))))
    with pytest.raises(InputError, match=r"inside the folder|out of the folder"):
        rtfb.synthesize_file(folder, tmp_path / "b.wav")


def test_any_value_in_a_manifest_gives_audio_or_a_clear_error(tmp_path, folder):
    path = folder / "manifest.json"
    text, refused = path.read_text(), 0
    places = [[key] for key in json.loads(text)] + [["source", key] for key in json.loads(text)["source"]]
    for *parents, key in [*places, ["bands", 0], ["bands", 0, "file"], ["design", "version"]]:
        for value in [
            None,
            True,
            -1,
            0,
            3,
            2**31 - 1,
            10**30,
            0.5,
            "",
            "A",
            "\0",
            "\ud800",
            "\u97f3" * 200,
            [],
            [1],
            {},
        ]:
            manifest = place = json.loads(text)
            for parent in parents:
                place = place[parent]
            place[key] = value
            path.write_text(json.dumps(manifest))
            try:
                with warnings.catch_warnings(action="ignore", category=rtfb.RtfbWarning):
                    assert rtfb.synthesize_file(folder, tmp_path / "b.wav").frames == 3001
            except InputError:
                refused += 1
    assert refused > 200


def test_a_nan_is_refused_in_either_direction(tmp_path, folder):
    spoiled, before = noise(766), contents(folder)
    spoiled[700, 1] = np.nan
    sf.write(tmp_path / "nan.wav", spoiled, 8000, "FLOAT")
    with pytest.raises(InputError, match=r"nan.wav holds NaN at frame 700, channel 2"):
        rtfb.analyze_file(rtfb.load("cosine-4"), tmp_path / "nan.wav", folder)
    assert contents(folder) == before
    (tmp_path / "nan.wav").replace(folder / "band-02.wav")
    with pytest.raises(InputError, match=r"band 2 .* holds NaN at frame 700, channel 2"):
        rtfb.synthesize_file(folder, tmp_path / "b.wav")
    assert not (tmp_path / "b.wav").exists()


def test_another_sample_format_keeps_what_an_edit_made_too_loud(cli, tmp_path, song, folder):
    for path in folder.glob("*.wav"):
        samples, samplerate = sf.read(path)
        sf.write(path, 20 * samples, samplerate, "FLOAT")
    assert "were clipped" in cli("synthesize", folder, "-o", tmp_path / "b.wav").stderr
    assert "clipped" not in cli("synthesize", folder, "-o", tmp_path / "b.wav", "--subtype", "FLOAT").stderr
    np.testing.assert_allclose(sf.read(tmp_path / "b.wav")[0], 20 * sf.read(song)[0], atol=1e-3)


def test_the_file_functions_have_one_shape(tmp_path, song, folder):
    bank, output = rtfb.load("cosine-4"), tmp_path / "b.wav"
    calls = {
        "processing": partial(rtfb.run_file, bank, song, output),
        "analyzing": partial(rtfb.analyze_file, bank, song, folder),
        "synthesizing": partial(rtfb.synthesize_file, folder, output),
    }
    for stage, call in calls.items():
        told = {}
        summary = call(progress=told.__setitem__)
        assert told == {stage: 1.0}
        assert (summary.frames, summary.channels, summary.samplerate, summary.clipped) == (3001, 2, 44_101, 0)
        assert summary.as_dict()["frames"] == 3001
        for place in range(len(call.args)):
            with pytest.raises(InputError, match=r"takes a bank first|must be a path"):
                call.func(*call.args[:place], 1, *call.args[place + 1 :])


def test_an_earlier_subband_folder_is_replaced(song, folder):
    (folder / ".DS_Store").touch()
    rtfb.analyze_file(rtfb.load("cosine-2"), song, folder)
    assert sorted(contents(folder)) == ["band-00.wav", "band-01.wav", "manifest.json"]
    assert sorted(path.name for path in folder.parent.iterdir()) == ["bands", "song.wav"]


@pytest.mark.parametrize("name", ["notes.txt", "band-99.wav", "manifest.json"])
def test_a_folder_with_anything_of_the_users_is_never_replaced(song, folder, name):
    (folder / name).write_text("{}")
    before = contents(folder)
    with pytest.raises(InputError, match="choose a new folder"):
        rtfb.analyze_file(rtfb.load("cosine-4"), song, folder)
    assert contents(folder) == before


def test_neither_direction_overwrites_its_input(folder):
    with pytest.raises(InputError, match="is the input"):
        rtfb.analyze_file(rtfb.load("cosine-4"), folder / "band-00.wav", folder)
    with pytest.raises(InputError, match="is the input"):
        rtfb.synthesize_file(folder, folder / "band-00.wav")


def test_ctrl_c_harms_no_earlier_folder(song, folder):
    def interrupt(stage, fraction):
        raise KeyboardInterrupt

    before = contents(folder)
    with pytest.raises(KeyboardInterrupt):
        rtfb.analyze_file(rtfb.load("cosine-2"), song, folder, progress=interrupt)
    assert contents(folder) == before
    assert len(list(folder.parent.iterdir())) == 2


def test_1024_bands_with_few_open_files(tmp_path, song):
    resource = pytest.importorskip("resource")
    bank = rtfb.CosineBank(scipy.signal.windows.cosine(2048), 1024)
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, before[1]))
    try:
        rtfb.analyze_file(bank, song, tmp_path / "bands")
        rtfb.synthesize_file(tmp_path / "bands", tmp_path / "b.wav")
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, before)
    assert (tmp_path / "b.wav").read_bytes() == song.read_bytes()


def test_memory_does_not_grow_with_the_length(tmp_path, monkeypatch, folder):
    def peak(frames):
        sf.write(tmp_path / "a.wav", noise(frames), 8000)
        tracemalloc.start()
        try:
            rtfb.analyze_file(rtfb.load("cosine-4"), tmp_path / "a.wav", folder)
            rtfb.synthesize_file(folder, os.devnull)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    monkeypatch.setattr(subband_folder, "_BLOCK_SAMPLES", 2**15)
    assert peak(600_000) < 1.2 * peak(60_000)


def test_the_commands(cli, tmp_path, song):
    result = cli("analyze", song, "-o", tmp_path / "bands", "--design", "cosine-4", "--oversampled", "--json")
    assert json.loads(result.stdout)["bands"] == 4
    assert sf.info(tmp_path / "bands" / "band-00.wav").channels == 4
    result = cli("synthesize", tmp_path / "bands", "-o", tmp_path / "b.flac", "--json")
    assert (json.loads(result.stdout)["frames"], result.stderr) == (3001, "")
    assert cli("synthesize", tmp_path, "-o", tmp_path / "b.wav").returncode == 2
    assert cli("synthesize", tmp_path / "bands", "-o", "-", "--json").returncode == 2


def test_the_commands_in_pipes(command, tmp_path, song):
    analyze = [*command, "analyze", "-", "-o", tmp_path / "bands", "--design", "pr-32"]
    subprocess.run(analyze, input=song.read_bytes(), check=True)
    assert subprocess.check_output([*command, "synthesize", tmp_path / "bands", "-o", "-"]) == song.read_bytes()
