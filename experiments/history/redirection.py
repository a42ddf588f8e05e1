"""Making a process take the user's code from a checkout, however their working tree is installed."""

import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ...registry.entries import PACKAGE
from ...registry.plugins import INSTALLED

_ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")


class Redirection(NamedTuple):
    """Also a finder for `sys.meta_path`."""

    working_tree: Path
    checkout: Path

    def moved(self, place: str | Path) -> Path | None:
        """Where the checkout has this path of the working tree. A virtual environment there stays where it is."""
        # The last part may be a link, as a virtual environment's interpreter is.
        path = Path(os.path.normpath(Path(place).parent.resolve() / Path(place).name))
        if not path.is_relative_to(self.working_tree) or path.is_relative_to(self.checkout):
            return None
        inside = path.relative_to(self.working_tree)
        folders = [self.working_tree / folder for folder in inside.parents[:-1]]
        is_installed = any(
            folder in INSTALLED or any(os.path.exists(folder / mark) for mark in _ENVIRONMENT_MARKS)  # noqa: PTH110
            for folder in folders
        )
        return None if is_installed else self.checkout / inside

    def install(self, roots: Sequence[str]) -> None:
        """For this process and the programs that it starts. `roots` are the checkout's folders to import from."""
        roots = [*roots, *(str(moved) for place in sys.path if (moved := self.moved(place)))]
        # Behind the standard library, but before an installed copy of the user's package.
        libraries = (at for at, place in enumerate(sys.path) if place.endswith("-packages"))
        at = next(libraries, len(sys.path))
        sys.path[at:at] = roots
        sys.meta_path.insert(0, self)
        for name, first in (("PYTHONPATH", roots), ("PATH", []), ("LD_LIBRARY_PATH", [])):
            places = filter(None, os.environ.get(name, "").split(os.pathsep))
            if moved := [*first, *(str(self.moved(place) or place) for place in places)]:
                os.environ[name] = os.pathsep.join(moved)

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name.partition(".")[0] in (PACKAGE, *sys.builtin_module_names):
            return None
        # An editable install's finder may stand before Python's own.
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin and Path(spec.origin).is_relative_to(self.checkout):
            return spec
        others = (finder for finder in sys.meta_path if finder is not self and hasattr(finder, "find_spec"))
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if not (spec and spec.has_location and spec.origin and (moved := self.moved(spec.origin))):
            return spec
        folder = moved.parent.parent if spec.submodule_search_locations else moved.parent
        if (spec := PathFinder.find_spec(name, [str(folder)])) is None:
            raise ModuleNotFoundError(f"{name} is in the working tree, but not in this commit", name=name)
        return spec
