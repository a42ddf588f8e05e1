"""A SIMD vector of eight doubles. Numba vectorises only long loops, and the rows of a small block are short.

As in `intrinsics`, each function is defined twice: in Python, and as a generator of LLVM code.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from ...problems.arrays import Floats
from .intrinsics import compiles, entry_address

VECTOR_WIDTH = 8

_LLVM_VECTOR = ir.VectorType(ir.DoubleType(), VECTOR_WIDTH)


def load(array: Floats, at: int) -> Floats:
    return array[at : at + VECTOR_WIDTH].copy()


def store(array: Floats, at: int, vector: Floats) -> None:
    array[at : at + VECTOR_WIDTH] = vector


def broadcast(value: float) -> Floats:
    return np.full(VECTOR_WIDTH, value)


def multiply_add(first: Floats, second: Floats, addend: Floats) -> Floats:
    return first * second + addend


def horizontal_sum(vector: Floats) -> float:
    return float(vector.sum())


class _VectorType(types.Type):
    pass


_NUMBA_VECTOR = _VectorType("simd_vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _LLVM_VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(entry_address(context, builder, signature, arguments), _LLVM_VECTOR.as_pointer())


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(
        vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), VECTOR_WIDTH), order)
    )


@compiles(load, lambda array, at: _NUMBA_VECTOR, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


@compiles(store, lambda array, at, vector: types.none, types.Array, types.Integer, _VectorType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
    return context.get_dummy_value()


@compiles(broadcast, lambda value: _NUMBA_VECTOR, types.float64)
def _broadcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first = builder.insert_element(ir.Constant(_LLVM_VECTOR, None), arguments[0], cgutils.int32_t(0))
    return _shuffled(builder, first, [0] * VECTOR_WIDTH)


@compiles(multiply_add, lambda first, second, addend: _NUMBA_VECTOR, _VectorType, _VectorType, _VectorType)
def _multiply_add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.fadd(builder.fmul(*arguments[:2], flags=["contract"]), arguments[2], flags=["contract"])


@compiles(horizontal_sum, lambda vector: types.float64, _VectorType)
def _horizontal_sum(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector = arguments[0]
    for distance in (4, 2, 1):
        vector = builder.fadd(
            vector, _shuffled(builder, vector, [element ^ distance for element in range(VECTOR_WIDTH)])
        )
    return builder.extract_element(vector, cgutils.int32_t(0))
