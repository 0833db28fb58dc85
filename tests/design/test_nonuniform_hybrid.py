import direct_form
import numpy as np
import pytest
from papers_page import assert_on_the_page
from scipy import signal

import rtfb
from rtfb.design._cosine.pr import pr_prototype
from rtfb.design._nonuniform.hybrid import equivalent_stopband, least_stopband_energy, objective
from tools.papers.nonuniform import equivalent_stopband_db, example, section

pytestmark = pytest.mark.filterwarnings("ignore::rtfb.errors.RtfbWarning")


def cosine(bands, beta):
    return rtfb.CosineBank(signal.firwin(10 * bands, 0.59 / bands, window=("kaiser", beta)), bands)


def filters(bank, sign):
    return [carrier.real for carrier in direct_form.carriers(bank, sign)]


def test_objective_6_is_the_stopband_energy_of_the_filter_of_equation_5():
    source, merger = cosine(4, 6), cosine(3, 3)
    pairs = zip(filters(source, 1)[:3], filters(merger, -1), strict=True)
    taps = sum(np.convolve(signal.upfirdn([1], h, up=3), signal.upfirdn([1], g, up=4)) for h, g in pairs)
    frequencies, response = signal.freqz(taps, worN=1 << 15, fs=2)
    stopband = np.abs(response[frequencies > 3.5 / 12]) ** 2
    assert equivalent_stopband(source, merger, 0).max() == pytest.approx(stopband.max(), rel=0.02)
    assert objective(source, merger, 0) == pytest.approx(6 * stopband.sum() / len(response), rel=0.01)


def test_objective_11_is_the_summed_magnitude_of_the_alias_gains():
    source, merger = cosine(4, 6), cosine(2, 3)
    output = np.pi * (np.arange(2000) + 0.5) / 2000

    def gain(shift):
        pairs = zip(filters(source, 1)[:2], filters(merger, -1), strict=True)
        tone = (2 * output + 2 * np.pi * shift) / 4
        return sum(signal.freqz(h, worN=tone)[1] * signal.freqz(g, worN=output)[1] for h, g in pairs)

    assert objective(source, merger, 0) == pytest.approx(sum(np.abs(gain(s)).mean() for s in (1, 2, 3)), rel=0.01)


@pytest.mark.parametrize(("start", "size"), [(1, 3), (2, 3), (4, 3), (3, 2)])
def test_the_equivalent_stopband_leaves_out_the_passband_wherever_the_group_starts(start, size):
    assert equivalent_stopband(cosine(7, 6), cosine(size, 6), start).max() < 1e-3


@pytest.mark.parametrize("bands", [2, 3, 4])
def test_each_sqp_result_is_exact_and_the_best_for_its_own_edge(bands):
    start = pr_prototype(bands, 10 * bands, level_peaks=False)
    edges = np.array([0.8, 0.95, 1.1]) / bands
    prototypes = [least_stopband_energy(start, bands, edge) for edge in edges]
    powers = np.abs(np.fft.rfft(prototypes, 1 << 14)) ** 2
    assert [powers[:, round(edge * 8192) :].sum(axis=1).argmin() for edge in edges] == [0, 1, 2]
    assert all(rtfb.measure(rtfb.CosineBank(prototype, bands)).snr_db > 280 for prototype in prototypes)


def test_the_seed_fixes_the_search_and_other_seeds_agree():
    first, again, other = (rtfb.design.nonuniform([1, 2, 1], 2, method="hybrid", seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert 0 < abs(first.origin["edge_factors"]["2"] - other.origin["edge_factors"]["2"]) < 0.01


def test_the_papers_examples():
    assert [equivalent_stopband_db(bank) for bank in example(3, 1)] == pytest.approx([23.2, 30.9, 63.3], abs=1)
    for groups, spurs in [((3, 1), [-21.0, -44.4, -77.1]), ((2, 1, 1), [-57.0, -64.6, -76.5])]:
        rerun, exact, best = map(rtfb.measure, example(*groups))
        assert [rerun.spur_db, exact.spur_db, best.spur_db] == pytest.approx(spurs, abs=1.5)
        assert min(rerun.snr_db, exact.snr_db) > 250
    assert example(2, 1, 1).rerun.origin["edge_factors"]["2"] == pytest.approx(1.00064, abs=0.005)
    assert_on_the_page(section().rows, rel=0.04)
