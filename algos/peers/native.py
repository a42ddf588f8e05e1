"""A peer's own options, which `native` passes on after ours. They are checked before any solve."""

from collections.abc import Callable, Mapping
from importlib.util import find_spec
from typing import Any

from ...problems import InputError
from ...problems.errors import unknown_name
from ..interface import Function, traits_of

Native = dict[str, Any] | None
Options = Mapping[str, Any]


def checked_by(check: Callable[[Options], Any]) -> Callable[[Function], Function]:
    """`check` gets all of a solver's options, and raises InputError. It is spared if the library is missing."""

    def mark(function: Function) -> Function:
        passed: set[str] = set()

        def check_once(options: Options) -> None:
            library = traits_of(function).library
            if (text := repr(options)) not in passed and (library is None or find_spec(library)):
                check(options)
                passed.add(text)

        function.__dict__["check_options"] = check_once
        return function

    return mark


def tried_by(apply: Callable[[dict[str, Any]], Any]) -> Callable[[Function], Function]:
    """For a solver whose `native` can be tried on a spare object."""
    return checked_by(lambda options: options["native"] and apply(options["native"]))


def unknown_option(name: str, known: Any) -> InputError:
    return unknown_name("native option", name, known)


def refused_value(name: str, value: Any) -> InputError:
    return InputError(f"the native option {name} cannot be {value!r}")


def set_attributes(settings: Any, native: Native) -> None:
    """A member of an enumeration is given by its name."""
    known = [
        name for name in dir(settings) if not (name.startswith("_") or callable(getattr(settings, name)))
    ]
    for name, value in (native or {}).items():
        if name not in known:
            raise unknown_option(name, known)
        members = getattr(type(getattr(settings, name)), "__members__", {})
        try:
            setattr(settings, name, members.get(value, value) if isinstance(value, str) else value)
        except (TypeError, ValueError, OverflowError):
            raise refused_value(name, value) from None
