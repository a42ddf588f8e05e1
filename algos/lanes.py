"""Eight doubles in a SIMD register. Numba vectorises only long loops, and the rows of a small block are short.

Each function is given in NumPy, which says what it means and serves when compilation is off, and then in LLVM's terms.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ..problems.arrays import Floats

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


def _compiles(function: Callable[..., Any], typer: Callable[..., Any], *parameters: Any) -> Any:
    type_callable(function)(lambda context: typer)
    return lower_builtin(function, *parameters)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


def _shuffled(builder: Any, lanes: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.Constant(ir.VectorType(ir.IntType(32), LANES), order))


@_compiles(load, lambda array, at: _LANES, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


@_compiles(store, lambda array, at, lanes: types.none, types.Array, types.Integer, _LanesType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
    return context.get_dummy_value()


@_compiles(splat, lambda value: _LANES, types.float64)
def _splat(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), arguments[0], cgutils.int32_t(0))
    return _shuffled(builder, first, [0] * LANES)


@_compiles(multiply_add, lambda first, second, addend: _LANES, _LanesType, _LanesType, _LanesType)
def _multiply_add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.fadd(builder.fmul(*arguments[:2], flags=["contract"]), arguments[2], flags=["contract"])


@_compiles(total, lambda lanes: types.float64, _LanesType)
def _total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    lanes = arguments[0]
    for distance in (4, 2, 1):
        lanes = builder.fadd(lanes, _shuffled(builder, lanes, [lane ^ distance for lane in range(LANES)]))
    return builder.extract_element(lanes, cgutils.int32_t(0))
