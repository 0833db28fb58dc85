import io

import numpy as np
import pytest
import soundfile
from samples import noise

import rtfb
from rtfb.offline.run import Setup
from rtfb.validation import evidence
from rtfb.validation.signals import TEST_SECONDS

GAINS = [0, -6, 0, 0]


@pytest.fixture
def burst(tmp_path):
    """Ten seconds that are quiet but for the eighth, in the second channel, with the round trip of the whole."""
    audio = noise(80_000, 2) / 100
    audio[56_000:64_000, 1] *= 100
    soundfile.write(path := tmp_path / "burst.wav", audio, 8000, "DOUBLE")
    bank = rtfb.load("cosine-4")
    subbands = bank.analyze(audio)
    subbands[1][:] *= 10 ** (GAINS[1] / 20)
    return bank, str(path), audio, bank.synthesize(subbands)


def test_the_timeline_holds_each_stretchs_energies(burst):
    bank, path, audio, output = burst
    (result,) = rtfb.validate(bank, path, gains=GAINS).designs[0].results
    timeline = evidence.timeline(Setup(bank, rtfb.Gain(GAINS)), path, result)
    seconds = timeline.thinned(10)
    np.testing.assert_allclose(seconds.signal, np.square(audio).reshape(10, -1).sum(axis=1))
    np.testing.assert_allclose(seconds.error, np.square(output - audio).reshape(10, -1).sum(axis=1))
    assert timeline.worst_stretch(1) == range(56_000, 64_000)
    assert timeline.worst_stretch(60) == range(80_000)


def test_the_players_hold_the_input_the_output_and_the_error_as_labelled(burst):
    bank, path, audio, output = burst
    excerpt = evidence.excerpt(Setup(bank, rtfb.Gain(GAINS)), path, range(56_000, 70_000), 8000)
    error = (output - audio) * 10 ** (excerpt.amplification_db / 20)
    assert excerpt.channel == 1
    assert excerpt.amplification_db > 6
    for flac, expected in ((excerpt.input, audio), (excerpt.output, output), (excerpt.error, error)):
        np.testing.assert_allclose(soundfile.read(io.BytesIO(flac))[0], expected[56_000:70_000, 1], atol=2**-15)


def test_loud_audio_at_a_high_rate_is_made_playable(tmp_path):
    soundfile.write(path := tmp_path / "loud.wav", 50 * np.sin(np.pi / 400 * np.arange(8000)), 768_000, "FLOAT")
    excerpt = evidence.excerpt(Setup(rtfb.load("cosine-4")), str(path), range(8000), 768_000)
    played, samplerate = soundfile.read(io.BytesIO(excerpt.input))
    assert samplerate == 48_000
    np.testing.assert_allclose(played, np.sin(np.pi / 25 * np.arange(500)), atol=1e-4)


def test_a_muted_band_leaves_the_output_and_is_the_error():
    setup = Setup(rtfb.load("cosine-8").oversampled(), rtfb.Gain([0] * 4 + [-200] * 4))
    output, error = evidence.sweep_spectrograms(setup, 48_000, channels=2)

    def along_the_sweep(levels, seconds):
        frequency, time = (round(seconds / TEST_SECONDS * (size - 1)) for size in levels.shape)
        return levels[frequency - 1 : frequency + 2, time].max()

    assert along_the_sweep(output, 0.7) == pytest.approx(0, abs=0.5)
    assert along_the_sweep(error, 2.5) == pytest.approx(0, abs=0.5)
    assert max(along_the_sweep(output, 2.5), along_the_sweep(error, 0.7)) < -85
