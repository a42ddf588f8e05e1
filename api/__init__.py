"""structlp: benchmarks of structured linear programs, with verified results.

Every import of the package starts here, so this file loads nothing until it is asked to.
"""

from collections.abc import Mapping
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame

    __version__: str

__all__ = ["__version__", "run"]


def run(
    config: Mapping[str, Any] | str | PathLike[str], out: str | PathLike[str] | None = None
) -> "DataFrame":
    """Run a sweep, from a dict or a YAML file, and return its rows. The same call resumes.

    In a dict, a function may stand for an algorithm or a generator. `out` is the run directory, by default runs/NAME.
    """
    return import_module(f"{__name__}.cli.scripting").run(config, out)


def __getattr__(name: str) -> str:
    if name != "__version__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module("importlib.metadata").version(__name__)
