"""Explicit vectors for numba, and the calls to LLVM's builder that rtfb's own kernels need.

A kernel's loops are ordinary numba, in which `load` gives a vector and the arithmetic operators work on it. Code that
must stay in registers, such as a butterfly or a transposition, is an `@unrolled` function: plain Python that runs once,
at compile time, on `Value`s that record each operation.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer, infer_global
from numba.extending import lower_builtin, models, register_model

from rtfb.kernels.host import host

F = TypeVar("F", bound=Callable[..., Any])

_WORD, _INT32, _BYTES = ir.IntType(64), ir.IntType(32), ir.IntType(8).as_pointer()


class VectorType(types.Type):
    """`lanes` floats, or a comparison's truths. LLVM spreads one wider than the host's over several registers."""

    def __init__(self, element: types.Type, lanes: int) -> None:
        self.element, self.lanes = element, lanes
        super().__init__(f"vector({element}, {lanes})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, _llvm_type(kind))


def _llvm_type(kind: types.Type) -> ir.Type:
    if isinstance(kind, VectorType):
        return ir.VectorType(_llvm_type(kind.element), kind.lanes)
    if isinstance(kind, types.CPointer):
        return _llvm_type(kind.dtype).as_pointer()
    if isinstance(kind, types.UniTuple):
        return ir.ArrayType(_llvm_type(kind.dtype), kind.count)
    if isinstance(kind, types.Integer):
        return ir.IntType(kind.bitwidth)
    if isinstance(kind, types.Boolean):
        return ir.IntType(1)
    return ir.FloatType() if kind == types.float32 else ir.DoubleType()


class Value:
    """A vector, number or pointer inside an unrolled function."""

    def __init__(self, builder: ir.IRBuilder, kind: types.Type, code: ir.Value) -> None:
        self.builder, self.kind, self.code = builder, kind, code

    def __len__(self) -> int:
        return int(self.kind.lanes)

    def __getitem__(self, index: Value | int) -> Value:
        return Value(self.builder, self.kind.dtype, self.builder.load((self + index).code))

    def __add__(self, other: Operand) -> Value:
        if isinstance(self.kind, types.CPointer):
            return self._like(self.builder.gep(self.code, [_word(other)]))
        return self._arithmetic("add", other)

    def __sub__(self, other: Operand) -> Value:
        return self._arithmetic("sub", other)

    def __mul__(self, other: Operand) -> Value:
        return self._arithmetic("mul", other)

    def __truediv__(self, other: Operand) -> Value:
        return self._arithmetic("div", other)

    def __rsub__(self, other: float) -> Value:
        return self._like(self._spread(other)) - self

    def __rtruediv__(self, other: float) -> Value:
        return self._like(self._spread(other)) / self

    def __lt__(self, other: Operand) -> Value:
        return self._comparison("<", other)

    def __gt__(self, other: Operand) -> Value:
        return self._comparison(">", other)

    def __neg__(self) -> Value:
        return self._like(self.builder.fneg(self.code, flags=["contract"]))

    __radd__, __rmul__ = __add__, __mul__

    def _like(self, code: ir.Value) -> Value:
        return Value(self.builder, self.kind, code)

    def _arithmetic(self, name: str, other: Operand) -> Value:
        if isinstance(self.kind, types.Integer):
            return self._like(getattr(self.builder, name)(self.code, _word(other)))
        first, second = _vectors(self, other)
        return first._like(getattr(self.builder, "f" + name)(first.code, second.code, flags=["contract"]))

    def _comparison(self, sign: str, other: Operand) -> Value:
        """False in the lanes where either is NaN."""
        first, second = _vectors(self, other)
        truths = self.builder.fcmp_ordered(sign, first.code, second.code)
        return Value(self.builder, VectorType(types.boolean, len(first)), truths)

    def _spread(self, value: Operand) -> ir.Value:
        """A vector of this one's type: `value` itself, or that number in every lane."""
        vector = _llvm_type(self.kind)
        if not isinstance(value, Value):
            return ir.Constant(vector, [float(value)] * len(self))
        if isinstance(value.kind, VectorType):
            return value.code
        if isinstance(value.kind, types.Integer):
            number = self.builder.sitofp(value.code, vector.element)
        else:
            cast = self.builder.fptrunc if value.kind.bitwidth > self.kind.element.bitwidth else self.builder.fpext
            number = cast(value.code, vector.element)
        first = self.builder.insert_element(ir.Constant(vector, None), number, _INT32(0))
        return self.builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INT32, len(self)), None))


Operand = Value | float


def _vectors(*operands: Operand) -> list[Value]:
    """Each operand as a vector like the first one that already is."""
    model = next(each for each in operands if isinstance(each, Value) and isinstance(each.kind, VectorType))
    return [model._like(model._spread(each)) for each in operands]


def _word(value: Any) -> ir.Value:
    return value.code if isinstance(value, Value) else _WORD(value)


def _call(builder: ir.IRBuilder, intrinsic: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
    prototype = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(builder.module.declare_intrinsic(intrinsic, fnty=prototype), arguments)


def _trace(function: Callable[..., Any], builder: ir.IRBuilder, kinds: Sequence[Any], codes: Sequence[Any]) -> Any:
    """Run `function` on Values. Constants stay ints, and tuples become lists."""

    def wrapped(kind: Any, code: ir.Value) -> Any:
        if isinstance(kind, types.IntegerLiteral):
            return kind.literal_value
        if isinstance(kind, types.UniTuple):
            return [wrapped(kind.dtype, builder.extract_value(code, item)) for item in range(kind.count)]
        return Value(builder, kind, code)

    result = function(*map(wrapped, kinds, codes))
    if not isinstance(result, list):
        return result
    kind = types.UniTuple(result[0].kind, len(result))
    packed = ir.Constant(_llvm_type(kind), None)
    for position, item in enumerate(result):
        packed = builder.insert_value(packed, item.code, position)
    return Value(builder, kind, packed)


def _register(name: Any, function: Callable[..., Any], *patterns: tuple[Any, ...]) -> None:
    """Make a call of `name` in numba code trace `function`."""

    class Typing(AbstractTemplate):
        key, prefer_literal = name, True

        def generic(self, kinds: Sequence[Any], _: Any) -> Any:
            if name is not function and not any(isinstance(kind, VectorType) for kind in kinds):
                return None
            if function.__annotations__.get("return", "") in (None, "None"):
                return types.none(*kinds)
            # The result's type is found by a rehearsal in a module that is thrown away.
            rehearsal = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), list(map(_llvm_type, kinds))), "f")
            return _trace(function, ir.IRBuilder(rehearsal.append_basic_block()), kinds, rehearsal.args).kind(*kinds)

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, codes: Sequence[Any]) -> ir.Value:
        result = _trace(function, builder, signature.args, codes)
        return context.get_dummy_value() if result is None else result.code

    infer_global(name, types.Function(infer(Typing)))
    for pattern in patterns:
        lower_builtin(name, *pattern)(lower)


def unrolled(function: F) -> F:
    """Let numba code call `function`, which runs at compile time and leaves straight-line code in the caller."""
    _register(function, function, (types.VarArg(types.Any),))
    return function


for _name in ("add", "iadd", "sub", "isub", "mul", "imul", "truediv", "lt", "gt"):
    _register(
        getattr(operator, _name),
        getattr(Value, f"__{_name.removeprefix('i')}__"),
        (VectorType, VectorType),
        (VectorType, types.Number),
        (types.Float, VectorType),
    )


@unrolled
def advanced(pointer: Value, count: Any) -> Any:
    return pointer + count


@unrolled
def items(pointer: Value, count: int) -> Any:
    """The first `count` items, as a tuple that can stay in registers."""
    return [pointer[index] for index in range(count)]


@unrolled
def fused(vector: Any, factor: Any, addend: Any) -> Any:
    """vector * factor + addend, in one instruction if there is one. LLVM alone fuses no product with two uses."""
    first, *_ = operands = _vectors(vector, factor, addend)
    name = f"llvm.fmuladd.v{len(first)}f{first.kind.element.bitwidth}"
    return first._like(_call(first.builder, name, first.code.type, *(each.code for each in operands)))


@unrolled
def select(truths: Value, if_true: Any, if_false: Any) -> Any:
    """Choose lane by lane. One of the choices may be a number."""
    first, second = _vectors(if_true, if_false)
    return first._like(truths.builder.select(truths.code, first.code, second.code))


@unrolled
def minimum(vector: Value, bound: Any) -> Any:
    """A NaN in `vector` gives `bound`."""
    return select(vector < bound, vector, bound)


@unrolled
def maximum(vector: Value, bound: Any) -> Any:
    """A NaN in `vector` gives `bound`."""
    return select(vector > bound, vector, bound)


def float_format(vector: Value) -> np.finfo[Any]:
    return np.finfo(str(vector.kind.element))


def on_bits(operation: str, vector: Value, other: Operand | np.integer[Any]) -> Value:
    """One of LLVM's integer operations on the floats' bits. A numpy integer stands for itself."""
    builder = vector.builder
    integers = ir.VectorType(ir.IntType(vector.kind.element.bitwidth), len(vector))
    if isinstance(other, np.integer):
        operand = ir.Constant(integers, [int(other)] * len(vector))
    else:
        operand = builder.bitcast(vector._spread(other), integers)
    result = getattr(builder, operation)(builder.bitcast(vector.code, integers), operand)
    return vector._like(builder.bitcast(result, vector.code.type))


@unrolled
def load(pointer: Value, index: Any, lanes: int) -> Any:
    """The vector that starts at `pointer[index]`, aligned or not."""
    builder, kind = pointer.builder, VectorType(pointer.kind.dtype, lanes)
    builder.function.attributes.alignstack = host().vector_bytes  # or spilled vectors would straddle cache lines
    address = builder.bitcast((pointer + index).code, _llvm_type(kind).as_pointer())
    return Value(builder, kind, builder.load(address, align=kind.element.bitwidth // 8))


@unrolled
def store(pointer: Value, index: Any, vector: Value) -> None:
    address = pointer.builder.bitcast((pointer + index).code, vector.code.type.as_pointer())
    pointer.builder.store(vector.code, address, align=vector.kind.element.bitwidth // 8)


@unrolled
def zeros(pointer: Value, lanes: int) -> Any:
    """A vector of zeros, of the type that `pointer` points to."""
    kind = VectorType(pointer.kind.dtype, lanes)
    return Value(pointer.builder, kind, ir.Constant(_llvm_type(kind), None))


@unrolled
def total(vector: Value) -> Any:
    """The sum of the lanes."""
    while len(vector) > 1:
        half = len(vector) // 2
        vector = shuffle(vector, vector, range(half)) + shuffle(vector, vector, range(half, 2 * half))
    return Value(vector.builder, vector.kind.element, vector.builder.extract_element(vector.code, _INT32(0)))


def shuffle(first: Value, second: Value, picks: Sequence[int]) -> Value:
    """Lane i of the result is lane `picks[i]` of the two vectors laid end to end."""
    mask = ir.Constant(ir.VectorType(_INT32, len(picks)), [int(pick) for pick in picks])
    kind = VectorType(first.kind.element, len(picks))
    return Value(first.builder, kind, first.builder.shuffle_vector(first.code, second.code, mask))


@unrolled
def move(target: Value, target_index: Any, source: Value, source_index: Any, count: Any) -> None:
    """Copy items between ranges that may overlap."""
    builder = target.builder
    ends = [builder.bitcast(end.code, _BYTES) for end in (target + target_index, source + source_index)]
    size = builder.mul(_word(count), _WORD(target.kind.dtype.bitwidth // 8))
    _call(builder, "llvm.memmove.p0.p0.i64", ir.VoidType(), *ends, size, ir.IntType(1)(0))


@unrolled
def prefetch(pointer: Value, index: Any) -> None:
    """Start to fetch a cache line. The address need not be valid."""
    address = pointer.builder.bitcast((pointer + index).code, _BYTES)
    _call(pointer.builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT32(0), _INT32(3), _INT32(1))


@unrolled
def words_at(address: Any) -> Any:
    """An integer as a pointer to 64-bit integers."""
    return Value(
        address.builder, types.CPointer(types.int64), address.builder.inttoptr(address.code, _WORD.as_pointer())
    )


@unrolled
def call(address: Value, *arguments: Any) -> Any:
    """Call compiled code with 64-bit arguments, given singly or in tuples. It may use fewer than it is given."""
    words = [_word(item) for given in arguments for item in (given if isinstance(given, list) else [given])]
    function = address.builder.inttoptr(address.code, ir.FunctionType(_WORD, [_WORD] * len(words)).as_pointer())
    return Value(address.builder, types.int64, address.builder.call(function, words))


@unrolled
def publish(words: Value, index: Any, value: Value) -> None:
    """Store a word such that a thread that sees it also sees every earlier store."""
    words.builder.store_atomic(value.code, (words + index).code, "release", 8)


@unrolled
def acquire(words: Value, index: Any) -> Any:
    """Load a word that another thread publishes, and see what that thread stored before it."""
    return Value(words.builder, types.int64, words.builder.load_atomic((words + index).code, "acquire", 8))


@unrolled
def floats_at(address: Any) -> Any:
    """An integer as a pointer to 32-bit floats."""
    kind = types.CPointer(types.float32)
    return Value(address.builder, kind, address.builder.inttoptr(address.code, _llvm_type(kind)))


@unrolled
def set_float_mode(mode: Value) -> None:
    builder, architecture = mode.builder, host().triple
    if architecture.startswith("x86"):
        with builder.goto_entry_block():
            cell = builder.alloca(_INT32)
        builder.store(builder.trunc(mode.code, _INT32), cell)
        _call(builder, "llvm.x86.sse.ldmxcsr", ir.VoidType(), builder.bitcast(cell, _BYTES))
    elif architecture.startswith(("aarch64", "arm64")):
        _call(builder, "llvm.aarch64.set.fpcr", ir.VoidType(), mode.code)


@unrolled
def flush_subnormals(anchor: Any) -> Any:
    """Treat subnormal numbers, which are slow, as zero. Returns the mode to restore; `anchor` is any variable."""
    builder, architecture = anchor.builder, host().triple
    mode, flags = _WORD(0), 0
    if architecture.startswith("x86"):
        with builder.goto_entry_block():
            cell = builder.alloca(_INT32)
        _call(builder, "llvm.x86.sse.stmxcsr", ir.VoidType(), builder.bitcast(cell, _BYTES))
        mode, flags = builder.zext(builder.load(cell), _WORD), 1 << 15 | 1 << 6  # FTZ and DAZ
    elif architecture.startswith(("aarch64", "arm64")):
        mode, flags = _call(builder, "llvm.aarch64.get.fpcr", _WORD), 1 << 24  # FZ
    set_float_mode(Value(builder, types.int64, builder.or_(mode, _WORD(flags))))
    return Value(builder, types.int64, mode)
