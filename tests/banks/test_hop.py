"""A hop as part of a bank's description, and the warning for an oversampled bank that aliases."""

import json
import pickle
import warnings

import numpy as np
import pytest

import rtfb

SINE_WINDOW = np.sin(np.pi * (np.arange(24) + 0.5) / 24)


def test_only_a_bank_with_a_short_hop_needs_version_2(tmp_path):
    twin = rtfb.load("cosine-8").oversampled()
    for hop, version in (None, 1), (8, 1), (2, 2):
        bank = rtfb.OversampledBank(twin.prototype, 8, hop=hop, origin=twin.origin)
        bank.save(tmp_path / "bank.json")
        fields = json.loads((tmp_path / "bank.json").read_text())
        assert (fields["version"], "hop" in fields, bank == twin) == (version, version == 2, version == 1)
        assert rtfb.load(tmp_path / "bank.json").hop == bank.hop == (hop or 8)


def test_a_pickle_keeps_the_hop_and_a_release_without_hops_cannot_open_it(monkeypatch):
    bank = rtfb.load("wola-32")
    pickles = [pickle.dumps(each) for each in (bank, rtfb.load("cosine-8").oversampled())]
    assert pickle.loads(pickles[0]) == bank == bank.oversampled()
    monkeypatch.delattr("rtfb.banks.cosine._bank_with_a_hop")
    assert pickle.loads(pickles[1]).hop == 8
    with pytest.raises(AttributeError):
        pickle.loads(pickles[0])


@pytest.mark.parametrize("hop", [5, 0, -3, 24, 6.0, "6", True])
def test_a_hop_that_does_not_divide_the_bands_is_refused_with_those_that_do(hop):
    with pytest.raises(rtfb.InputError, match="use 1, 2, 3, 4, 6 or 12"):
        rtfb.OversampledBank(SINE_WINDOW, 12, hop=hop)


def test_a_critically_sampled_design_cannot_have_a_hop(tmp_path):
    rtfb.load("wola-32").save(path := tmp_path / "bank.json")
    path.write_text(path.read_text().replace('"oversampled"', '"cosine"'))
    with pytest.raises(rtfb.InputError, match="hop"):
        rtfb.load(path)


def test_a_poor_twin_draws_a_warning_however_it_is_made(tmp_path):
    with warnings.catch_warnings(action="error"):
        rtfb.load("pr-32").oversampled()
        exact = rtfb.CosineBank(SINE_WINDOW, 12)
        rtfb.measure(exact)
    with pytest.warns(rtfb.RtfbWarning, match=r"aliases at -2\d\.\d dB"):
        exact.oversampled().save(tmp_path / "twin.json")
    with pytest.warns(rtfb.RtfbWarning, match="wola"):
        rtfb.load(tmp_path / "twin.json")
