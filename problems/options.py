"""Checking a value against its annotated type."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, cast, get_args, get_origin

from .errors import InputError


@dataclass(frozen=True)
class Range:
    """The values that a numeric option may take, as `Annotated[float, Range(...)]`."""

    holds: Callable[[float], bool]
    wording: str


Count = Annotated[int, Range(lambda value: value >= 1, "at least 1")]
Natural = Annotated[int, Range(lambda value: value >= 0, "0 or more")]
Positive = Annotated[float, Range(lambda value: 0 < value < float("inf"), "above 0 and finite")]
NonNegative = Annotated[float, Range(lambda value: value >= 0, "0 or more")]
SolverSeed = Annotated[int, Range(lambda value: 0 <= value < 2**31, "from 0 to 2³¹ − 1")]
Share = Annotated[float, Range(lambda value: 0 <= value <= 1, "from 0 to 1")]


def checked(name: str, value: Any, kind: Any) -> Any:
    """`value` as the annotated type `kind`: a number, flag, text or choice, perhaps optional."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        if value is None and NoneType in arguments:
            return None
        return checked(name, value, arguments[0]) if len(set(arguments) - {NoneType}) == 1 else value
    if origin is list and arguments == (str,):
        if not isinstance(value, list) or any(isinstance(item, list | dict | NoneType) for item in value):
            raise InputError(f"{name} must be a list of words, not {value!r}")
        return list(map(str, value))
    if origin is dict:
        if not (isinstance(value, dict) and all(isinstance(key, str) for key in value)):
            raise InputError(f"{name} must map names to values, not {value!r}")
        return value
    if origin is Annotated:
        value = checked(name, value, arguments[0])
        if isinstance(arguments[1], Range) and not arguments[1].holds(value):
            raise InputError(f"{name} must be {arguments[1].wording}, not {value}")
        return value
    if origin is Literal and value not in arguments:
        raise InputError(f"{name} must be one of {', '.join(map(str, arguments))}, not {value!r}")
    if kind in (int, float):
        is_number = isinstance(value, Real) and not isinstance(value, bool) and value == value
        if not is_number or (kind is int and not (isinstance(value, Integral) or float(value).is_integer())):
            raise InputError(f"{name} must be {'a whole' if kind is int else 'a'} number, not {value!r}")
        return cast(Any, kind)(value)
    if kind in (bool, str) and not isinstance(value, kind):
        raise InputError(f"{name} must be {'true or false' if kind is bool else 'text'}, not {value!r}")
    return value
