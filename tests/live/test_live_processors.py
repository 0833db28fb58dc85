"""Compiled processors on a sound card."""

import numpy as np
from samples import noise

from tools.virtual_card import PERIOD, RATE

CHAIN = """
import ctypes, numba, rtfb

@numba.njit
def tilt(subbands):
    for k in range(len(subbands)):
        band = subbands[k]
        band *= 1 / (1 + k)

bank = rtfb.load("cosine-32").oversampled()
chain = [rtfb.Gate(-35, release=0, attack=0), rtfb.Equalizer({1000: 0, 8000: 6}), rtfb.Compressor(-35), tilt]
"""
HOLDING_THE_GIL = """
libc = ctypes.PyDLL(None)  # whose functions keep the GIL
with rtfb.Live(bank, chain, device="probe"):
    list(map(lambda call: call[0](*call[1:]), [(libc.write, 1, b"holding\\n", 8), (libc.read, 0, bytes(8), 1)]))
"""


def test_every_compiled_processor_runs_while_another_thread_holds_the_gil(card, python):
    played, offline = noise(12000, 2, dtype="float32"), {}
    with card.probe(played) as probe:
        child = python(card, "-c", CHAIN + HOLDING_THE_GIL)
        assert child.stdout.readline() == "holding\n"
        heard = probe.play()
        child.communicate(timeout=60)
    assert child.returncode == 0
    exec(CHAIN, offline)
    expected = offline["bank"].stream(2, processor=offline["chain"], samplerate=RATE).process(played)
    np.testing.assert_allclose(heard[PERIOD:], expected[:-PERIOD], atol=1e-6)  # the loop takes one period
