"""Files that rtfb wrote in each version of its formats. Every later release must open them, so never remake them."""

from pathlib import Path

import numpy as np
import pytest
import soundfile as sf

import rtfb

VERSION_1 = Path(__file__).parent.parent / "fixtures" / "version-1"
AUDIO = (np.arange(200) ** 2 * 37 % 20_001 - 10_000).reshape(100, 2)


@pytest.mark.parametrize(
    ("kind", "bands", "delay"),
    [("cosine", 4, 15), ("oversampled", 4, 15), ("two-band", 2, 3), ("tree", 4, 21), ("nonuniform", 2, 27)],
)
def test_a_design_file_of_each_kind(kind, bands, delay):
    bank = rtfb.load(VERSION_1 / f"{kind}.json")
    assert (bank.kind, bank.bands, bank.delay) == (kind, bands, delay)
    assert rtfb.measure(bank).snr_db > 250


def test_an_exported_table():
    assert rtfb.import_table(VERSION_1 / "nonuniform.csv") == rtfb.load(VERSION_1 / "nonuniform.json")


@pytest.mark.parametrize("name", ["subbands", "complex-subbands"])
def test_a_subband_folder(tmp_path, name):
    rtfb.synthesize_file(VERSION_1 / name, tmp_path / "a.wav")
    audio, samplerate = sf.read(tmp_path / "a.wav", dtype="int16")
    assert samplerate == 8001
    np.testing.assert_array_equal(audio, AUDIO)
