"""Run-time loops inside `@unrolled` functions, for kernels whose nest of loops depends on their parameters."""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types

from rtfb.kernels.vector import Value, _word


def each(anchor: Value, start: Any, stop: Any, step: int = 1) -> Iterator[Value]:
    """As `range`, but the body is traced once and runs many times. It must not break.

    `anchor` is any variable.
    """
    builder = anchor.builder
    before, body, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.cbranch(builder.icmp_signed("<", _word(start), _word(stop)), body, after)
    builder.position_at_end(body)
    index = builder.phi(_word(start).type)
    index.add_incoming(_word(start), before)
    yield Value(builder, types.int64, index)
    following = builder.add(index, _word(step), flags=["nsw"])
    index.add_incoming(following, builder.block)
    turn = builder.cbranch(builder.icmp_signed("<", following, _word(stop)), body, after)
    turn.set_metadata("llvm.loop", _as_written(builder.module))
    builder.position_at_end(after)


class Carried:
    """A value that one turn of a loop hands to the next."""

    def __init__(self, first: Value) -> None:
        with first.builder.goto_entry_block():
            self._cell = first.builder.alloca(first.code.type)
        self._first, self.value = first, first

    @property
    def value(self) -> Value:
        return Value(self._first.builder, self._first.kind, self._first.builder.load(self._cell))

    @value.setter
    def value(self, new: Value) -> None:
        new.builder.store(new.code, self._cell)


def least(first: Value, second: Value | int) -> Value:
    smaller = first.builder.icmp_signed("<", first.code, _word(second))
    return Value(first.builder, first.kind, first.builder.select(smaller, first.code, _word(second)))


def quotient(count: Value, divisor: int) -> Value:
    return Value(count.builder, count.kind, count.builder.udiv(count.code, _word(divisor)))


def as_words(pointer: Value) -> Value:
    return Value(
        pointer.builder, types.CPointer(types.int64), pointer.builder.bitcast(pointer.code, _word(0).type.as_pointer())
    )


def _as_written(module: ir.Module) -> ir.MDValue:
    """These loops often turn once or twice, so unrolling or vectorising them would cost more than it saves."""
    hint = module.add_metadata(["llvm.loop.disable_nonforced"])
    loop = ir.MDValue(module, [hint], name=str(len(module.metadata)))
    loop.operands = (loop, hint)  # LLVM knows a loop's node by its naming itself
    return loop
