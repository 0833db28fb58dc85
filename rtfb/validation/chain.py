"""The processing that every design of a validation gets."""

import pickle
import re

import numpy as np
from numpy.typing import ArrayLike

from rtfb.banks import Bank
from rtfb.banks.aliasing import uneven_gains
from rtfb.errors import InputError
from rtfb.streaming.processors import Gain, Processor, Processors, as_chain
from rtfb.streaming.processors.settings import Adjustable


class Chain:
    """The processors, and then the gains."""

    def __init__(self, processors: Processors, gains: ArrayLike | None, uneven: bool) -> None:
        self._processors, self.uneven = as_chain(processors) + ([] if gains is None else [Gain(gains)]), uneven
        last = self._processors[-1] if self._processors else None
        self._gain = last if isinstance(last, Gain) else None
        if uneven and self._gain:
            raise InputError("uneven sets the band gains itself; give it or gains, not both")

    @property
    def gains_db(self) -> tuple[float, ...] | None:
        return tuple(np.atleast_1d(self._gain.db).tolist()) if self._gain else None

    @property
    def names(self) -> tuple[str, ...]:
        """Of the processors other than the gains."""
        return tuple(_name(each) for each in self._processors if each is not self._gain)

    def for_bank(self, name: str, bank: Bank) -> list[Processor]:
        gain = self._gain
        if gain and gain.db.ndim and gain.crossovers is None and len(gain.db) != bank.bands:
            raise InputError(f"{name} has {bank.bands} bands, so it needs {bank.bands} gains, not {len(gain.db)}")
        return self._processors + ([Gain(20 * np.log10(uneven_gains(bank.bands)))] if self.uneven else [])

    def check_that_it_travels(self) -> None:
        try:
            pickle.dumps(self._processors)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(
                f"a processor cannot be sent to other processes ({error!s:.200}); "
                "define it at the top level of a module, or use one job"
            ) from None


def _name(processor: Processor) -> str:
    """Such as "Compressor(ratio=3.0)", or "python function"."""
    if isinstance(processor, Adjustable):
        return repr(processor)
    return re.sub(r"\B(?=[A-Z])", " ", type(processor).__name__).lower()
