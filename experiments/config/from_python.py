"""An experiment that is given as a dict, in which a function may stand for an algorithm or a generator."""

import re
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from ...problems import InputError
from ...registry.plugins import short_name
from .composition import Request
from .experiment import as_list
from .snapshots import save_function

DEFAULT_NAME = "sweep"


def request_from(config: Mapping[str, Any], out: Path | None) -> tuple[Request, Path]:
    """With the run directory, into which the functions are saved."""
    name = re.sub(r"[^\w-]", "_", str(config.get("name") or DEFAULT_NAME))
    if "hydra" in config:
        raise InputError("a dict has no `hydra` block; give the run directory as `out`")
    directory, values = out or Path("runs", name), _plain(config)
    for key, group in (("algos", "algo"), ("instances", "generator")):
        if key in values:
            values[key] = _with_targets(as_list(values[key]), group, directory / "functions")
    _require_plain(values)
    return Request(settings=values | {"name": values.get("name") or DEFAULT_NAME}), directory


def _plain(value: Any) -> Any:
    """A copy with the containers, numbers and paths of YAML."""
    if callable(value):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return fspath(value) if isinstance(value, PathLike) else value


def _with_targets(items: list[Any], group: str, folder: Path) -> list[Any]:
    """Each function gives way to the target of its snapshot."""
    items = [{group: item} if callable(item) else item for item in items]
    targets: dict[str, str] = {}
    for item in items:
        for key in (group, "_target_", "reader"):
            if isinstance(item, dict) and callable(item.get(key)):
                target = save_function(item[key], folder)
                name = str(item.get("name") or short_name(target))
                if targets.setdefault(name, target) != target:
                    raise InputError(
                        f"two different functions are called {name}; "
                        f"tell them apart with {{{group!r}: function, 'name': ...}}"
                    )
                item[key] = target.replace("${", r"\${")
    return items


def _require_plain(value: Any) -> None:
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            _require_plain(part)
    elif not isinstance(value, str | int | float | None):
        raise InputError(
            f"the config holds a {type(value).__name__}, but a setting is a number, text, list or dict; "
            "functools.partial binds any other value to a function"
        )
