import re

import pytest
from scipy import signal

import rtfb


@pytest.mark.parametrize(("taps", "bands", "window"), [(512, 32, "hamming"), (63, 4, ("kaiser", 9))])
def test_a_cutoff_at_the_bands_edge_gets_one_that_works(taps, bands, window):
    with pytest.warns(rtfb.RtfbWarning, match="raise its cutoff") as caught:
        rtfb.CosineBank(signal.firwin(taps, 0.5 / bands, window=window), bands)
    cutoff = float(re.search(r"about ([\d.]+)", str(caught[0].message))[1])
    assert rtfb.measure(rtfb.CosineBank(signal.firwin(taps, cutoff, window=window), bands)).snr_db > 40
