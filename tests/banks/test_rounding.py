import numpy as np
import pytest

import rtfb
from rtfb.banks.rounding import fixed_point


@pytest.mark.parametrize(
    ("taps", "integers", "scale"),
    [([0.3, -0.1], [77, -26], 2**-8), ([0.5, 0.1], [64, 13], 2**-7), ([0.999, -0.4], [64, -26], 2**-6)],
)
def test_taps_fill_a_q_format_without_overflow(taps, integers, scale):
    found = fixed_point(np.array(taps), 8)
    assert (found[0].tolist(), found[1]) == (integers, scale)


@pytest.mark.filterwarnings("ignore::rtfb.errors.RtfbWarning")
@pytest.mark.parametrize("name", ["pr-32", "two-band-16-28", "tree-5", "octave-32", "wola-32"])
def test_each_bit_is_worth_6_db_in_any_kind_of_bank(name):
    bank = rtfb.load(name)
    coarse, fine = (bank.rounded(bits) for bits in (9, 13))
    assert (coarse.kind, coarse.rates, coarse.delay, coarse.origin["bits"]) == (bank.kind, bank.rates, bank.delay, 9)
    assert rtfb.measure(fine).snr_db - rtfb.measure(coarse).snr_db == pytest.approx(24, abs=7)


@pytest.mark.parametrize("bits", [1, 54, 8.5, None])
def test_impossible_widths_are_refused(bits):
    with pytest.raises(rtfb.InputError, match="bits must be a whole number from 2 to 53"):
        rtfb.load("cosine-4").rounded(bits)
