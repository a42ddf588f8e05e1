"""Users' own solvers and generators, from an entry point, an importable name or a file."""

import re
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
        path = module.replace(".", "/")
        for name in [module] if module.endswith(".py") else [f"{path}/__init__.py", f"{path}.py"]:
            if (file := folder / name).is_file():
                return f"{file.resolve()}:{function}"
    return target


def short_name(target: str) -> str:
    module, function = _split(target)
    if module.endswith(".py"):
        module = Path(module.removesuffix("__init__.py")).stem
    return f"{module}.{function}"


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
    """A file on its own is run from its source, never from stale bytecode, and may import the files beside it."""
    file = Path(path).resolve()
    if (root := _package_root(file)) is not None:
        return _module_of_package(file, root)
    module = ModuleType(f"{file.stem}_{sha256(bytes(file)).hexdigest()[:8]}")
    module.__file__, sys.modules[module.__name__] = str(file), module
    sys.path.append(str(file.parent))
    exec(compile(file.read_bytes(), file, "exec"), vars(module))
    return module


def _package_root(file: Path) -> Path | None:
    """The folder from which Python would import the file as part of a package, if it is part of one."""
    folder = file.parent
    imports_own_folder = rf"^\s*(from\s+\.|(from|import)\s+{re.escape(folder.name)}\b)"
    is_namespace = not (folder / f"{folder.name}.py").is_file() and not (folder / folder.name).is_dir()
    if not (folder / "__init__.py").is_file() and not (
        is_namespace and re.search(imports_own_folder, file.read_text(errors="replace"), re.MULTILINE)
    ):
        return None
    while (folder.parent / "__init__.py").is_file():
        folder = folder.parent
    return (
        folder.parent
        if all(map(str.isidentifier, file.with_suffix("").relative_to(folder.parent).parts))
        else None
    )


def _module_of_package(file: Path, root: Path) -> ModuleType:
    name = ".".join(file.with_suffix("").relative_to(root).parts).removesuffix(".__init__")
    sys.path.insert(0, str(root))
    sys.path.append(str(file.parent))
    # Bytecode is taken for fresh if the source has the same size and second, which a quick edit can leave.
    sys.dont_write_bytecode = True
    module = import_module(name)
    if Path(module.__file__ or "").resolve() != file:
        raise ImportError(f"the name {name} is taken by {module.__file__}; rename your package")
    return module
