"""A *quad*: four neighbouring numbers of a row, which kernels handle as one value in a vector register.

Rows of derivatives are too short for the loops that LLVM makes by itself, which spend longer on checks and
remainders than on the work. Nothing is reordered or fused, so results are the same on every CPU.

Quads have `+`, `-` and `*`, number by number. The left operand may also be a float. Loads and stores are never checked
against an array's bounds, even with NUMBA_BOUNDSCHECK, so a row needs room up to the end of its last quad.

The public functions are intrinsics (see `extensions`). Kernels call them without the first parameter.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

QUAD = 4
_VECTOR = ir.VectorType(ir.DoubleType(), QUAD)


class _QuadType(types.Type):  # type: ignore[misc]
    """Numba's type for a quad."""


class _QuadModel(models.PrimitiveModel):  # type: ignore[misc]
    """Tells Numba that a quad is held as an LLVM vector."""

    def __init__(self, manager: Any, kind: _QuadType) -> None:
        super().__init__(manager, kind, _VECTOR)


_quad = _QuadType("Quad")
register_model(_QuadType)(_QuadModel)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Return a pointer to the quad that a call's first two arguments name: an array, and a place in it."""
    array_type, place_type = signature.args[:2]
    if array_type.ndim > 1:
        given = list(zip(cgutils.unpack_tuple(builder, arguments[1]), place_type, strict=True))
    else:
        given = [(arguments[1], place_type)]
    indices = [context.cast(builder, index, index_type, types.intp) for index, index_type in given]
    array = context.make_array(array_type)(context, builder, arguments[0])
    first_number = cgutils.get_item_pointer(context, builder, array_type, array, indices)
    return builder.bitcast(first_number, _VECTOR.as_pointer())


def _vector(builder: Any, numbers: Any) -> Any:
    """Return the LLVM vector of four floats."""
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _as_vector(builder: Any, value: Any) -> Any:
    """Return a vector as it is, and a float as the vector that holds it four times."""
    return value if value.type == _VECTOR else _vector(builder, [value] * QUAD)


@intrinsic  # type: ignore[untyped-decorator]
def load_quad(typing: Any, array: Any, place: Any) -> Any:
    """Return the four numbers of the array from `place` on, which is an index or a pair of indices."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _quad(array, place), lower


@intrinsic  # type: ignore[untyped-decorator]
def store_quad(typing: Any, array: Any, place: Any, quad: Any) -> Any:
    """Write the quad into the array from `place` on, which is an index or a pair of indices."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, place, _quad), lower


@intrinsic  # type: ignore[untyped-decorator]
def quad_from(typing: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Return the quad of these four numbers."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _vector(builder, arguments)

    return _quad(*[types.float64] * QUAD), lower


@intrinsic  # type: ignore[untyped-decorator]
def quad_of(typing: Any, number: Any) -> Any:
    """Return the quad that holds this number four times."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_vector(builder, arguments[0])

    return _quad(types.float64), lower


@intrinsic  # type: ignore[untyped-decorator]
def quad_sum(typing: Any, quad: Any) -> Any:
    """Return the sum of the quad's numbers a, b, c and d, always as (a + c) + (b + d)."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, c, d = (builder.extract_element(arguments[0], ir.IntType(32)(lane)) for lane in range(QUAD))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return types.float64(_quad), lower


@intrinsic  # type: ignore[untyped-decorator]
def quad_less(typing: Any, left: Any, right: Any) -> Any:
    """Return the quad that holds 1 where `left` is less than `right`, and 0 elsewhere."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments), _VECTOR([1.0] * QUAD), _VECTOR([0.0] * QUAD))

    return _quad(_quad, _quad), lower


def _define_operator(operation: Any, instruction: str) -> None:
    """Let kernels use an operator on a quad or a float and a quad, as the LLVM instruction of that name."""

    def result_type(left: Any, right: Any) -> Any:
        return _quad if right == _quad and left in (_quad, types.float64) else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(_as_vector(builder, arguments[0]), arguments[1])

    type_callable(operation)(lambda context: result_type)
    for left in (_quad, types.float64):
        lower_builtin(operation, left, _quad)(lower)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
