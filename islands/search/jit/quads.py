"""Four neighbouring numbers of a row, as one value in kernels.

Rows of derivatives are too short for the loops that LLVM makes by itself, which spend longer on checks and
remainders than on the work. Nothing is reordered or fused, so results are the same on every CPU.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

QUAD = 4
_VECTOR = ir.VectorType(ir.DoubleType(), QUAD)


class _QuadType(types.Type):  # type: ignore[misc]
    pass


class _QuadModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _QuadType) -> None:
        super().__init__(manager, kind, _VECTOR)


_quad = _QuadType("Quad")
register_model(_QuadType)(_QuadModel)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, place = signature.args[:2]
    indices = cgutils.unpack_tuple(builder, arguments[1]) if kind.ndim > 1 else [arguments[1]]
    indices = [
        context.cast(builder, index, its, types.intp)
        for index, its in zip(indices, place if kind.ndim > 1 else [place], strict=True)
    ]
    array = context.make_array(kind)(context, builder, arguments[0])
    return builder.bitcast(cgutils.get_item_pointer(context, builder, kind, array, indices), _VECTOR.as_pointer())


def _load(typing: Any, array: Any, place: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _quad(array, place), lower


def _store(typing: Any, array: Any, place: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, place, _quad), lower


def _vector(builder: Any, lanes: Any) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane, value in enumerate(lanes):
        vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
    return vector


def _spread(builder: Any, value: Any) -> Any:
    return value if value.type == _VECTOR else _vector(builder, [value] * QUAD)


def _gathered(typing: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    return _quad(*[types.float64] * QUAD), lambda context, builder, signature, arguments: _vector(builder, arguments)


def _filled(typing: Any, value: Any) -> Any:
    return _quad(types.float64), lambda context, builder, signature, arguments: _spread(builder, arguments[0])


def _total(typing: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, c, d = (builder.extract_element(arguments[0], ir.IntType(32)(lane)) for lane in range(QUAD))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return types.float64(_quad), lower


def _less(typing: Any, left: Any, right: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments), _VECTOR([1.0] * QUAD), _VECTOR([0.0] * QUAD))

    return _quad(_quad, _quad), lower


def _define(operation: Any, instruction: str) -> None:
    def typer(context: Any) -> Any:
        return lambda left, right: _quad if right == _quad and left in (_quad, types.float64) else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(_spread(builder, arguments[0]), arguments[1])

    type_callable(operation)(typer)
    for left in (_quad, types.float64):
        lower_builtin(operation, left, _quad)(lower)


for _operation, _instruction in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
    _define(_operation, _instruction)

load_quad = intrinsic(_load)  # (array, index or pair of indices)
store_quad = intrinsic(_store)  # (array, index or pair of indices, quad)
quad_of = intrinsic(_filled)  # one number, four times
quad_from = intrinsic(_gathered)  # four numbers
quad_less = intrinsic(_less)  # 1 where the first is less than the second, and otherwise 0
quad_sum = intrinsic(_total)
