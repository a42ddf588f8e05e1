"""Eight doubles in a SIMD register. Numba vectorises only long loops, and the rows of a small block are short.

As in `intrinsics`, each function is given twice.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from ...problems.arrays import Floats
from .intrinsics import compiles, entry_address

LANES = 8

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def load(array: Floats, at: int) -> Floats:
    return array[at : at + LANES].copy()


def store(array: Floats, at: int, lanes: Floats) -> None:
    array[at : at + LANES] = lanes


def splat(value: float) -> Floats:
    return np.full(LANES, value)


def multiply_add(first: Floats, second: Floats, addend: Floats) -> Floats:
    return first * second + addend


def total(lanes: Floats) -> float:
    return float(lanes.sum())


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(entry_address(context, builder, signature, arguments), _VECTOR.as_pointer())


def _shuffled(builder: Any, lanes: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.Constant(ir.VectorType(ir.IntType(32), LANES), order))


@compiles(load, lambda array, at: _LANES, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


@compiles(store, lambda array, at, lanes: types.none, types.Array, types.Integer, _LanesType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
    return context.get_dummy_value()


@compiles(splat, lambda value: _LANES, types.float64)
def _splat(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), arguments[0], cgutils.int32_t(0))
    return _shuffled(builder, first, [0] * LANES)


@compiles(multiply_add, lambda first, second, addend: _LANES, _LanesType, _LanesType, _LanesType)
def _multiply_add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.fadd(builder.fmul(*arguments[:2], flags=["contract"]), arguments[2], flags=["contract"])


@compiles(total, lambda lanes: types.float64, _LanesType)
def _total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    lanes = arguments[0]
    for distance in (4, 2, 1):
        lanes = builder.fadd(lanes, _shuffled(builder, lanes, [lane ^ distance for lane in range(LANES)]))
    return builder.extract_element(lanes, cgutils.int32_t(0))
