"""The hashes that decide whether a stored row still stands."""

import inspect
import json
import shutil
from collections.abc import Sequence
from functools import cache
from hashlib import sha256
from os.path import isfile
from pathlib import Path
from typing import Any

from ...algos import solve
from ...algos.interface import traits_of
from ...problems import InputError
from ...problems.fingerprint import source_fingerprint
from ...problems.formats.text.files import content_hash
from ...registry import plugins
from ...registry.entries import Entry, entry, names
from .provenance import package_version
from .user_code import forget_sources, user_code

# Further libraries whose versions a peer's results depend on.
_HOSTS = {
    "highspy-extras": ("highspy",),
    "cvxpy": (
        *(
            "gurobipy",
            "cplex",
            "Mosek",
            "coptpy",
            "xpress",
            "PySCIPOpt",
            "highspy",
            "scipy",
            "cylp",
            "ortools",
        ),
        *("clarabel", "scs", "osqp", "piqp", "ecos", "cvxopt"),
    ),
}
_ROOT = Path(inspect.getfile(solve)).parent.parent
# A change here repeats no solve. The stored evidence is graded again instead.
_GRADING = tuple(
    _ROOT / it
    for it in ("algos/grading.py", "algos/witness.py", "problems/verifiers", "problems/verifying.py")
)
# The witness finds these by name.
_WITNESSES = (
    "block/block_ipm.py",
    "projection/dual_newton.py",
    "location/location_bnb.py",
    "network_simplex.py",
)


def digest(*parts: Any) -> str:
    return sha256(json.dumps(parts, sort_keys=True, default=_stable_text).encode()).hexdigest()[:24]


def _stable_text(value: object) -> str:
    """For a default of a user's function that JSON cannot hold. Its source is hashed anyway."""
    return type(value).__name__


@cache
def code_fingerprint(function: Entry) -> str:
    """A hash of the function's presets, its module, and all that the module imports of ours or of the user's."""
    try:
        if function.target:
            code = user_code(function.function)
            source = digest(sorted(content_hash(str(file)) for file in code.files), code.packages)
            if isinstance(function.function, plugins.SavedFunction):
                source = digest(source, function.function.snapshot.fingerprint)
        else:
            source = source_fingerprint(Path(inspect.getfile(function.function)), without=_GRADING)
    except (TypeError, OSError):
        raise InputError(
            f"{function.name} must be a Python function in a file, so that changes to it can be seen"
        ) from None
    return digest(source, dict(function.presets), *([function.name] if function.target else []))


@cache
def solver_fingerprint(name: str) -> str:
    """A hash of the solver's source, of the code that times it, and of the version of a wrapped library."""
    algorithm = entry("algo", name)
    distribution = traits_of(algorithm.function).distribution
    # `auto` is only as current as whatever it may choose.
    choices = (
        [solver_fingerprint(other) for other in names("algo") if other != name] if name == "auto" else []
    )
    return digest(
        code_fingerprint(algorithm),
        source_fingerprint(Path(inspect.getfile(solve)), without=_GRADING),
        package_version(distribution) if distribution else None,
        choices,
        *map(package_version, _HOSTS.get(distribution or "", ())),
        *([program.fingerprint()] if (program := getattr(algorithm.function, "executable", None)) else []),
    )


@cache
def grader_fingerprint() -> str:
    """A hash of all that a verdict depends on: the verifier, the witness and the solvers that it runs."""
    files = ("grading.py", "certifying.py", *_WITNESSES)
    return digest([source_fingerprint(_ROOT / "algos" / file) for file in files], package_version("highspy"))[
        :12
    ]


def files_fingerprint(files: Sequence[str], format: str | None, relax: bool, integer: bool = False) -> str:
    return digest([content_hash(file) for file in files], format, "integer" if integer else relax)


def forget_user_code() -> None:
    """For a process that outlives edits to the user's files, as a notebook's does."""
    for cached in (entry, code_fingerprint, solver_fingerprint):
        cached.cache_clear()
    forget_sources()
    plugins.forget()


def command_fingerprint(command: Sequence[str]) -> list[str]:
    """The hashes of an outside program and of the files among its arguments."""
    if not command:
        return []
    if (program := shutil.which(command[0])) is None:
        raise InputError(f"the program {command[0]!r} is not found, or may not be run")
    return [content_hash(word) for word in (program, *command[1:]) if isfile(word)]  # noqa: PTH113
