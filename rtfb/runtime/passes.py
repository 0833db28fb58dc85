"""A linear transform across rows, as a product of sparse passes, and the steps that run it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtfb.arrays import Floats, Indices
from rtfb.kernels.layout import ANY_TWIDDLE, NO_TWIDDLE, TANGENT_TWIDDLE
from rtfb.runtime.plan import Plan, Rows

Twiddles = NDArray[np.complex128]
AddStep = Callable[[Rows, Rows], None]

NO_ROW = -1  # picks an extra, last row: as an input, silence; as an output, not wanted
_STRIP_HEIGHT = 8  # sums that fit the registers everywhere, and enough of them to hide the multiplier's latency


class Matrices(NamedTuple):
    """For each group g, the rows `outputs[g]` are `weights[g]` times the rows `inputs[g]`."""

    inputs: Indices
    outputs: Indices
    weights: Callable[[Indices, Indices], Floats]  # some rows and columns, since a large prime's whole matrix is huge

    @classmethod
    def of(cls, inputs: Indices, outputs: Indices, weights: Floats) -> Matrices:
        return cls(inputs, outputs, lambda rows, columns: weights[:, rows[:, None], columns])

    def transposed(self) -> Matrices:
        return Matrices(self.outputs, self.inputs, lambda rows, columns: self.weights(columns, rows).mT)

    def prepared(self, plan: Plan) -> tuple[Indices, AddStep]:
        """The outputs in the kernel's order, and a function that adds its step."""
        (groups, rows), inputs = self.outputs.shape, self.inputs.shape[1]
        height = min(1 << (rows - 1).bit_length(), _STRIP_HEIGHT)
        strips = plan.constant(np.broadcast_to(0, (groups, -(-rows // height), inputs, height)))
        for strip, own in enumerate(np.split(np.arange(rows), range(height, rows, height))):
            strips[:, strip, :, : len(own)] = self.weights(own, np.arange(inputs)).mT
        arguments, padding = (groups, strips.shape[1], inputs, strips), ((0, 0), (0, -rows % height))

        def add_step(targets: Rows, sources: Rows) -> None:
            plan.step("transform.matrices", targets.clock, targets, sources, *arguments, parameters=(height,))

        return np.pad(self.outputs, padding, constant_values=NO_ROW), add_step


class Butterflies(NamedTuple):
    """For each group, a complex DFT between twiddles. Rows are indexed [group, point, real or imaginary]."""

    inputs: Indices
    outputs: Indices
    before: Twiddles
    after: Twiddles

    def transposed(self) -> Butterflies:
        # The DFT is symmetric, and exchanging real and imaginary parts conjugates it.
        return Butterflies(self.outputs[..., ::-1], self.inputs[..., ::-1], self.after, self.before)

    def as_matrices(self) -> Matrices:
        """The same pass without a fast algorithm, less the parts that no group has."""
        radix = self.before.shape[1]
        roots = np.exp(-2j * np.pi * np.arange(radix) / radix)
        taken, given = ([p for p in (0, 1) if (rows[..., p] != NO_ROW).any()] for rows in (self.inputs, self.outputs))

        def weights(rows: Indices, columns: Indices) -> Floats:
            (out_part, frequency), (in_part, point) = np.divmod(rows, radix), np.divmod(columns, radix)
            after = self.after[:, frequency] * np.array([1, -1j])[given][out_part]
            before = self.before[:, point] * np.array([1, 1j])[taken][in_part]
            return (after[:, :, None] * roots[np.outer(frequency, point) % radix] * before[:, None, :]).real

        inputs = np.hstack([self.inputs[..., part] for part in taken])
        return Matrices(inputs, np.hstack([self.outputs[..., part] for part in given]), weights)

    def prepared(self, plan: Plan) -> tuple[Indices, AddStep]:
        """The outputs in the kernel's order, and a function that adds its step."""
        groups, radix = self.before.shape
        twiddles = self.before, self.after
        tables = [plan.constant(np.stack([twiddle.real, twiddle.imag], axis=-1)) for twiddle in twiddles]
        parameters = radix, *map(_form, twiddles)

        def add_step(targets: Rows, sources: Rows) -> None:
            plan.step("transform.butterflies", targets.clock, targets, sources, groups, *tables, parameters=parameters)

        return self.outputs, add_step


Pass = Matrices | Butterflies


def _form(twiddles: Twiddles) -> int:
    return NO_TWIDDLE if (twiddles == 1).all() else TANGENT_TWIDDLE if (twiddles.real == 1).all() else ANY_TWIDDLE


def transposed(passes: Sequence[Pass]) -> list[Pass]:
    return [each.transposed() for each in reversed(passes)]


class Transform:
    """Passes with their coefficients laid out, ready to be applied to any number of channels."""

    def __init__(self, plan: Plan, passes: Sequence[Pass]) -> None:
        self._plan = plan
        self._passes = [(each.inputs, *each.prepared(plan)) for each in passes]
        # A lone matrix would overwrite its inputs a strip at a time.
        self.works_in_place = len(passes) > 1 or isinstance(passes[0], Butterflies)
        self._rows_between = 1 + max(int(each.outputs.max()) for each in passes)

    def apply(self, targets: Rows, sources: Rows) -> None:
        """Add the steps for one channel. The sources are left as they are, unless they are the targets."""
        plan, clock = self._plan, targets.clock
        silence, unwanted = plan.scratch("silence", 1, clock), plan.scratch("unwanted", 1, clock)
        for number, (inputs, outputs, add_step) in enumerate(self._passes, 1):
            last = number == len(self._passes)
            results = targets if last else plan.scratch(("pass", number % 2), self._rows_between, clock)
            add_step(results.followed_by(unwanted)[outputs], sources.followed_by(silence)[inputs])
            sources = results
