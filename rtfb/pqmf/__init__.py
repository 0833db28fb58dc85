"""The pseudo-QMF banks of neural vocoders and codecs, with each project's own subbands."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from rtfb.banks import CosineBank
from rtfb.banks.bank import POOR_SNR_DB
from rtfb.banks.prototype import half_power_bands
from rtfb.errors import InputError, RunError, warn
from rtfb.pqmf import presets
from rtfb.pqmf.batches import Batches
from rtfb.pqmf.convention import Convention
from rtfb.pqmf.stream import PQMFStream
from rtfb.streaming.audio import FLOAT32, FLOAT64, Audio, as_audio

if TYPE_CHECKING:
    from rtfb.pqmf.module import PQMFModule

__all__ = ["PQMF", "PQMFStream"]


class PQMF:
    """A pseudo-QMF bank on batches, laid out as in neural audio: (batch, 1, T) and (batch, M, T // M).

    The presets give the same subbands as other projects' classes, so a trained model works unchanged.

    Parameters
    ----------
    bank : CosineBank
        Any cosine design. It is centred as ParallelWaveGAN centres its own, so the round trip has no delay.

    Examples
    --------
    >>> pqmf = rtfb.PQMF.parallel_wavegan()
    >>> subbands = pqmf.analysis(np.zeros((8, 1, 16384), np.float32))
    >>> subbands.shape, pqmf.synthesis(subbands).shape
    ((8, 4, 4096), (8, 1, 16384))
    """

    def __init__(self, bank: CosineBank) -> None:
        self._adopt(presets.centred(bank))

    @classmethod
    def parallel_wavegan(cls, bands: int = 4, taps: int = 62, cutoff: float = 0.142, beta: float = 9.0) -> Self:
        """ParallelWaveGAN's PQMF, which ESPnet shares. The default prototype suits only 4 bands.

        Parameters
        ----------
        bands : int
            M; the original calls it ``subbands``.
        taps : int
            The prototype's order, which is even; its length is one more.
        cutoff : float
            The original's ``cutoff_ratio``, as a fraction of Nyquist.
        beta : float
            The Kaiser window's shape.
        """
        return cls._preset(presets.parallel_wavegan(bands, taps, cutoff, beta))

    @classmethod
    def coqui(cls, bands: int = 4, taps: int = 62, cutoff: float = 0.15, beta: float = 9.0) -> Self:
        """Coqui TTS's PQMF, with `parallel_wavegan`'s arguments. It is centred half a sample off, and so warns."""
        return cls._preset(presets.coqui(bands, taps, cutoff, beta))

    @classmethod
    def rave(
        cls, bands: int = 16, attenuation: float = 100, variant: Literal["plain", "cached", "streaming"] = "plain"
    ) -> Self:
        """RAVE's PQMF.

        Parameters
        ----------
        bands : int
            M, from 2 to 512.
        attenuation : float
            The stopband attenuation, in dB, for which the Kaiser window is chosen.
        variant : str
            "plain" or "cached" for those classes of RAVE's, or "streaming" for the cached one with causal padding.
            Every call of `analysis` starts from silence; `analyzer` carries a signal from chunk to chunk.
        """
        return cls._preset(presets.rave(bands, attenuation, variant))

    @classmethod
    def mpeg1(cls, bank: CosineBank) -> Self:
        """The subbands of MPEG-1 audio. `bank` is the standard's window, from ``import_table(path, bands=32)``."""
        return cls._preset(presets.mpeg1(bank))

    @property
    def bands(self) -> int:
        """M, the number of bands."""
        return self._convention.bands

    @property
    def delay(self) -> int:
        """The samples by which ``synthesis(analysis(x))`` follows x."""
        return self._convention.delay

    @property
    def snr_db(self) -> float:
        """The round trip's SNR for white noise, away from the signal's two ends."""
        return self._convention.snr_db

    def analysis(self, audio: ArrayLike) -> Audio:
        """(batch, 1, T) to (batch, M, T // M). float32 and float64 keep their type; integer PCM is scaled.

        If T is not a multiple of M, the Coqui preset rounds up instead, and the RAVE presets refuse it.
        The result is not contiguous: its rows have padding between them.
        """
        batch = self._audio(audio)
        length = self._convention.subband_length(batch.shape[-1])
        return self._batches.analysis(batch)[..., :length]

    def synthesis(self, subbands: ArrayLike) -> Audio:
        """(batch, M, T // M) to (batch, 1, T)."""
        return self._batches.synthesis(self._subbands(subbands))

    def analyzer(self) -> PQMFStream[Audio]:
        """`analysis` in chunks of any length."""
        return PQMFStream(self._convention, True, self._audio, self._batches.analysis, np.concatenate)

    def synthesizer(self) -> PQMFStream[Audio]:
        """`synthesis` in chunks of any length."""
        return PQMFStream(self._convention, False, self._subbands, self._batches.synthesis, np.concatenate)

    def torch(self) -> PQMFModule:
        """A ``torch.nn.Module`` with the same four methods, for gradients, other devices and export."""
        try:
            from rtfb.pqmf.module import PQMFModule
        except ModuleNotFoundError as missing:
            raise RunError(f'the torch module needs PyTorch ({missing}); pip install "rtfb[torch]"') from missing
        return PQMFModule(self._convention)

    def __repr__(self) -> str:
        return f"<PQMF: {self.bands} bands, delay {self.delay}, SNR {self.snr_db:.1f} dB>"

    @classmethod
    def _preset(cls, convention: Convention) -> Self:
        pqmf = cls.__new__(cls)
        pqmf._adopt(convention)
        if pqmf.snr_db < POOR_SNR_DB:
            fitting = round(half_power_bands(convention.prototype))
            cause = "" if fitting == pqmf.bands else f", and its prototype fits {fitting} bands, not {pqmf.bands}"
            warn(
                f"this PQMF reconstructs badly: its SNR is {pqmf.snr_db:.1f} dB{cause}. A model that was trained on it "
                f"needs it as it is; a new one does better with rtfb.PQMF(rtfb.design.optimal({pqmf.bands}))"
            )
        return pqmf

    def _adopt(self, convention: Convention) -> None:
        self._convention, self._batches = convention, Batches(convention)

    def _audio(self, given: ArrayLike) -> Audio:
        batch = _real_array(given)
        self._convention.check_audio(batch.shape)
        return batch if batch.dtype in (FLOAT32, FLOAT64) else as_audio(batch.ravel()).reshape(batch.shape)

    def _subbands(self, given: ArrayLike) -> Audio:
        batch = _real_array(given)
        self._convention.check_subbands(batch.shape)
        return batch.astype(np.float32 if batch.dtype.kind == "f" and batch.itemsize <= 4 else np.float64, copy=False)


def _real_array(given: Any) -> Audio:
    try:
        batch = np.asarray(given, None if hasattr(given, "dtype") else np.float64)
    except (TypeError, ValueError, RuntimeError):
        raise InputError("a PQMF takes an array of real numbers; for tensors, use pqmf.torch()") from None
    if batch.dtype.kind not in "iuf":
        raise InputError(f"a PQMF takes real numbers, not {batch.dtype}")
    return batch
