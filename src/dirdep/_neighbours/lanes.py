"""Vectors of floats for kernels, as LLVM vector values.

Numba's own vectoriser gives up on loops that keep running minima or need a mask. With these
operations the vector code is explicit, and LLVM lowers it to what the CPU has: AVX2, AVX-512 or NEON.
Wherever an operation takes a vector, a scalar stands for that value in every lane.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from dirdep._base.deferred import DeferredModule
from dirdep._base.jit import cgutils, intrinsic, types

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_vectors: Any = DeferredModule("dirdep._neighbours.lanes_type")


def _indices(values: list[int]) -> Any:
    return ir.Constant(ir.VectorType(_INT32, len(values)), values)


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    lanes = next(kind for kind in signature.args if isinstance(kind, _vectors.Lanes))
    operands = []
    for kind, value in zip(signature.args, values, strict=True):
        if not isinstance(kind, _vectors.Lanes):
            empty = ir.Constant(context.get_value_type(lanes), ir.Undefined)
            one = builder.insert_element(empty, context.cast(builder, value, kind, lanes.dtype), _INT32(0))
            value = builder.shuffle_vector(one, empty, _indices([0] * lanes.width))
        operands.append(value)
    return operands


def _address(context: Any, builder: Any, kinds: Any, values: Any, lanes: Any) -> Any:
    array = context.make_array(kinds[0])(context, builder, values[0])
    index = [context.cast(builder, values[axis], kinds[axis], types.intp) for axis in (1, 2)]
    pointer = cgutils.get_item_pointer(context, builder, kinds[0], array, index)
    return builder.bitcast(pointer, context.get_value_type(lanes).as_pointer())


def loader(width: int) -> Any:
    """Make `load(matrix, row, column)`, which reads `width` adjacent cells of a row."""

    @intrinsic
    def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
        lanes = _vectors.Lanes(matrix.dtype, width)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address = _address(context, builder, signature.args, values, lanes)
            return builder.load(address, align=4, typ=context.get_value_type(lanes))

        return lanes(matrix, row, column), emit

    return load


@intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[3], _address(context, builder, signature.args, values, lanes), align=4)
        return context.get_dummy_value()

    return types.none(matrix, row, column, lanes), emit


def _binary(build: Callable[[Any, Any, Any], Any], gives_mask: bool = False) -> Any:
    @intrinsic
    def operation(_: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return build(builder, *_operands(context, builder, signature, values))

        lanes = a if isinstance(a, _vectors.Lanes) else b
        return (types.int64 if gives_mask else lanes)(a, b), emit

    return operation


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _mask(builder: Any, a: Any, b: Any) -> Any:
    return builder.zext(builder.bitcast(builder.fcmp_ordered("<=", a, b), ir.IntType(a.type.count)), _INT64)


# Vector results only screen rows, with a margin for rounding, so a product may fuse with a sum.
add = _binary(lambda builder, a, b: builder.fadd(a, b, flags=("contract",)))
multiply = _binary(lambda builder, a, b: builder.fmul(a, b, flags=("contract",)))
subtract = _binary(lambda builder, a, b: builder.fsub(a, b))
divide = _binary(lambda builder, a, b: builder.fdiv(a, b))
minimum = _binary(_smaller)
maximum = _binary(_larger)
fill = _binary(lambda builder, like, value: value)
at_most = _binary(_mask, gives_mask=True)  # bit i is set where a[i] <= b[i]


@intrinsic
def choose(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` where a <= b."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right, *choices = _operands(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered("<=", left, right), *choices)

    return (a if isinstance(a, _vectors.Lanes) else b)(a, b, then, otherwise), emit


def _reduction(pick: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def reduce(_: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vector = values[0]
            while (half := vector.type.count // 2) > 0:
                low, high = (_indices(list(range(start, start + half))) for start in (0, half))
                vector = pick(builder, *(builder.shuffle_vector(vector, vector, i) for i in (low, high)))
            return builder.extract_element(vector, _INT32(0))

        return lanes.dtype(lanes), emit

    return reduce


least = _reduction(_smaller)
greatest = _reduction(_larger)


@intrinsic
def keep(_: Any, lanes: Any, mask: Any) -> Any:
    """Infinity in the lanes whose bit is clear."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.trunc(values[1], ir.IntType(lanes.width))
        chosen = builder.bitcast(bits, ir.VectorType(ir.IntType(1), lanes.width))
        return builder.select(chosen, values[0], ir.Constant(values[0].type, [float("inf")] * lanes.width))

    return lanes(lanes, types.int64), emit


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.true_bit)

    return types.int64(types.int64), emit


@intrinsic
def bit_count(_: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, values: builder.ctpop(values[0])
