"""The hashes that decide whether a stored row still stands."""

import inspect
import json
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from ..algos import solve
from ..algos.interface import traits_of
from ..problems.catalogue import Entry, entry, names
from ..problems.fingerprint import source_fingerprint
from .provenance import package_version


def digest(*parts: Any) -> str:
    return sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


@cache
def code_fingerprint(function: Entry) -> str:
    """A hash of the function's presets, its module, and all of ours that the module imports."""
    return digest(source_fingerprint(Path(inspect.getfile(function.function))), dict(function.presets))


@cache
def solver_fingerprint(name: str) -> str:
    """A hash of the solver's source, of the code that grades it, and of the version of a wrapped library."""
    algorithm = entry("algo", name)
    distribution = traits_of(algorithm.function).distribution
    # `auto` is only as current as whatever it may choose.
    choices = (
        [solver_fingerprint(other) for other in names("algo") if other != name] if name == "auto" else []
    )
    return digest(
        code_fingerprint(algorithm),
        source_fingerprint(Path(inspect.getfile(solve))),
        package_version(distribution) if distribution else None,
        choices,
    )
