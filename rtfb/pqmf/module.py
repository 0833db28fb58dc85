"""A PQMF in ordinary torch operations. Nothing else in rtfb imports torch."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from rtfb.arrays import Floats
from rtfb.errors import InputError, warn
from rtfb.pqmf.convention import CausalBank, Convention
from rtfb.pqmf.stream import PQMFStream


class PQMFModule(torch.nn.Module):
    """What `PQMF.torch` returns. It has no parameters, and adds nothing to a model's ``state_dict``."""

    analysis_weight: Tensor
    synthesis_weight: Tensor
    signs: Tensor

    def __init__(self, convention: Convention) -> None:
        super().__init__()
        self._convention, self.bands = convention, convention.bands
        self.delay = convention.delay
        self._signed = len(convention.signs) > 1
        self._history = len(convention.prototype) - 1 - convention.analysis_lead
        self._lookahead = max(convention.analysis_lead, 0)
        self._spare = self.bands - 1 if convention.partial_frame == "kept" else 0
        self._skipped = max(convention.synthesis_lead, 0)
        for name, values in self._exact_buffers().items():
            self.register_buffer(name, torch.tensor(values, dtype=torch.get_default_dtype()), persistent=False)

    @torch.jit.export
    def analysis(self, audio: Tensor) -> Tensor:
        """(batch, 1, T) to (batch, M, T // M)."""
        # A recorded graph takes any length, so it must not branch on this one.
        if not torch.jit.is_scripting():  # noqa: SIM102 (TorchScript skips only a block under this very test)
            if not (torch.jit.is_tracing() or torch.compiler.is_exporting()):
                self._convention.subband_length(self._audio(audio).shape[-1])
        return self._analyzed(audio, self._spare).contiguous()

    @torch.jit.export
    def synthesis(self, subbands: Tensor) -> Tensor:
        """(batch, M, T // M) to (batch, 1, T)."""
        if not torch.jit.is_scripting():  # noqa: SIM102
            if not torch.jit.is_tracing():
                self._subbands(subbands)
        padded = functional.pad(self._with_signs(subbands), [0, 1])
        audio = functional.conv_transpose1d(padded, self.synthesis_weight, stride=self.bands)
        return audio[..., self._skipped : self._skipped + subbands.shape[-1] * self.bands].contiguous()

    def forward(self, audio: Tensor) -> Tensor:
        """`analysis`, as Coqui's and RAVE's models call it."""
        return self.analysis(audio)

    @torch.jit.export
    def inverse(self, subbands: Tensor) -> Tensor:
        """`synthesis`, as RAVE's models call it."""
        return self.synthesis(subbands)

    def analyzer(self) -> PQMFStream[Tensor]:
        """`analysis` in chunks of any length."""
        return PQMFStream(self._convention, True, self._audio, partial(self._analyzed, spare=self.bands - 1), torch.cat)

    def synthesizer(self) -> PQMFStream[Tensor]:
        """`synthesis` in chunks of any length."""
        return PQMFStream(self._convention, False, self._subbands, self.synthesis, torch.cat)

    def extra_repr(self) -> str:
        return f"bands={self.bands}"

    def _analyzed(self, audio: Tensor, spare: int) -> Tensor:
        """(T + spare) // M samples a band. One more is made and dropped, since conv1d refuses to make none."""
        padded = functional.pad(audio, [self._history, self._lookahead + spare + 1])
        return self._with_signs(functional.conv1d(padded, self.analysis_weight, stride=self.bands)[..., :-1])

    def _with_signs(self, subbands: Tensor) -> Tensor:
        if not self._signed:
            return subbands
        return subbands * self.signs.index_select(1, torch.arange(subbands.shape[-1], device=subbands.device) % 2)

    def _audio(self, audio: Tensor) -> Tensor:
        self._convention.check_audio(_shape(audio))
        return audio

    def _subbands(self, subbands: Tensor) -> Tensor:
        self._convention.check_subbands(_shape(subbands))
        return subbands

    def _exact_buffers(self) -> dict[str, Floats]:
        convention, bank = self._convention, CausalBank(self._convention)

        def delayed(filters: Floats, lead: int) -> Floats:
            return np.pad(filters, ((0, 0), (max(-lead, 0), 0)))[:, None]

        flipped = delayed(bank.synthesis_filters, convention.analysis_lead)[..., ::-1]  # conv1d correlates
        return {
            "analysis_weight": flipped.copy(),
            "synthesis_weight": self.bands * delayed(bank.analysis_filters, convention.synthesis_lead),
            "signs": np.resize(convention.signs, (self.bands, 2)),
        }

    def _apply(self, fn: Callable[[Tensor], Tensor], recurse: bool = True) -> Self:
        """Round moved taps afresh, so that `double` has all their digits and `to_empty` loses none."""
        before = dict(self._buffers)
        super()._apply(fn, recurse)
        for name, values in self._exact_buffers().items():
            if (moved := getattr(self, name)) is not before[name]:
                setattr(self, name, moved.new_tensor(values))
        return self

    def _load_from_state_dict(self, state_dict: dict[str, Tensor], prefix: str, *rest: Any) -> None:
        """Accept the original class's buffers in a checkpoint, if its filters, known by their energy, are these."""
        theirs = {name: tensor for name, tensor in state_dict.items() if name.startswith(prefix)}
        energy = float(np.sum(self._exact_buffers()["analysis_weight"] ** 2))
        energies = [float(tensor.float().square().sum()) for tensor in theirs.values()]
        if energies and not np.isclose(energies, energy, rtol=1e-3, atol=0).any():
            warn(f"the checkpoint's filters under {prefix!r} are another PQMF's; use the settings it was trained with")
            super()._load_from_state_dict(state_dict, prefix, *rest)  # which reports them as unexpected


def _shape(tensor: Tensor) -> tuple[int, ...]:
    if not isinstance(tensor, Tensor):
        raise InputError(f"the torch module takes tensors, not a {type(tensor).__name__}; the PQMF itself takes arrays")
    return tensor.shape
