"""Run-time loops inside `@unrolled` functions, for kernels whose nest of loops depends on their parameters."""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types

from rtfb.kernels.vector import Value, _word


def each(anchor: Value, start: Any, stop: Any, step: int = 1) -> Iterator[Value]:
    """As `range`, but the body is traced once and runs many times. It must not break, or hand values to the next turn.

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


def least(first: Value, second: Value) -> Value:
    smaller = first.builder.icmp_signed("<", first.code, second.code)
    return Value(first.builder, first.kind, first.builder.select(smaller, first.code, second.code))


def _as_written(module: ir.Module) -> ir.MDValue:
    """These loops often turn once or twice, so unrolling or vectorising them would cost more than it saves."""
    hint = module.add_metadata(["llvm.loop.disable_nonforced"])
    loop = ir.MDValue(module, [hint], name=str(len(module.metadata)))
    loop.operands = (loop, hint)  # LLVM knows a loop's node by its naming itself
    return loop
