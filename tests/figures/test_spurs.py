import direct_form
import numpy as np
import pytest
from scipy import signal

import rtfb
from rtfb.figures.nonuniform import spur_curves

pytestmark = pytest.mark.filterwarnings("ignore::rtfb.errors.RtfbWarning")


def mismatched(groups):
    def cosine(bands, beta):
        return rtfb.CosineBank(signal.firwin(10 * bands, 0.59 / bands, window=("kaiser", beta)), bands)

    return rtfb.NonuniformBank(cosine(sum(groups), 7), groups, {size: cosine(size, 5) for size in groups if size > 1})


def spurs_of_a_real_tone(bank, band, frequency):
    """What is left in the band once the tone has been fitted and taken out, relative to the tone."""
    size, channels = bank.groups[band], bank.source.bands
    samples = direct_form.analyze(bank, np.cos(np.pi * frequency * np.arange(1500 * channels) + 0.3))[band]
    steady = samples[50 * size : 1450 * size]
    phase = np.pi * (frequency - bank.edges[band]) * channels / size * np.arange(len(steady))
    basis = np.column_stack([np.cos(phase), np.sin(phase)])
    tone = basis @ np.linalg.lstsq(basis, steady)[0]
    return 10 * np.log10(np.sum((steady - tone) ** 2) / np.sum(tone**2))


@pytest.mark.parametrize("groups", [(3, 1), (1, 3), (2, 1, 1), (1, 2, 5), (2, 3, 4), (5,), (1, 5, 2)])
def test_spurs_are_those_of_real_tones(groups):
    bank = mismatched(groups)
    merged_bands = [band for band, size in enumerate(groups) if size > 1]
    heard = []
    for band, (tones, spurs) in zip(merged_bands, spur_curves(bank), strict=True):
        half_channel = 0.5 / sum(groups)
        assert tones[[0, -1]] == pytest.approx([bank.edges[band] + half_channel, bank.edges[band + 1] - half_channel])
        for index in (7, len(tones) - 22, spurs.argmax()):
            heard.append(spurs_of_a_real_tone(bank, band, tones[index]))
            assert heard[-1] == pytest.approx(10 * np.log10(spurs[index]), abs=0.1)
    assert rtfb.measure(bank).spur_db == pytest.approx(max(heard), abs=0.1)


def test_the_stopband_is_the_sources_from_its_own_edge():
    usual = mismatched((3, 1))
    source = rtfb.CosineBank(usual.source.prototype, 4, stopband_edge=0.2)
    bank = rtfb.NonuniformBank(source, usual.groups, usual.mergers)
    assert rtfb.measure(bank).stopband_db == rtfb.measure(source).stopband_db < rtfb.measure(usual).stopband_db


def test_a_bank_that_merges_nothing_has_no_spur_figure():
    assert rtfb.measure(mismatched((1, 1, 1))).as_dict()["spur_db"] is None
