"""Hashes of source code, so that neither a stored row nor a compiled kernel outlives the code behind it."""

import re
from functools import cache
from hashlib import sha256
from pathlib import Path

_RELATIVE_IMPORT = re.compile(r"^\s*from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def source_fingerprint(file: Path, *, within: Path | None = None, without: tuple[Path, ...] = ()) -> str:
    """A hash of `file` and all that it imports relatively, at any remove; under `within`, and not under `without`."""
    reached, waiting, left_out = {file}, [file], tuple(map(str, without))
    while waiting:
        for imported in _imports(waiting.pop()):
            if imported in reached or str(imported).startswith(left_out):
                continue
            if within is None or imported.is_relative_to(within):
                reached.add(imported)
                waiting.append(imported)
    return sha256("\0".join(sorted(map(_source, reached))).encode()).hexdigest()[:16]


@cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace")


@cache
def _imports(file: Path) -> list[Path]:
    found: list[Path] = []
    for dots, module, members in _RELATIVE_IMPORT.findall(_source(file)):
        target = file.parents[len(dots) - 1].joinpath(*module.split("."))
        submodules = [target / f"{member}.py" for member in re.findall(r"\w+", members)]
        found += [target.with_suffix(".py"), target / "__init__.py", *submodules]
    return [candidate for candidate in found if candidate.is_file()]
