"""A 64-byte vector type for numba kernels.

The operations are LLVM's portable vector instructions, so one source gives the same bits on every CPU:
LLVM splits a vector into as many registers as the CPU needs. Loads and stores are not bounds-checked;
`padded` makes arrays that a whole vector may overrun.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike, NDArray

WIDTH = 64  # bytes


def padded(shape: int | tuple[int, int], dtype: DTypeLike) -> NDArray[Any]:
    """Return zeros that start on a vector boundary and have a spare vector behind them."""
    size = (shape if isinstance(shape, int) else shape[0] * shape[1]) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 2 * WIDTH, np.uint8)
    start = -memory.ctypes.data % WIDTH
    return memory[start : start + size].view(dtype).reshape(shape)


class Vector(types.Type):
    """As many numbers of one type as fill 64 bytes."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = 8 * WIDTH // dtype.bitwidth
        super().__init__(name=f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, vector.count))


def instruction(result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """Describe an intrinsic to numba; `emit` gets the context, the IR builder and the argument values."""
    return result(*arguments), lambda context, builder, _, values: emit(context, builder, *values)


def address(context: Any, builder: Any, array: Any, value: Any, index: Any, pointee: Any) -> Any:
    data = value if isinstance(array, types.CPointer) else context.make_array(array)(context, builder, value).data
    return builder.bitcast(builder.gep(data, [index]), pointee.as_pointer())


def shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order))


def _broadcast(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    """Return a vector as it is, and a number copied to every lane."""
    if given == vector:
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    one = builder.insert_element(empty, context.cast(builder, value, given, vector.dtype), ir.IntType(32)(0))
    return shuffle(builder, one, empty, [0] * vector.count)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Read the vector that starts at array[index]."""
    vector = Vector(array.dtype)

    def emit(context: Any, builder: Any, data: Any, at: Any) -> Any:
        place = address(context, builder, array, data, at, context.get_value_type(vector))
        return builder.load(place, align=1)

    return instruction(vector, (array, types.intp), emit)


@intrinsic
def load_widened(_: Any, array: Any, index: Any) -> Any:
    """Read 16 bytes from array[index] on, as 32-bit integers."""
    vector = Vector(types.int32)

    def emit(context: Any, builder: Any, data: Any, at: Any) -> Any:
        place = address(context, builder, array, data, at, ir.VectorType(ir.IntType(8), vector.count))
        return builder.zext(builder.load(place, align=1), context.get_value_type(vector))

    return instruction(vector, (array, types.intp), emit)


@intrinsic
def look_up(_: Any, array: Any, offset: Any, indices: Any, index: Any) -> Any:
    """Read array[offset + i] for each i of the vector at indices[index], one by one: gathers are slower."""
    vector = Vector(array.dtype)

    def emit(context: Any, builder: Any, data: Any, start: Any, index_data: Any, at: Any) -> Any:
        result = ir.Constant(context.get_value_type(vector), ir.Undefined)
        values = address(context, builder, array, data, start, result.type.element)
        places = address(context, builder, indices, index_data, at, context.get_value_type(indices.dtype))
        for lane in map(ir.IntType(32), range(vector.count)):
            place = builder.load(builder.gep(places, [lane]))
            result = builder.insert_element(result, builder.load(builder.gep(values, [place])), lane)
        return result

    return instruction(vector, (array, types.intp, indices, types.intp), emit)


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector from array[index] on."""

    def emit(context: Any, builder: Any, data: Any, at: Any, value: Any) -> None:
        builder.store(value, address(context, builder, array, data, at, value.type), align=1)

    return instruction(types.none, (array, types.intp, vector), emit)


@intrinsic
def is_set(_: Any, flag: Any) -> Any:
    """Read flag[0] afresh, so that a loop sees another thread's write to it."""

    def emit(context: Any, builder: Any, data: Any) -> Any:
        place = address(context, builder, flag, data, ir.IntType(64)(0), ir.IntType(8))
        return cgutils.is_not_null(builder, builder.load_atomic(place, "monotonic", 1))

    return instruction(types.boolean, (flag,), emit)


@intrinsic
def bits_of(_: Any, number: Any) -> Any:
    """Read a floating-point number's 64 bits as a whole number."""
    return instruction(types.int64, (types.float64,), lambda _, builder, a: builder.bitcast(a, ir.IntType(64)))


@intrinsic
def as_bytes(_: Any, vector: Any) -> Any:
    """Read the same 64 bytes as 64 lanes."""
    result = Vector(types.uint8)
    return instruction(
        result, (vector,), lambda context, builder, a: builder.bitcast(a, context.get_value_type(result))
    )


@intrinsic
def first(_: Any, vector: Any) -> Any:
    """Return lane 0."""
    return instruction(vector.dtype, (vector,), lambda _, builder, a: builder.extract_element(a, ir.IntType(32)(0)))


@intrinsic
def slide(_: Any, vector: Any, following: Any) -> Any:
    """Move every lane down by one, and fill the last from `following`."""
    order = list(range(1, vector.count + 1))
    return instruction(vector, (vector, following), lambda _, builder, a, b: shuffle(builder, a, b, order))


@intrinsic
def filled(_: Any, number: Any) -> Any:
    """Return 32-bit lanes that all hold a number."""
    vector = Vector(types.int32)
    return instruction(vector, (number,), lambda context, builder, a: _broadcast(context, builder, a, number, vector))


@intrinsic
def where(_: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """Take `chosen` in the lanes where `condition` is not 0, and `other` in the rest."""

    def emit(context: Any, builder: Any, mask: Any, a: Any, b: Any) -> Any:
        return builder.select(
            builder.icmp_unsigned("!=", mask, ir.Constant(mask.type, None)),
            _broadcast(context, builder, a, chosen, condition),
            _broadcast(context, builder, b, other, condition),
        )

    return instruction(condition, (condition, chosen, other), emit)


Emit = Callable[[Any, Any, Any], Any]


def _lanewise(integers: Emit | None, floats: Emit | None = None) -> Any:
    """Make an operation on a vector and either a second vector or a number."""

    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        emit = floats if isinstance(left.dtype, types.Float) else integers
        return emit and instruction(
            left,
            (left, right),
            lambda context, builder, a, b: emit(builder, a, _broadcast(context, builder, b, right, left)),
        )

    return operation


def _llvm(name: str) -> Emit:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        full_name = f"llvm.{name}.v{a.type.count}i{a.type.element.width}"
        signature = ir.FunctionType(a.type, [a.type, a.type])
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, full_name), [a, b])

    return emit


def _bind(symbol: Callable[..., Any], integers: Emit | None, floats: Emit | None = None) -> None:
    operation = _lanewise(integers, floats)

    # Not strict, because numba would compare this function's annotations with the lambda's.
    @overload(symbol, strict=False, inline="always")
    def _(a: Any, b: Any) -> Any:
        return (lambda a, b: operation(a, b)) if isinstance(a, Vector) else None


# Integer lanes compare and shift as unsigned numbers.
minimum = _lanewise(_llvm("umin"), lambda ops, a, b: ops.select(ops.fcmp_ordered("<", a, b), a, b))
reduce_to_zero = _lanewise(_llvm("usub.sat"))  # max(a − b, 0)
is_below = _lanewise(lambda ops, a, b: ops.zext(ops.icmp_unsigned("<", a, b), a.type))  # 1 or 0
is_less = _lanewise(lambda ops, a, b: ops.zext(ops.icmp_signed("<", a, b), a.type))  # as signed numbers
is_equal = _lanewise(lambda ops, a, b: ops.zext(ops.icmp_unsigned("==", a, b), a.type))  # 1 or 0
zero_below = _lanewise(None, lambda ops, a, b: ops.select(ops.fcmp_ordered("<", a, b), a.type(None), a))
_bind(operator.add, ir.IRBuilder.add, ir.IRBuilder.fadd)
_bind(operator.sub, ir.IRBuilder.sub, ir.IRBuilder.fsub)
_bind(operator.mul, ir.IRBuilder.mul, ir.IRBuilder.fmul)
_bind(operator.xor, ir.IRBuilder.xor)
_bind(operator.and_, ir.IRBuilder.and_)
_bind(operator.or_, ir.IRBuilder.or_)
_bind(operator.lshift, ir.IRBuilder.shl)
_bind(operator.rshift, ir.IRBuilder.lshr)
