"""What Numba lacks: atomic loads and stores, prefetching, counting bits, yielding the core, and calling Python or C.

Each function is defined twice: in Python, which runs when compilation is off, and as a generator of LLVM code.
"""

import ctypes
import os
import time
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

from ...problems.arrays import Integers

CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64)


def read_afresh(counters: Integers, at: int) -> int:
    """An atomic load with acquire ordering, which the compiler cannot hoist out of a spin-wait."""
    return counters[at]


def store_release(counters: Integers, at: int, value: int) -> None:
    """An atomic store with release ordering: a thread that loads the value also sees all earlier writes of this one."""
    counters[at] = value


def prefetch(array: NDArray[Any], at: int) -> None:
    """A hint that `array[at]` will soon be read. It may lie outside the array."""


def trailing_zeros(word: int) -> int:
    """The place of the lowest bit that is set."""
    return (int(word) & -int(word)).bit_length() - 1


def yield_core() -> None:
    time.sleep(0)


def call_back(address: int, request: int) -> None:
    """Call the `CALLBACK` at this address."""
    CALLBACK(address)(request)


def address_of(array: NDArray[Any], at: int) -> int:
    return array.ctypes.data + int(at) * array.itemsize


def call_by_reference(address: int, arguments: tuple[int, ...]) -> None:
    """Call a routine that takes only pointers, as Fortran's do."""
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(arguments))(address)(*arguments)


def compiles(function: Callable[..., Any], typer: Callable[..., Any], *parameters: Any) -> Any:
    """Decorates the code generator of `function`, whose result has the type that `typer` returns."""
    type_callable(function)(lambda context: typer)
    return lower_builtin(function, *parameters)


def entry_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of `array[at]`, where `array` and `at` are the first two arguments."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(data, [arguments[1]])


@compiles(read_afresh, lambda counters, at: types.int64, types.Array, types.Integer)
def _read_afresh(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load_atomic(entry_address(context, builder, signature, arguments), "acquire", 8)


@compiles(store_release, lambda counters, at, value: types.none, types.Array, types.Integer, types.Integer)
def _store_release(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store_atomic(arguments[2], entry_address(context, builder, signature, arguments), "release", 8)
    return context.get_dummy_value()


@compiles(trailing_zeros, lambda word: types.int64, types.Integer)
def _trailing_zeros(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.cttz(arguments[0], cgutils.false_bit)


@compiles(yield_core, lambda: types.none)
def _yield_core(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = ir.FunctionType(ir.IntType(32), [])
    name = "SwitchToThread" if os.name == "nt" else "sched_yield"
    builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [])
    return context.get_dummy_value()


@compiles(call_back, lambda address, request: types.none, types.Integer, types.Integer)
def _call_back(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = ir.FunctionType(ir.VoidType(), [ir.IntType(64)])
    builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [arguments[1]])
    return context.get_dummy_value()


@compiles(address_of, lambda array, at: types.int64, types.Array, types.Integer)
def _address_of(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.ptrtoint(entry_address(context, builder, signature, arguments), ir.IntType(64))


@compiles(call_by_reference, lambda address, arguments: types.none, types.Integer, types.UniTuple)
def _call_by_reference(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointers = [builder.inttoptr(it, cgutils.voidptr_t) for it in cgutils.unpack_tuple(builder, arguments[1])]
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
    builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), pointers)
    return context.get_dummy_value()


@compiles(prefetch, lambda array, at: types.none, types.Array, types.Integer)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = builder.bitcast(entry_address(context, builder, signature, arguments), cgutils.voidptr_t)
    # For reading, into every level of the cache, and as data.
    options = [cgutils.int32_t(option) for option in (0, 3, 1)]
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    builder.call(
        cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, *options]
    )
    return context.get_dummy_value()
