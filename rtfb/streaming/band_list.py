"""In-place arithmetic on several bands at once, whatever their rates."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtfb.errors import InputError

Band = NDArray[Any]


class InPlace:
    """Without these operators, ``bands *= gains`` would make a new array and leave the bands as they were."""

    __slots__ = ()

    def _paired_with(self, values: ArrayLike) -> Iterator[tuple[Band, Any]]:
        """Views that cover the bands, each with the values that are meant for it."""
        raise NotImplementedError

    def _combine(self, operation: np.ufunc, values: ArrayLike) -> Self:
        for view, own in self._paired_with(values):
            operation(view, own, out=view)
        return self

    def __iadd__(self, values: ArrayLike) -> Self:
        return self._combine(np.add, values)

    def __isub__(self, values: ArrayLike) -> Self:
        return self._combine(np.subtract, values)

    def __imul__(self, values: ArrayLike) -> Self:
        return self._combine(np.multiply, values)

    def __itruediv__(self, values: ArrayLike) -> Self:
        return self._combine(np.divide, values)


class BandList(InPlace, list[Band]):  # type: ignore[misc]
    """Views of bands that differ in length, and so cannot be one array."""

    def _paired_with(self, values: Any) -> Iterator[tuple[Band, Any]]:
        """A sequence has one item a band. An array is broadcast as if the bands were its first axis."""
        if not isinstance(values, Sequence):
            by_band = self and np.ndim(values) > self[0].ndim
            values = np.broadcast_to(values, (len(self), *values.shape[1:])) if by_band else [values] * len(self)
        if len(values) != len(self):
            raise InputError(f"{len(self)} bands need one value or {len(self)}, not {len(values)}")
        # Values that are views of these very bands must not change while they are used.
        return zip(self, [np.copy(own) if isinstance(own, np.ndarray) else own for own in values], strict=True)
