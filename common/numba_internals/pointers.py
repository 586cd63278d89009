"""A bundle as one pointer, which leads to a table of words.

The table holds each number, and each array's address and shape. Numba's own remedy, StructRef,
needs the reference counts that our kernels do without.
"""

import operator
from functools import cache
from typing import Any

import numpy as np
from numba import config, typeof, types
from numba.core import cgutils
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
)
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)


def describe(fields: dict[str, Any]) -> dict[str, Any]:
    """The attributes by which numba takes an object with these fields for a pointer."""
    words, kinds = [], []
    for name, value in fields.items():
        if isinstance(value, np.ndarray):
            words += [value.ctypes.data, *value.shape]
            kinds.append((name, _array_type(value.dtype, value.ndim)))
        else:
            words.append(np.float64(value).view(np.int64) if isinstance(value, float) else value)
            kinds.append((name, typeof(value)))
    table = np.array(words, np.int64)
    kind = _bundle_type(tuple(kinds))
    return {"_table": table, "_address": table.ctypes.data, "_numba_type_": kind}


class _ArrayType(types.Type):
    """In compiled code, an array of a bundle is a pointer to its words in the table."""

    def __init__(self, dtype: np.dtype, ndim: int) -> None:
        self.item, self.ndim = typeof(np.empty(0, dtype)).dtype, ndim
        super().__init__(f"bundled({self.item}, {ndim}d)")

    def takes(self, index: Any) -> bool:
        parts = index if isinstance(index, types.BaseTuple) else [index]
        return len(parts) == self.ndim and all(isinstance(part, types.Integer) for part in parts)


class _BundleType(types.Type):
    def __init__(self, kinds: tuple[tuple[str, Any], ...]) -> None:
        self.kinds, self.first_word = dict(kinds), {}
        place = 0
        for name, kind in kinds:
            self.first_word[name] = place
            place += 1 + getattr(kind, "ndim", 0)
        super().__init__(f"bundle{kinds}")


_array_type, _bundle_type = cache(_ArrayType), cache(_BundleType)
register_model(_ArrayType)(models.OpaqueModel)
register_model(_BundleType)(models.OpaqueModel)


# What type each operation gives.


@infer_getattr
class _FieldTyping(AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> Any:
        return bundle.kinds.get(name)


@infer_getattr
class _ShapeTyping(AttributeTemplate):
    key = _ArrayType

    def resolve_shape(self, array: _ArrayType) -> Any:
        return types.UniTuple(types.intp, array.ndim)


@infer_global(len)
class _LengthTyping(AbstractTemplate):
    def generic(self, kinds: Any, keywords: Any) -> Any:
        return types.intp(*kinds) if isinstance(kinds[0], _ArrayType) else None


@infer_global(operator.getitem)
class _ReadTyping(AbstractTemplate):
    def generic(self, kinds: Any, keywords: Any) -> Any:
        array, index = kinds
        return array.item(*kinds) if isinstance(array, _ArrayType) and array.takes(index) else None


@infer_global(operator.setitem)
class _WriteTyping(AbstractTemplate):
    def generic(self, kinds: Any, keywords: Any) -> Any:
        array, index, _ = kinds
        if isinstance(array, _ArrayType) and array.takes(index):
            return types.none(array, index, array.item)
        return None


# The LLVM code of each operation.


@unbox(_BundleType)
def _unbox(kind: _BundleType, bundle: Any, call: Any) -> NativeValue:
    address = call.pyapi.object_getattr_string(bundle, "_address")
    pointer = call.pyapi.long_as_voidptr(address)
    call.pyapi.decref(address)
    return NativeValue(pointer)


def _word_at(builder: Any, table: Any, place: int) -> Any:
    return builder.gep(table, [cgutils.intp_t(8 * place)], inbounds=True)


def _word(builder: Any, table: Any, place: int, as_type: Any = cgutils.intp_t) -> Any:
    value = builder.load(builder.bitcast(_word_at(builder, table, place), as_type.as_pointer()))
    # The table never changes, so LLVM may keep this word in a register.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(_BundleType)
def _field(context: Any, builder: Any, bundle: _BundleType, table: Any, name: str) -> Any:
    kind, place = bundle.kinds[name], bundle.first_word[name]
    if isinstance(kind, _ArrayType):
        return _word_at(builder, table, place)
    if isinstance(kind, types.Float):
        return _word(builder, table, place, context.get_value_type(kind))
    return context.cast(builder, _word(builder, table, place), types.int64, kind)


@lower_getattr(_ArrayType, "shape")
def _shape(context: Any, builder: Any, array: _ArrayType, words: Any) -> Any:
    lengths = [_word(builder, words, 1 + axis) for axis in range(array.ndim)]
    return cgutils.pack_array(builder, lengths)


@lower_builtin(len, _ArrayType)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _word(builder, arguments[0], 1)


def _item_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (array, index_kind), (words, index) = signature.args[:2], arguments[:2]
    parts = [(index, index_kind)]
    if isinstance(index_kind, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, index), index_kind, strict=True))
    offset = None
    for axis, (part, kind) in enumerate(parts):
        step = context.cast(builder, part, kind, types.intp)
        if config.BOUNDSCHECK:
            cgutils.do_boundscheck(context, builder, step, _word(builder, words, 1 + axis), axis)
        if offset is not None:
            step = builder.add(builder.mul(offset, _word(builder, words, 1 + axis)), step)
        offset = step
    start = _word(builder, words, 0, context.get_data_type(array.item).as_pointer())
    return builder.gep(start, [offset], inbounds=True)


@lower_builtin(operator.getitem, _ArrayType, types.Any)
def _read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item = _item_at(context, builder, signature, arguments)
    return context.unpack_value(builder, signature.return_type, item)


@lower_builtin(operator.setitem, _ArrayType, types.Any, types.Any)
def _write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item = _item_at(context, builder, signature, arguments)
    context.pack_value(builder, signature.args[2], arguments[2], item)
    return context.get_dummy_value()
