"""A vector of 32 floats for Numba kernels, which LLVM maps to whatever registers the CPU has.

Numba's own vectoriser leaves short loops scalar and keeps sums in memory. A vector's 32 places are
its lanes. Here `+ - * /` act lane by lane, a number stands for 32 copies of itself, and `<` and
`==` give an integer with one bit per lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 32
_INT = ir.IntType(32)
_intrinsic: Any = extending.intrinsic  # its stub does not know that callers omit `typing`


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector_type: Vector) -> None:
        element = manager.lookup(vector_type.dtype).get_value_type()
        super().__init__(manager, vector_type, ir.VectorType(element, WIDTH))


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, len(order))(order))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector_type: Vector) -> Any:
    if kind == vector_type:
        return value
    number = context.cast(builder, value, kind, vector_type.dtype)
    first = builder.insert_element(context.get_value_type(vector_type)(None), number, _INT(0))
    return _shuffle(builder, first, [0] * WIDTH)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, int]:
    """A pointer to the vector that starts at a flat index of an array, and its alignment."""
    kind = signature.args[0]
    data = context.make_array(kind)(context, builder, arguments[0]).data
    vector = context.get_value_type(Vector(kind.dtype))
    pointer = builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())
    return pointer, kind.dtype.bitwidth // 8


def _define(operation: Any, emit: Callable[..., Any], result: Any = None) -> None:
    @type_callable(operation)
    def _type(context: Any) -> Any:
        return lambda left, right: (result or left) if isinstance(left, Vector) else None

    @lower_builtin(operation, Vector, Vector)
    @lower_builtin(operation, Vector, types.Number)
    def _lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        right = _as_vector(context, builder, arguments[1], signature.args[1], signature.args[0])
        return emit(builder, arguments[0], right)


def _bits(builder: Any, test: str, left: Any, right: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(test, left, right), _INT)
    return builder.zext(bits, ir.IntType(64))


def _lesser(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(operator.lt, lambda builder, left, right: _bits(builder, "<", left, right), types.int64)
_define(operator.eq, lambda builder, left, right: _bits(builder, "==", left, right), types.int64)


@_intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """`array.flat[start : start + WIDTH]` of a C-contiguous array, unchecked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, alignment = _address(context, builder, signature, arguments)
        return builder.load(pointer, align=alignment)

    return Vector(array.dtype)(array, types.intp), emit


@_intrinsic
def store(typing: Any, array: Any, start: Any, vector_type: Any) -> Any:
    """The reverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], *_address(context, builder, signature, arguments))

    return types.void(array, types.intp, Vector(array.dtype)), emit


@_intrinsic
def fill(typing: Any, like: Any, number: Any) -> Any:
    """`number` in every lane, at the precision of the array or vector `like`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_vector(context, builder, arguments[1], number, signature.return_type)

    return Vector(like.dtype)(like, number), emit


@_intrinsic
def where(typing: Any, bits: Any, chosen: Any, other: Any) -> Any:
    """`chosen`, which may be a number, in the lanes whose bit is set, and `other` elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        mask = builder.trunc(arguments[0], _INT)
        mask = builder.bitcast(mask, ir.VectorType(ir.IntType(1), WIDTH))
        first = _as_vector(context, builder, arguments[1], chosen, other)
        return builder.select(mask, first, arguments[2])

    return other(types.int64, chosen, other), emit


@_intrinsic
def sqrt(typing: Any, vector_type: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, name = arguments[0].type, f"llvm.sqrt.v{WIDTH}f{vector_type.dtype.bitwidth}"
        function = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector]), name
        )
        return builder.call(function, arguments)

    return vector_type(vector_type), emit


def _reduction(combine: Callable[..., Any]) -> Any:
    def typed(typing: Any, vector_type: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            vector = arguments[0]
            while half := vector.type.count // 2:
                low = _shuffle(builder, vector, list(range(half)))
                high = _shuffle(builder, vector, list(range(half, 2 * half)))
                vector = combine(builder, low, high)
            return builder.extract_element(vector, _INT(0))

        return vector_type.dtype(vector_type), emit

    return _intrinsic(typed)


least = _reduction(_lesser)
total = _reduction(ir.IRBuilder.fadd)


@_intrinsic
def first_lane(typing: Any, bits: Any) -> Any:
    """The position of the lowest bit that is set."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit
