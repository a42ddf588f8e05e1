"""Users' own solvers and generators, from an entry point, an importable name, a file or a snapshot."""

import json
import pickle
import re
import site
import sys
import sysconfig
import traceback
from collections.abc import Callable
from functools import cache, lru_cache, partial, reduce
from hashlib import sha256
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from ..problems.errors import InputError

SNAPSHOT_SUFFIX = ".pickle"
PYTHON = "{}.{}".format(*sys.version_info)
INSTALLED = [
    *map(Path, site.getsitepackages()),
    Path(site.getusersitepackages()),
    Path(sysconfig.get_path("stdlib")),
]
OURS = [
    Path(__file__).parent.with_name(part)
    for part in (
        "algos",
        "api",
        "cli",
        "configs",
        "experiments",
        "generators",
        "problems",
        "registry",
        "reports",
    )
]


class Snapshot(NamedTuple):
    """The first line, in JSON, of a saved function's file. The pickle follows."""

    fingerprint: str
    modules: list[str]
    search_path: list[str]
    python: str


class SavedFunction(partial[Any]):
    snapshot: Snapshot


_saved: dict[Path, SavedFunction] = {}
# The users' modules that loading has imported.
_imported: set[str] = set()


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
        for name in (
            [module] if module.endswith((".py", SNAPSHOT_SUFFIX)) else [f"{path}/__init__.py", f"{path}.py"]
        ):
            if (file := folder / name).is_file():
                return f"{file.resolve()}:{function}"
    return target


def short_name(target: str) -> str:
    module, function = _split(target)
    if _is_snapshot(target):
        return function
    if module.endswith(".py"):
        module = Path(module.removesuffix("__init__.py")).stem
    return f"{module}.{function}"


def function_name(function: Callable[..., Any]) -> str:
    """What reports call a function that was given as an object."""
    while isinstance(function, partial):
        function = function.func
    return re.sub(r"\W", "", str(getattr(function, "__name__", type(function).__name__)))


def load(target: str) -> Callable[..., Any]:
    """The function behind `module.function`, `path.py:function` or `path.pickle:name`."""
    module, name = _split(target)
    known = set(sys.modules)
    try:
        if _is_snapshot(target):
            return _saved_at(Path(module).resolve())
        function: Any = reduce(
            getattr, name.split("."), _module_at(module) if module.endswith(".py") else import_module(module)
        )
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {target}: {type(error).__name__}: {error}{_place(error)}") from None
    finally:
        _imported.update(
            name
            for name in sys.modules.keys() - known
            if is_users(getattr(sys.modules[name], "__file__", None))
        )
    if not callable(function):
        raise InputError(f"cannot load {target}: it is not a function")
    return function


def remember(file: Path, function: Callable[..., Any], snapshot: Snapshot) -> None:
    """The process that saved a function must not unpickle it, which would overwrite the methods of its classes."""
    _saved[file] = SavedFunction(function)
    _saved[file].snapshot = snapshot


def forget() -> None:
    """Have the next `load` read the user's files again."""
    for name in _imported:
        sys.modules.pop(name, None)
    _imported.clear()
    _module_at.cache_clear()
    entry_points.cache_clear()
    invalidate_caches()


def _is_snapshot(target: str) -> bool:
    return ":" in target and _split(target)[0].endswith(SNAPSHOT_SUFFIX)


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        # Where release 5b8e97e had it.
        is_moved = (module, name) == ("structlp.experiments.snapshots", "_cached")
        return cached_again if is_moved else super().find_class(module, name)


def cached_again(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    """A snapshot's function with its `lru_cache`."""
    return lru_cache(**parameters)(function)


def _saved_at(file: Path) -> SavedFunction:
    if file not in _saved:
        with file.open("rb") as stream:
            snapshot = Snapshot(**json.loads(stream.readline()))
            if snapshot.python != PYTHON:
                raise ImportError(f"it was saved by Python {snapshot.python}, and this is {PYTHON}")
            sys.path += [place for place in snapshot.search_path if place not in sys.path]
            # As for a package: see `_module_of_package`.
            sys.dont_write_bytecode = True
            remember(file, _Unpickler(stream).load(), snapshot)
    return _saved[file]


def is_users(file: object) -> bool:
    """Whether this is a source file, and neither ours nor an installed library's."""
    return (
        isinstance(file, str)
        and file.endswith(".py")
        and not any(map(Path(file).is_relative_to, INSTALLED + OURS))
    )


def _place(error: BaseException) -> str:
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if is_users(frame.filename)]
    return f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""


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
