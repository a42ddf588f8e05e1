"""All of a user's own code that a function may load, so that no stored row outlives a change to it."""

import ast
import inspect
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any, NamedTuple

from ...registry.entries import PACKAGE
from ...registry.plugins import INSTALLED, SavedFunction

NATIVE_SUFFIXES = (".so", ".dylib", ".dll", ".pyd")


class UserCode(NamedTuple):
    files: tuple[Path, ...]
    """The function's own file first, if it has one."""
    packages: dict[str, str]
    """The versions of the installed distributions that those files import."""


@cache
def user_code(function: Callable[..., Any]) -> UserCode:
    """Imports are read from the source, those inside functions too. A file's native neighbours count with it."""
    if isinstance(function, SavedFunction):
        files, packages = _reached(function.snapshot.modules, {}, "")
        return UserCode(tuple(sorted(files)), packages)
    function = inspect.unwrap(getattr(function, "py_func", function))
    first = Path(inspect.getfile(function))
    package = getattr(inspect.getmodule(function), "__package__", None) or ""
    names = [package, *_imported_names(first, package)]
    files, packages = _reached(names, {first: package}, package.partition(".")[0])
    return UserCode((first, *sorted(files - {first})), packages)


def forget_sources() -> None:
    for cached in (user_code, origin_of, _syntax):
        cached.cache_clear()


def _reached(names: list[str], files: dict[Path, str], own: str) -> tuple[set[Path], dict[str, str]]:
    """The user's files and the installed distributions that importing `names` leads to, besides `files`."""
    waiting, installed = [names], set[str]()
    while waiting:
        for name in waiting.pop():
            top = name.partition(".")[0]
            if not top or top == PACKAGE or top in sys.stdlib_module_names:
                continue
            for spec in _specs(name):
                origin = Path(spec.origin) if spec.has_location and spec.origin else None
                if origin and top != own and any(map(origin.is_relative_to, INSTALLED)):
                    installed.add(top)
                    break
                if origin and origin not in files:
                    files[origin] = spec.parent or ""
                    waiting.append([files[origin], *_imported_names(origin, files[origin])])
    natives = {library for file in files for library in _native_libraries(file)}
    return {*files, *natives}, _versions(installed)


def _specs(name: str) -> Iterator[ModuleSpec]:
    """Of each package on the way to `name`, and of the module itself. Nothing is imported."""
    top, *parts = name.split(".")
    with suppress(ImportError, ValueError, KeyError):
        spec = find_spec(top)
        while spec is not None:
            yield spec
            folders = list(spec.submodule_search_locations or ())
            spec = PathFinder.find_spec(f"{spec.name}.{parts.pop(0)}", folders) if parts and folders else None


@cache
def _syntax(file: Path) -> list[ast.AST]:
    with suppress(OSError, SyntaxError, ValueError):
        return list(ast.walk(ast.parse(file.read_bytes()))) if file.suffix == ".py" else []
    return []


def _imported_names(file: Path, package: str) -> Iterator[str]:
    for node in _syntax(file):
        with suppress(ImportError, ValueError):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{module}.{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(
                ("import_module", "__import__")
            ):
                yield from (resolve_name(text, package) for text in _texts(node.args[:1]))


def _native_libraries(file: Path) -> Iterator[Path]:
    """Those beside the file, and those that it names, as it would to load one with ctypes."""
    named = [text for text in _texts(_syntax(file)) if text.endswith(NATIVE_SUFFIXES)]
    candidates = [
        *file.parent.iterdir(),
        *(folder / text for text in named for folder in (file.parent, Path.cwd())),
    ]
    for path in candidates:
        with suppress(OSError):
            if set(path.suffixes) & set(NATIVE_SUFFIXES) and path.is_file():
                yield path.resolve()


def _texts(nodes: list[Any]) -> list[str]:
    return [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]


def _versions(modules: set[str]) -> dict[str, str]:
    owners = _distributions() if modules else {}
    return {name: metadata.version(name) for module in sorted(modules) for name in owners.get(module, ())}


_distributions = cache(metadata.packages_distributions)


@cache
def origin_of(function: Callable[..., Any]) -> dict[str, Any]:
    """For a row's provenance. `dirty` is whether any of the function's source differs from the commit."""
    code = user_code(function)
    if isinstance(function, SavedFunction):
        # No commit holds what was in memory.
        return {"commit": None, "dirty": None, "packages": code.packages}

    def git(*arguments: str | Path) -> str:
        command = [
            "git",
            "--no-optional-locks",
            "--literal-pathspecs",
            "-C",
            code.files[0].parent,
            *arguments,
        ]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    commit = dirty = None
    with suppress(OSError, subprocess.CalledProcessError):
        if not any(map(code.files[0].is_relative_to, INSTALLED)):
            root, commit = git("rev-parse", "--show-toplevel", "HEAD").splitlines()
            sources = [
                file for file in code.files if file.suffix == ".py" and file.resolve().is_relative_to(root)
            ]
            # Any tracked file may be the source of a native library.
            changes = (
                git("status", "--porcelain", "--untracked-files=no"),
                git("status", "--porcelain", "--ignored", "--", *sources),
            )
            dirty = any(changes)
    return {"commit": commit, "dirty": dirty, "packages": code.packages}
