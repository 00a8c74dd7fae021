"""Vectors of numbers for kernels, which LLVM maps to the SIMD registers of whatever machine it compiles for.

A compiler vectorises one loop at a time, and keeps nothing in registers between loops. With these a kernel takes a
block of states through a whole calculation. They support + − * /, with each other and with scalars.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from choicebounds.basics.arrays import Floats

Lanes: TypeAlias = Any
Index: TypeAlias = tuple[int, ...]

# A block fills several registers, which hides the latency of each operation. A quarter fills one of AVX2's.
BLOCK, QUARTER = 16, 4


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        self.width, self.vector = width, ir.VectorType(ir.DoubleType(), width)
        super().__init__(name=f"Lanes({width})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, kind.vector)


def _pick(builder: Any, vector: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(places)), places))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Each scalar is copied to every lane."""
    lanes, operands = signature.return_type, []
    for kind, value in zip(signature.args, values, strict=True):
        if kind == lanes:
            operands.append(value)
        else:
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(ir.Constant(lanes.vector, None), number, ir.IntType(32)(0))
            operands.append(_pick(builder, first, [0] * lanes.width))
    return operands


def _define(function: Any, instruction: Callable[[Any, Any, Any], Any]) -> None:
    def result(left: Any, right: Any) -> Any:
        return next((kind for kind in (left, right) if isinstance(kind, _LanesType)), None)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return instruction(builder, *_operands(context, builder, signature, values))

    type_callable(function)(lambda _: result)
    for kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(function, *kinds)(lower)


def _arithmetic(name: str) -> Callable[[Any, Any, Any], Any]:
    # A product and a sum may fuse. Nothing is reordered.
    return lambda builder, left, right: getattr(builder, name)(left, right, flags=("contract",))


def _choice(comparison: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: builder.select(builder.fcmp_ordered(comparison, left, right), left, right)


def larger(left: Lanes, right: Lanes) -> Lanes:
    raise TypeError("Only a kernel may call this.")


def smaller(left: Lanes, right: Lanes) -> Lanes:
    raise TypeError("Only a kernel may call this.")


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), _arithmetic(_instruction))
_define(larger, _choice(">"))
_define(smaller, _choice("<"))


def _address(context: Any, builder: Any, signature: Any, values: Any, lanes: _LanesType) -> Any:
    """An index that is too short is filled with zeros."""
    array_kind, index_kind = signature.args[:2]
    given = zip(cgutils.unpack_tuple(builder, values[1]), index_kind, strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    index += [context.get_constant(types.intp, 0)] * (array_kind.ndim - len(index))
    array = context.make_array(array_kind)(context, builder, values[0])
    return builder.bitcast(
        cgutils.get_item_pointer(context, builder, array_kind, array, index), lanes.vector.as_pointer()
    )


def _loader(width: int) -> Any:
    def typed(_: Any, array: Any, index: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address = _address(context, builder, signature, values, signature.return_type)
            return builder.load(address, align=8)

        return (_LanesType(width)(array, index), lower) if array.layout == "C" else None

    return intrinsic(typed)


def _store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values, lanes), align=8)

    return (types.void(array, index, lanes), lower) if array.layout == "C" else None


def _filler(width: int) -> Any:
    return intrinsic(lambda _, number: (_LanesType(width)(number), lambda *arguments: _operands(*arguments)[0]))


def _reducer(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    def lower(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, width = values[0], signature.args[0].width
        while width := width // 2:
            halves = (_pick(builder, vector, list(range(first, first + width))) for first in (0, width))
            vector = instruction(builder, *halves)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return intrinsic(lambda _, lanes: (types.float64(lanes), lower))


def _root(_: Any, lanes: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        kind, name = ir.FunctionType(lanes.vector, [lanes.vector]), f"llvm.sqrt.v{lanes.width}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return lanes(lanes), lower


def _two_to_the(_: Any, lanes: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        whole = ir.VectorType(ir.IntType(64), lanes.width)
        bias, shift = (ir.Constant(whole, [number] * lanes.width) for number in (1023, 52))
        return builder.bitcast(builder.shl(builder.add(builder.bitcast(values[0], whole), bias), shift), lanes.vector)

    return lanes(lanes), lower


def _where_positive(_: Any, lanes: Any, then: Any, otherwise: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        test, *choices = _operands(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(">", test, ir.Constant(lanes.vector, None)), *choices)

    return lanes(lanes, then, otherwise), lower


root: Callable[[Lanes], Lanes] = intrinsic(_root)
# 2ⁿ, from 1.5·2⁵² + n, whose last bits hold n.
two_to_the: Callable[[Lanes], Lanes] = intrinsic(_two_to_the)
where_positive: Callable[[Lanes, Lanes, Lanes], Lanes] = intrinsic(_where_positive)
# None of these checks its bounds.
load: Callable[[Floats, Index], Lanes] = _loader(BLOCK)
load_quarter: Callable[[Floats, Index], Lanes] = _loader(QUARTER)
store: Callable[[Floats, Index, Lanes], None] = intrinsic(_store)
filled: Callable[[float], Lanes] = _filler(BLOCK)
filled_quarter: Callable[[float], Lanes] = _filler(QUARTER)
total: Callable[[Lanes], float] = _reducer(_arithmetic("fadd"))
largest: Callable[[Lanes], float] = _reducer(_choice(">"))
