"""Users' own solvers and generators, from an entry point, an importable name or a file."""

import sys
from collections.abc import Callable
from functools import cache, reduce
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from .errors import InputError


@cache
def entry_points(group: str) -> dict[str, str]:
    """From each name in `structlp.algos` or `structlp.generators` to its target."""
    from importlib.metadata import entry_points as installed

    return {point.name: point.value for point in installed(group=f"structlp.{group}s")}


def anchored(target: str, *folders: Path) -> str:
    """`module.function` as `path:function`, if the module is a file in one of these folders."""
    module, function = _split(target)
    for folder in folders:
        file = folder / (module if module.endswith(".py") else module.replace(".", "/") + ".py")
        if file.is_file():
            return f"{file.resolve()}:{function}"
    return target


def short_name(target: str) -> str:
    module, function = _split(target)
    return f"{Path(module).stem if module.endswith('.py') else module}.{function}"


def load(target: str) -> Callable[..., Any]:
    """The function behind `module.function` or `path.py:function`."""
    module, name = _split(target)
    try:
        function: Any = reduce(
            getattr, name.split("."), _module_at(module) if module.endswith(".py") else import_module(module)
        )
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {target}: {type(error).__name__}: {error}") from None
    if not callable(function):
        raise InputError(f"cannot load {target}: it is not a function")
    return function


def _split(target: str) -> tuple[str, str]:
    module, _, function = target.rpartition(":" if ":" in target else ".")
    return module, function


@cache
def _module_at(path: str) -> ModuleType:
    """From its source, never from stale bytecode. It may import the files beside it."""
    file = Path(path).resolve()
    module = ModuleType(f"{file.stem}_{sha256(bytes(file)).hexdigest()[:8]}")
    module.__file__, sys.modules[module.__name__] = str(file), module
    sys.path.append(str(file.parent))
    exec(compile(file.read_bytes(), file, "exec"), vars(module))
    return module
