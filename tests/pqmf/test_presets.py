"""Each preset gives its project's numbers."""

import pickle
import warnings

import numpy as np
import pytest
from pqmf_reference import direct_form
from samples import assert_close, noise, quietly, random_cosine, ratio_db
from scipy import signal

import rtfb

REFERENCES = {
    "pwg-4": rtfb.PQMF.parallel_wavegan,
    "coqui-4": rtfb.PQMF.coqui,
    "rave-16-pqmf": rtfb.PQMF.rave,
    "rave-16-cached": lambda: rtfb.PQMF.rave(variant="cached"),
    "rave-16-cached-streaming": lambda: rtfb.PQMF.rave(variant="streaming"),
}


def assert_gives(pqmf, audio, subbands, rebuilt, tolerance):
    assert_close(pqmf.analysis(audio[None, None])[0], subbands, tolerance)
    assert_close(pqmf.synthesis(subbands[None])[0, 0], rebuilt, tolerance)


def assert_matches(pqmf, path):
    theirs = np.load(path)
    assert_gives(pqmf, theirs["input"], theirs["subbands"], theirs["synthesis"], 1e-5)
    assert pqmf.delay == theirs["round_trip_delay"]
    assert pqmf.snr_db == pytest.approx(theirs["round_trip_snr_db"], abs=0.3)


@pytest.mark.parametrize("name", REFERENCES)
def test_the_projects_own_outputs(name, material):
    assert_matches(quietly(REFERENCES[name]), material / "pqmf" / f"{name}.npz")


@pytest.mark.parametrize("table", ["mpeg1_analysis_window_C_512.txt", "mpeg1_prototype_512.txt"])
def test_mpeg1(table, material):
    bank = rtfb.import_table(material / "filters" / table, bands=32)
    for same in (bank, rtfb.CosineBank(-bank.prototype[1:], 32)):
        assert_matches(rtfb.PQMF.mpeg1(same), material / "pqmf" / "mpeg1-32.npz")


@pytest.mark.parametrize(("bands", "taps", "cutoff", "beta"), [(2, 2, 0.3, 0), (5, 80, 0.11, 8), (16, 30, 0.04, 9.5)])
@pytest.mark.parametrize(("make", "coqui"), [(rtfb.PQMF.parallel_wavegan, False), (rtfb.PQMF.coqui, True)])
def test_other_sizes(make, coqui, bands, taps, cutoff, beta):
    audio, prototype = noise(240), signal.firwin(taps + 1, cutoff, window=("kaiser", beta), scale=coqui)
    expected = direct_form(audio, prototype, bands, taps + coqui, taps // 2, taps // 2)
    assert_gives(quietly(make, bands, taps, cutoff, beta), audio, *expected, 1e-12)


@pytest.mark.parametrize("variant", ["plain", "cached", "streaming"])
@pytest.mark.parametrize(("bands", "attenuation"), [(2, 100), (3, 60), (8, 120)])
def test_other_sizes_of_rave(bands, attenuation, variant):
    pqmf, audio = quietly(rtfb.PQMF.rave, bands, attenuation, variant), noise(600)
    prototype = pqmf._convention.prototype
    middle, half = len(prototype) // 2, 2 ** int(np.ceil(np.log2(len(prototype)))) // 2
    a, b = {
        "plain": (middle - 1, middle + 1),
        "cached": (middle - 1, middle + 1 - bands),
        "streaming": (middle - 1 - half, middle + 1 - bands - half),
    }[variant]
    assert_gives(pqmf, audio, *direct_form(audio, prototype, bands, 2 * middle, a, b, alternating=True), 1e-12)


@pytest.mark.parametrize(("bands", "taps", "delay"), [(5, 43, 11), (6, 20, 37), (4, 63, 62), (8, 5, 4)])
def test_any_cosine_bank(bands, taps, delay):
    bank, audio = random_cosine(bands, taps, delay), noise(120)
    expected = direct_form(audio, bank.prototype, bands, delay, delay // 2, delay - delay // 2)
    assert_gives(rtfb.PQMF(bank), audio, *expected, 1e-12)


@pytest.mark.parametrize(("name", "least"), [("cosine-4", 107), ("cosine-16", 107), ("low-delay-32", 70)])
def test_a_design_reconstructs_in_place(name, least):
    pqmf, audio = rtfb.PQMF(rtfb.load(name)), noise(1, 1, 16384)
    error = pqmf.synthesis(pqmf.analysis(audio)) - audio
    assert pqmf.delay == 0
    assert -ratio_db(error[..., 512:-512], audio[..., 512:-512]) == pytest.approx(pqmf.snr_db, abs=0.5)
    assert pqmf.snr_db > least


@pytest.mark.parametrize(
    ("make", "words"),
    [(rtfb.PQMF.coqui, r"16\.2 dB\. A model"), (lambda: rtfb.PQMF.parallel_wavegan(8), r"-0\.9 dB.* fits 4 bands")],
)
def test_a_poor_one_says_so_once(make, words):
    with pytest.warns(rtfb.RtfbWarning, match=words) as caught:
        pqmf = make()
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        pickle.loads(pickle.dumps(pqmf)).synthesis(pqmf.analysis(noise(1, 1, 64)))
        rtfb.PQMF.parallel_wavegan(), rtfb.PQMF.rave()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: rtfb.PQMF(4), "takes a cosine bank"),
        (lambda: rtfb.PQMF(rtfb.load("cosine-4").oversampled()), "takes a cosine bank"),
        (lambda: rtfb.PQMF.mpeg1(rtfb.load("cosine-32")), "not MPEG-1's"),
        (lambda: rtfb.PQMF.mpeg1(rtfb.load("pocs-32")), "not MPEG-1's"),
        (lambda: rtfb.PQMF.parallel_wavegan(taps=63), "must be even: 62 or 64"),
        (lambda: rtfb.PQMF.parallel_wavegan(cutoff=3000), "fraction of Nyquist"),
        (lambda: rtfb.PQMF.coqui(beta=float("nan")), "beta"),
        (lambda: rtfb.PQMF.coqui(bands=1), "bands"),
        (lambda: rtfb.PQMF.rave(100, 16), "attenuation"),
        (lambda: rtfb.PQMF.rave(variant="fast"), "variant"),
    ],
)
def test_bad_settings(make, words):
    with pytest.raises(rtfb.InputError, match=words):
        make()
