"""Saving a function that has no file, such as a notebook's, so that workers can load it and rows be keyed by it."""

import dis
import io
import json
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, reduce
from hashlib import sha256
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from ...problems import InputError
from ...problems.formats.text.files import write_atomically
from ...registry import plugins

_CACHED_FUNCTION = type(cache(len))
_HEAP_TYPE = 1 << 9
# What code does, as opposed to where it was written.
_CODE_PARTS = (
    *("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_cellvars", "co_exceptiontable"),
    *("co_argcount", "co_posonlyargcount", "co_kwonlyargcount", "co_flags"),
)
_CLASS_BOOKKEEPING = {"__dict__", "__weakref__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl"}


def save_function(function: Callable[..., Any], folder: Path) -> str:
    """Returns the target that `plugins.load` takes. The file is named by the function's fingerprint."""
    name, hasher, pickled = plugins.function_name(function), _Hasher(), io.BytesIO()
    try:
        _Pickler(pickled).dump(function)
        fingerprint = hasher.digest(function)[:24]
    except Exception as error:
        raise InputError(
            f"{name} cannot be sent to a worker, since it or a global that it uses cannot be pickled: {error}"
        ) from None
    search_path = [str(Path(place).resolve()) for place in sys.path if Path(place).is_dir()]
    snapshot = plugins.Snapshot(fingerprint, sorted(hasher.modules), search_path, plugins.PYTHON)
    file = folder.resolve() / f"{fingerprint}{plugins.SNAPSHOT_SUFFIX}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be created: {error.strerror}") from None
    write_atomically(file, json.dumps(snapshot._asdict()).encode() + b"\n" + pickled.getvalue())
    plugins.remember(file, function, snapshot)
    return f"{file}:{name}"


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, obj: Any) -> Any:
        # cloudpickle would save only its name, which means nothing in a worker.
        if isinstance(obj, _CACHED_FUNCTION) and not _is_importable(obj):
            return plugins.cached_again, (obj.__wrapped__, obj.cache_parameters())
        return super().reducer_override(obj)


class _Hasher:
    """A pickle's bytes vary with cell numbers, line numbers, addresses and the order of sets. This hash does not."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        """Those that a worker will import. Their files and versions are hashed when the sweep is planned."""
        self._ancestors: list[int] = []

    def digest(self, value: Any) -> str:
        if value is None or value is Ellipsis or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if type(value) in (bytes, bytearray):
            return sha256(value).hexdigest()
        if id(value) in self._ancestors:
            return f"cycle {self._ancestors.index(id(value))}"
        self._ancestors.append(id(value))
        parts = [self.digest(part) for part in self._parts(value)]
        self._ancestors.pop()
        if type(value) in (set, frozenset):
            parts.sort()
        return sha256(repr([type(value).__name__, parts]).encode()).hexdigest()

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, tuple, set, frozenset):
            return value
        if type(value) is dict:
            return value.items()
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return [value.__name__]
        if isinstance(value, CodeType):
            return [getattr(value, part) for part in _CODE_PARTS]
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            self.modules.add("numba")
            fixed = [] if getattr(value, "_can_compile", True) else value.signatures
            return value.py_func, value.targetoptions, str(fixed), str(value.locals)
        if isinstance(value, type | FunctionType | _CACHED_FUNCTION) and _is_importable(value):
            return self._reference(value, value.__qualname__)
        if isinstance(value, _CACHED_FUNCTION):
            return [value.__wrapped__]
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, type):
            members = {key: item for key, item in vars(value).items() if key not in _CLASS_BOOKKEEPING}
            return value.__name__, type(value), value.__bases__, members
        reducer = _Pickler.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return self._reference(value, reduced)
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]

    def _reference(self, value: Any, name: str) -> tuple[str, str]:
        if (module := getattr(value, "__module__", None) or "") == "__main__":
            raise TypeError(f"{name} is pickled by its name alone")
        self.modules.add(module)
        return module, name

    def _function_parts(self, function: FunctionType) -> tuple[Any, ...]:
        instructions = list(_instructions(function.__code__))
        used = {it.argval for it in instructions if it.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        variables = {name: function.__globals__[name] for name in sorted(used & function.__globals__.keys())}
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):
                variables[f"nonlocal {name}"] = cell.cell_contents
        self._note_imports(instructions, [it for it in variables.values() if isinstance(it, ModuleType)])
        signature = function.__defaults__, function.__kwdefaults__, function.__annotations__
        return function.__code__, *signature, vars(function), variables

    def _note_imports(self, instructions: list[dis.Instruction], packages: list[ModuleType]) -> None:
        """The imports inside a function, and the submodules that it reaches as attributes."""
        module = ""
        for it in instructions:
            if it.opname == "IMPORT_NAME":
                self.modules.add(module := it.argval)
            elif it.opname == "IMPORT_FROM":
                self.modules.add(f"{module}.{it.argval}")
        attributes = {it.argval for it in instructions if it.opname in ("LOAD_ATTR", "LOAD_METHOD")}
        for package in packages:
            below = re.compile(rf"{re.escape(package.__name__)}\.(.+)")
            for match in filter(None, map(below.fullmatch, list(sys.modules))):
                if attributes.issuperset(match[1].split(".")):
                    self.modules.add(match[0])


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _is_importable(value: Any) -> bool:
    """Whether it is pickled by name, and so comes from its module's file."""
    if isinstance(value, type) and not value.__flags__ & _HEAP_TYPE:
        return True
    with suppress(KeyError, AttributeError):
        found = reduce(getattr, value.__qualname__.split("."), sys.modules[value.__module__])
        return value.__module__ != "__main__" and found is value
    return False
