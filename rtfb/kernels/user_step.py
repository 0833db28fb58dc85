"""A user's numba function as a step of a program. Unlike a kernel it may raise, and it is compiled in each process.

numba reports an exception as a status code and a pointer. The step keeps both and sets STOPPED. Later, with the GIL,
`exception_of` hands them back to numba, which builds the exception as if the function had just been called.
"""

from collections.abc import Hashable
from functools import cache, lru_cache
from typing import Any

import numba
from numba import types
from numba.core.callconv import excinfo_ptr_t, int32_t
from numba.extending import intrinsic

from rtfb.kernels.layout import CHUNK_END, FLAGS, STOPPED, TIME
from rtfb.kernels.user_bands import UnevenBands, described, lies_outside
from rtfb.kernels.vector import words_at


class ReturnedNewBands(Exception):
    """The function left its work in arrays of its own."""


@lru_cache(64)
def compiled_step(function: Any, arguments: tuple[tuple[types.Type, Hashable], ...]) -> Any:
    """A cfunc `step(begin, count, head, flat, skipped, lengths, rows, descriptors, memory, failure)`.

    Each of `function`'s `arguments` is a type and a constant. An array's constant is ignored: it is found through
    `descriptors`, which has an address for each argument. `lengths` has `rows` rows, each with a clock and the address
    of a descriptor's word that must hold its samples. `memory` is the subbands' first and last address. The step does
    nothing while the word at `flat` equals `skipped`.
    """
    function = _bounds_checked(function)
    kinds = tuple(kind for kind, _ in arguments)
    function.compile(kinds)

    @intrinsic
    def gathered(_: Any, descriptors: types.Type) -> Any:
        def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            values = [
                described(context, builder, kind, builder.load(builder.gep(given[0], [int32_t(place)])))
                if isinstance(kind, types.Array | UnevenBands)
                else context.get_constant_generic(builder, kind, constant)
                for place, (kind, constant) in enumerate(arguments)
            ]
            return context.make_tuple(builder, signature.return_type, values)

        return types.BaseTuple.from_types(kinds)(descriptors), emit

    words = types.CPointer(types.int64)

    @numba.njit(types.void(words, words), no_cpython_wrapper=True)
    def call(descriptors: Any, memory: Any) -> None:
        if lies_outside(function(*gathered(descriptors)), memory[0], memory[1]):
            raise ReturnedNewBands

    @intrinsic
    def attempt(_: Any, descriptors: types.Type, memory: types.Type) -> Any:
        def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            (result,) = call.overloads.values()
            context.add_linking_libs([result.library])
            status, _ = context.call_internal_no_propagate(builder, result.fndesc, result.signature, given)
            word = context.get_value_type(types.int64)
            code = builder.select(status.is_error, builder.sext(status.code, word), word(0))
            return context.make_tuple(builder, signature.return_type, [code, builder.ptrtoint(status.excinfoptr, word)])

        return types.UniTuple(types.int64, 2)(descriptors, memory), emit

    def step(
        begin: int, count: int, head: Any, flat: Any, skipped: int, lengths: Any, rows: int,
        descriptors: Any, memory: Any, failure: Any,
    ) -> None:  # fmt: skip
        if head[FLAGS] & STOPPED or flat[0] == skipped:
            return
        for row in range(0, 3 * rows, 3):
            samples, period = lengths[row], lengths[row + 1]
            words_at(lengths[row + 2])[0] = samples * (-head[TIME] // period - -head[CHUNK_END] // period)
        code, details = attempt(descriptors, memory)
        if code:
            failure[0], failure[1] = code, details
            head[FLAGS] |= STOPPED

    integer = types.int64
    signature = types.void(integer, integer, words, words, integer, words, integer, words, words, words)
    return numba.cfunc(signature, error_model="numpy")(step)


def exception_of(code: int, details: int) -> BaseException | None:
    """The exception behind what a step left in `failure`. Ask once only, since this frees the details."""
    try:
        _raiser()(code, details)
    except BaseException as error:
        return error
    return None


@lru_cache(64)
def _bounds_checked(function: Any) -> Any:
    """A twin in which a bad index raises, as in Python, unless the function says `boundscheck=False`."""
    options = {**function.targetoptions, "boundscheck": function.targetoptions.get("boundscheck") is not False}
    return numba.jit(locals=function.locals, **options, no_cpython_wrapper=True)(function.py_func)


@cache
def _raiser() -> Any:
    @intrinsic
    def propagate(_: Any, code: types.Type, details: types.Type) -> Any:
        def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            parts = builder.trunc(given[0], int32_t), builder.inttoptr(given[1], excinfo_ptr_t)
            context.call_conv.return_status_propagate(builder, context.call_conv._get_return_status(builder, *parts))
            return context.get_dummy_value()

        return types.none(code, details), emit

    return numba.njit("void(int64, int64)")(lambda code, details: propagate(code, details))
