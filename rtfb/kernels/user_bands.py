"""A stream's memory as a user's numba function sees it: arrays, and a sequence of bands of different rates.

Compiled code finds an array by the address of its descriptor: words that hold the array's own address, and then a
length and a stride for each axis.
"""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, impl_ret_borrowed, iternext_impl
from numba.extending import intrinsic, lower_builtin, make_attribute_wrapper, models, overload, register_model
from numba.np.arrayobj import populate_array

_DESCRIPTORS = types.Array(types.int64, 1, "A")


class UnevenBands(types.IterableType):
    """Bands that make no one array. It holds each one's descriptor, and is indexed as `Subbands` is."""

    def __init__(self, band: types.Array) -> None:
        self.band = band
        super().__init__(f"subbands({band})")

    @property
    def iterator_type(self) -> types.Type:
        return _BandIterator(self)


class _BandIterator(types.SimpleIteratorType):
    def __init__(self, bands: UnevenBands) -> None:
        self.bands = bands
        super().__init__(f"iter({bands})", bands.band)


@register_model(UnevenBands)
class _UnevenBandsModel(models.StructModel):
    def __init__(self, manager: Any, kind: UnevenBands) -> None:
        super().__init__(manager, kind, [("descriptors", _DESCRIPTORS)])


@register_model(_BandIterator)
class _BandIteratorModel(models.StructModel):
    def __init__(self, manager: Any, kind: _BandIterator) -> None:
        super().__init__(manager, kind, [("bands", kind.bands), ("index", types.EphemeralPointer(types.intp))])


make_attribute_wrapper(UnevenBands, "descriptors", "_descriptors")


def described(context: Any, builder: Any, kind: types.Type, descriptor: Any) -> Any:
    """Emit the array, or the `UnevenBands`, whose descriptor is at this address. It owns no memory."""
    if isinstance(kind, UnevenBands):
        return cgutils.make_anonymous_struct(builder, [described(context, builder, _DESCRIPTORS, descriptor)])
    pointer = builder.inttoptr(descriptor, cgutils.intp_t.as_pointer())
    start, *axes = (builder.load(cgutils.gep(builder, pointer, word)) for word in range(1 + 2 * kind.ndim))
    array = context.make_array(kind)(context, builder)
    itemsize = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    populate_array(array, builder.inttoptr(start, array.data.type), axes[::2], axes[1::2], itemsize, meminfo=None)
    return array._getvalue()


@intrinsic
def _band(_: Any, bands: UnevenBands, descriptor: types.Type) -> Any:
    return bands.band(bands, descriptor), lambda context, builder, _, given: described(
        context, builder, bands.band, given[1]
    )


@intrinsic
def _picked(_: Any, bands: UnevenBands, descriptors: types.Type) -> Any:
    return bands(bands, _DESCRIPTORS), lambda _, builder, __, given: cgutils.make_anonymous_struct(builder, given[1:])


@overload(len, strict=False)
def _length(bands: Any) -> Any:
    return (lambda bands: len(bands._descriptors)) if isinstance(bands, UnevenBands) else None


@overload(operator.getitem, strict=False)
def _get(bands: Any, index: Any) -> Any:
    def one(bands: Any, index: Any) -> Any:
        if not -len(bands) <= index < len(bands):
            raise IndexError("the bank has no such band")
        return _band(bands, bands._descriptors[index])

    def several(bands: Any, index: Any) -> Any:
        return _picked(bands, bands._descriptors[index])

    if not isinstance(bands, UnevenBands):
        return None
    return one if isinstance(index, types.Integer) else several if isinstance(index, types.SliceType) else None


@overload(operator.setitem, strict=False)
def _set(bands: Any, index: Any, values: Any) -> Any:
    def fill(bands: Any, index: Any, values: Any) -> None:
        bands[index][:] = values

    def copy(bands: Any, index: Any, values: Any) -> None:
        # `bands[k] *= g` assigns a band to itself. numba's own assignment would allocate, and is slow to compile.
        band = bands[index]
        if band.shape != values.shape:
            raise ValueError("a band can only be given an array of its own shape")
        if band.ctypes.data != values.ctypes.data or band.strides != values.strides:
            for at, value in np.ndenumerate(values.copy()):
                band[at] = value

    def fill_each(bands: Any, index: Any, values: Any) -> None:
        for band in bands[index]:
            band[:] = values

    def pair_off(bands: Any, index: Any, values: Any) -> None:
        picked = bands[index]
        if len(picked) != len(values):
            raise ValueError("a slice of the subbands takes one value for each of its bands")
        for band in range(len(picked)):
            picked[band] = values[band]

    if not isinstance(bands, UnevenBands):
        return None
    if isinstance(index, types.Integer):
        return copy if values == bands.band else fill
    return pair_off if isinstance(values, UnevenBands | types.List | types.UniTuple) else fill_each


@lower_builtin(operator.getitem, types.Array, types.EllipsisType)
def _whole(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    """numba accepts `band[...]`, as in `band[...] *= 0.5`, and then has no code for it."""
    return impl_ret_borrowed(context, builder, signature.return_type, given[0])


@lower_builtin("getiter", UnevenBands)
def _iterate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    index = cgutils.alloca_once_value(builder, cgutils.intp_t(0))
    return cgutils.make_anonymous_struct(builder, [given[0], index])


@lower_builtin("iternext", _BandIterator)
@iternext_impl(RefType.BORROWED)
def _advance(context: Any, builder: Any, signature: Any, given: Any, result: Any) -> None:
    kind, iterator = signature.args[0].bands, context.make_helper(builder, signature.args[0], given[0])
    index = builder.load(iterator.index)
    length = context.compile_internal(builder, lambda bands: len(bands), types.intp(kind), [iterator.bands])
    result.set_valid(builder.icmp_signed("<", index, length))
    with builder.if_then(result.is_valid()):
        lookup = kind.band(kind, types.intp)
        result.yield_(context.compile_internal(builder, lambda bands, at: bands[at], lookup, [iterator.bands, index]))
        builder.store(cgutils.increment_index(builder, index), iterator.index)


def lies_outside(result: Any, start: int, stop: int) -> bool:
    """Whether a function's result holds an array that is not in the memory from `start` to `stop`."""
    raise NotImplementedError("only numba code calls this")


@overload(lies_outside, strict=False)
def _lies_outside(result: Any, start: Any, stop: Any) -> Any:
    def each(result: Any, start: Any, stop: Any) -> bool:
        found = False
        for item in result:
            found |= lies_outside(item, start, stop)
        return found

    if isinstance(result, types.Array) and result.ndim:
        return lambda result, start, stop: result.size > 0 and not start <= np.int64(result.ctypes.data) < stop
    if isinstance(result, types.List | types.ListType | types.UniTuple):
        return each
    return lambda result, start, stop: False
