"""Finding generators and algorithms by name, and checking the options given to them."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module, resources
from numbers import Integral, Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, cast, get_args, get_origin, get_type_hints

import yaml

from . import plugins
from .errors import InputError, unknown_name

PACKAGE = __name__.partition(".")[0]


@dataclass(frozen=True)
class Range:
    """The values that a numeric option may take, as `Annotated[float, Range(...)]`."""

    holds: Callable[[float], bool]
    wording: str


Count = Annotated[int, Range(lambda value: value >= 1, "at least 1")]
Natural = Annotated[int, Range(lambda value: value >= 0, "0 or more")]
Positive = Annotated[float, Range(lambda value: 0 < value < float("inf"), "above 0 and finite")]
NonNegative = Annotated[float, Range(lambda value: value >= 0, "0 or more")]
Share = Annotated[float, Range(lambda value: 0 <= value <= 1, "from 0 to 1")]


@dataclass(frozen=True, eq=False)
class Entry:
    """A function that a config names. Its options are its keyword-only parameters, less the presets."""

    name: str
    function: Callable[..., Any]
    presets: Mapping[str, Any]
    defaults: Mapping[str, Any]
    types: Mapping[str, Any]
    target: str | None = None
    """Where a user's own function is found."""

    @property
    def summary(self) -> str:
        text = (inspect.getdoc(self.function) or "").partition("\n")[0]
        return " ".join([text, *(f"({key}={value})" for key, value in self.presets.items())])

    def checked(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """The options in their declared types, or an InputError that names the wrong one."""
        for key in options:
            if key not in self.defaults:
                raise unknown_name(f"{self.name} option", key, self.defaults)
        for key, default in self.defaults.items():
            if default is inspect.Parameter.empty and key not in options:
                raise InputError(f"{self.name} needs the option {key}")
        return {key: checked(f"{self.name}: {key}", options[key], self.types.get(key)) for key in options}


@cache
def names(group: str) -> tuple[str, ...]:
    """The names of the configs in `group`."""
    files = (resources.files(f"{PACKAGE}.configs") / group).iterdir()
    return tuple(sorted(file.name.removesuffix(".yaml") for file in files if file.name.endswith(".yaml")))


@cache
def entry(group: str, name: str) -> Entry:
    """The function behind `configs/<group>/<name>.yaml`, an entry point or a target. Only its module is imported."""
    if name not in names(group):
        return _plugin(group, name)
    presets = yaml.safe_load((resources.files(f"{PACKAGE}.configs") / group / f"{name}.yaml").read_bytes())
    module, _, attribute = presets.pop("_target_").rpartition(".")
    function = getattr(import_module(module), attribute)
    defaults = {
        key: parameter.default
        for key, parameter in inspect.signature(function).parameters.items()
        if parameter.kind == parameter.KEYWORD_ONLY and key not in presets
    }
    return Entry(name, function, presets, defaults, get_type_hints(function, include_extras=True))


def _plugin(group: str, name: str) -> Entry:
    installed = plugins.entry_points(group)
    if name not in installed and not set(name) & set(".:"):
        raise unknown_name({"algo": "algorithm"}.get(group, group), name, [*names(group), *installed])
    target = installed.get(name) or plugins.anchored(name, Path())
    return _users_entry(
        name if name in installed else plugins.short_name(target), plugins.load(target), target
    )


def function_entry(function: Callable[..., Any]) -> Entry:
    """For a user's function that is given as an object."""
    name = plugins.function_name(function)
    return _users_entry(name, function, name)


def _users_entry(name: str, function: Callable[..., Any], target: str) -> Entry:
    try:
        parameters = list(inspect.signature(function).parameters.items())[1:]
    except (TypeError, ValueError) as error:
        raise InputError(f"the parameters of {name} cannot be read: {error}") from None
    defaults = {
        key: it.default
        for key, it in parameters
        if key != "run" and it.kind not in (it.VAR_POSITIONAL, it.VAR_KEYWORD)
    }
    return Entry(name, function, {}, defaults, _option_types(function), target)


def _option_types(function: Any) -> dict[str, Any]:
    while isinstance(function, partial):
        function = function.func
    is_function = inspect.isroutine(function) or inspect.isclass(function) or hasattr(function, "__wrapped__")
    try:
        return get_type_hints(function if is_function else function.__call__, include_extras=True)
    except (NameError, TypeError):
        return {}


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
