"""The other filter banks, each checked against what it should compute before it is timed."""

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

import numpy as np

import rtfb
from benchmarks.race import PeerMissing, Timer, check, noise, timer


def _imported(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise PeerMissing("pip install -r benchmarks/requirements.txt") from None


@contextmanager
def ffmpeg_synthesis(codec: Literal["dts", "mpeg"]) -> Iterator[Timer]:
    """Its DTS or MPEG-1 synthesis bank, in assembly: 32 bands, 512 taps, float32."""
    with tempfile.TemporaryDirectory() as name:
        program, frames, audio = (str(Path(name, file)) for file in ("peer", "frames", "audio"))
        source = Path(__file__).with_name("ffmpeg_synthesis.c")
        try:
            libraries = ["-l:libavcodec.a", "-lavutil", "-lm", "-lpthread"]
            subprocess.run(["cc", "-O2", "-no-pie", source, "-o", program, *libraries], check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            raise PeerMissing("it needs a C compiler and the static libavcodec (Debian: libavcodec-dev)") from None
        subbands = noise().reshape(-1, 32) * (np.arange(32) == 5)
        subbands.tofile(frames)
        with subprocess.Popen(
            [program, codec, frames, audio], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
        ) as peer:

            def timed() -> float:
                assert peer.stdin
                assert peer.stdout
                peer.stdin.write(b"\n")
                return float(peer.stdout.readline())

            timed()
            power = np.abs(np.fft.rfft(np.fromfile(audio, np.float32))[1:]) ** 2
            check("the share of FFmpeg's output in its band", power.reshape(32, -1)[4:7].sum() / power.sum(), 1, 1e-3)
            yield timed


def torch_convolutions(bank: rtfb.CosineBank) -> tuple[Timer, Timer]:
    """`conv1d` and `conv_transpose1d` with the bank's filters, as neural vocoders use them."""
    torch = _imported("torch")
    torch.set_num_threads(1)
    bands, taps, audio = bank.bands, len(bank.prototype), noise()
    k, n = np.arange(bands)[:, None], np.arange(taps)
    angle, quarter = np.pi / bands * (k + 0.5) * (n - bank.delay / 2), (-1) ** k * np.pi / 4
    analysis = torch.tensor((2 * bank.prototype * np.cos(angle + quarter))[:, None, ::-1].astype(np.float32))
    synthesis = torch.tensor((2 * bands * bank.prototype * np.cos(angle - quarter))[:, None].astype(np.float32))
    signal, functional = torch.tensor(audio)[None, None], torch.nn.functional

    def analyze() -> Any:
        return functional.conv1d(signal, analysis, stride=bands, padding=taps - 1)

    subbands = analyze()

    def synthesize() -> Any:
        return functional.conv_transpose1d(subbands, synthesis, stride=bands)

    check("PyTorch's analysis", subbands[0].numpy(), np.asarray(bank.analyze(audio)))
    check("PyTorch's round trip", synthesize()[0, 0, bank.delay :][: len(audio)].numpy(), audio, 1e-4)
    return timer(analyze), timer(synthesize)


def pywavelets_pair() -> tuple[rtfb.TwoBandBank, Timer, Timer]:
    """The 9/7 pair as a bank, and `dwt` and `idwt` with it."""
    pywt = _imported("pywt")
    wavelet, audio = pywt.Wavelet("bior4.4"), noise()
    bank = rtfb.TwoBandBank(wavelet.dec_lo, wavelet.dec_hi)
    low, high = pywt.dwt(audio, wavelet, "zero")
    check("PyWavelets' low band", low, bank.analyze(audio)[0])
    check("PyWavelets' round trip", pywt.idwt(low, high, wavelet, "zero"), audio)
    return bank, timer(lambda: pywt.dwt(audio, wavelet, "zero")), timer(lambda: pywt.idwt(low, high, wavelet, "zero"))


def pedalboard_gain() -> Callable[[Any, int], Timer]:
    """A timer for so many calls of the simplest plug-in on a block."""
    gain, audio = _imported("pedalboard").Gain(-6), noise(2)
    check("pedalboard's gain", gain.process(audio, 48000), 10 ** (-6 / 20) * audio)
    return lambda block, calls: timer(lambda: [gain.process(block, 48000, reset=False) for _ in range(calls)])
