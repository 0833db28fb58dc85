"""Streams whose vectors lie across the bands, against the direct form, at the sizes that pick each kind of pass."""

import direct_form
import numpy as np
import pytest
from samples import TOLERANCE, assert_close, noise, quietly, random_blocks, random_cosine

import rtfb


class Witness(rtfb.Processor):
    def _plan(self, site):
        self.saw_frames = site.bands.in_frames


def with_hop(bands, taps, delay, hop):
    return quietly(rtfb.OversampledBank, noise(taps, seed=hop), bands, delay, hop=hop)


def assert_matches_the_direct_form(bank, channels, dtype, outputs=None):
    audio, gains_db, seen = noise(4000, channels, dtype=dtype), 30 * noise(bank.bands), []
    stream = bank.stream(channels, dtype, rtfb.Gain(gains_db), outputs=outputs)
    found = np.concatenate([stream.process(block) for block in random_blocks(audio)])
    watched = bank.stream(
        channels, dtype, [lambda bands: seen.append(bands.copy()), rtfb.Gain(gains_db)], outputs=outputs
    )
    np.testing.assert_array_equal(watched.process(audio), found)
    for channel in {0, found.shape[1] - 1}:
        signal = audio[:, channel].astype(float)
        expected = direct_form.round_trip(bank, signal, 10 ** (gains_db / 20))
        assert_close(found[:, channel], expected[: len(audio)], TOLERANCE[dtype])
        for band, reference in zip(seen[0], direct_form.analyze(bank, signal), strict=True):
            assert_close(band[:, channel], reference[: len(band)], TOLERANCE[dtype])


@pytest.mark.parametrize(
    ("bank", "channels", "dtype"),
    [
        (random_cosine(8, 200, 150), 1, "float32"),
        (random_cosine(24, 101, 96), 3, "float64"),
        (random_cosine(32, 512), 2, "float32"),
        (random_cosine(280, 700, 703), 1, "float32"),
        (with_hop(64, 448, 239, 32), 2, "float32"),
        (with_hop(128, 300, 200, 4), 1, "float64"),
        (with_hop(16, 70, 41, 4), 4, "float32"),
    ],
    ids=["8", "24", "32", "280", "64 by 32", "128 by 4", "16 by 4"],
)
def test_a_modulated_bank(bank, channels, dtype):
    assert_matches_the_direct_form(bank, channels, dtype)


@pytest.mark.parametrize(("channels", "outputs"), [(2, None), (3, 1)])
def test_a_nonuniform_bank(channels, outputs):
    mergers = {2: random_cosine(2, 11), 3: random_cosine(3, 18, 17), 13: random_cosine(13, 60)}
    bank = rtfb.NonuniformBank(random_cosine(24, 70), [1, 2, 3, 2, 1, 13, 2], mergers)
    assert_matches_the_direct_form(bank, channels, "float32", outputs)


@pytest.mark.parametrize(("name", "across"), [("cosine-32", True), ("wola-64", True), ("cosine-4", False)])
def test_which_banks_run_across_the_bands(name, across):
    rtfb.load(name).stream(2, processor=(witness := Witness()))
    assert witness.saw_frames == across
