"""Finding generators and algorithms by name, and checking the options given to them."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module, resources
from pathlib import Path
from typing import Any, get_type_hints

import yaml

from ..problems.errors import InputError, unknown_name
from ..problems.options import checked
from . import plugins

PACKAGE = __name__.partition(".")[0]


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

    def seeded(self, options: Mapping[str, Any], seed: int | None) -> dict[str, Any]:
        """With the solver's seed as the option `seed`, if there is one and it is not set."""
        return {"seed": seed, **options} if seed is not None and "seed" in self.defaults else dict(options)

    def checked(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """The options in their declared types, or an InputError that names the wrong one."""
        for key in options:
            if key not in self.defaults:
                raise unknown_name(f"{self.name} option", key, self.defaults)
        for key, default in self.defaults.items():
            if default is inspect.Parameter.empty and key not in options:
                raise InputError(f"{self.name} needs the option {key}")
        values = {key: checked(f"{self.name}: {key}", options[key], self.types.get(key)) for key in options}
        if self.target is None and (check := getattr(self.function, "check_options", None)):
            try:
                check({**self.defaults, **self.presets, **values})
            except InputError as error:
                raise InputError(f"{self.name}: {error}") from None
        return values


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
