"""A command as one more kind of solver: the only place that knows how such an entry is written and named."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...problems import InputError
from ...registry.entries import Entry

ALGO = "external"


def with_command_algo(settings: Mapping[str, Any]) -> dict[str, Any]:
    """An entry with a `command` needs no `algo`, and any other there is its name."""
    if "command" not in settings or "_target_" in settings:
        return dict(settings)
    name = settings.get("algo", ALGO)
    return {**settings, "algo": ALGO, **({} if name == ALGO else {"name": name})}


def takes_command(function: Entry) -> bool:
    return function.name == ALGO and function.target is None


def target_of(algorithm: Entry, options: Mapping[str, Any]) -> str | None:
    """What `solve` is asked for, if the solver is a user's own."""
    if not takes_command(algorithm):
        return algorithm.target
    if not options.get("command"):
        raise InputError(
            f"""{ALGO} needs its program and arguments as `command`, such as command=["./solver"]"""
        )
    return ALGO


def command_of(target: str | None, options: Mapping[str, Any]) -> list[str]:
    """Empty for any other kind of solver."""
    return options["command"] if target == ALGO else []


def name_for(given: str, command: list[str]) -> str:
    """A command with no name goes by its words."""
    return " ".join(Path(word).name for word in command if "{" not in word) if given == ALGO else given


def takes_seed(command: list[str]) -> bool:
    return any("{seed}" in word for word in command)
