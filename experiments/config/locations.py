"""The paths in an experiment: finding what they name, and storing them so that they hold on another machine."""

from collections.abc import Callable, Mapping, Sequence
from glob import escape, glob
from os.path import commonpath, exists, isfile, normpath, relpath
from pathlib import Path
from typing import Any

from ...registry import plugins
from ..store.inputs import repository_of

# In a stored experiment: the folder that its relative paths start from, as seen from the run directory.
PROJECT = "project"

Change = Callable[[str], str]


def found_in(folder: Path, settings: Mapping[str, Any]) -> dict[str, Any]:
    """With the files, functions and programs that `folder` holds named by their whole paths."""
    folder = folder.absolute()

    def pattern(text: str) -> str:
        globbed = str(Path(escape(str(folder))) / text)
        if exists(folder / text):  # noqa: PTH110 (Path's own test raises on a long word)
            return str(folder / text)
        return globbed if glob(globbed, recursive=True) else text  # noqa: PTH207

    def word(text: str) -> str:
        return str(folder / text) if isfile(folder / text) else text  # noqa: PTH113

    return _changed(settings, pattern, word, lambda name: plugins.anchored(name, folder))


def project_folder(settings: Mapping[str, Any], candidates: Sequence[Path]) -> Path:
    """The first candidate that holds the most of what a stored experiment names."""
    folders = [folder.resolve() for folder in candidates]
    return max(folders, key=lambda folder: len(_whole_paths(found_in(folder, settings))))


def portable(settings: Mapping[str, Any], directory: Path, folders: Sequence[Path]) -> dict[str, Any]:
    """For the config of the run `directory`. `folders` are those, beside the working one, of the user's configs.

    Paths in the project become relative to it. Others, such as a shared data set's, stay absolute.
    """
    settings, directory = found_in(Path.cwd(), settings), directory.resolve()
    roots = [Path.cwd(), *(folder.resolve() for folder in folders)]
    roots += [top for root in roots if (top := repository_of(root))]

    def in_project(text: str) -> Path | None:
        for root in roots:
            if text.startswith(prefix := f"{escape(str(root))}/"):
                return Path(normpath(root / text.removeprefix(prefix)))
        path = Path(text)
        return Path(normpath(path)) if any(map(path.is_relative_to, roots)) else None

    paths = [path for text in _whole_paths(settings) if (path := in_project(text))]
    if not paths:
        return settings
    holders = [root for root in roots if all(path.is_relative_to(root) for path in paths)]
    is_apart = holders and not any(map(directory.is_relative_to, holders))
    project = holders[0] if is_apart else Path(commonpath([directory, *paths]))

    def relative(text: str) -> str:
        return str(path.relative_to(project)) if (path := in_project(text)) else text

    return _changed(settings, relative, relative, relative) | {PROJECT: relpath(project, directory)}


def _whole_paths(settings: Mapping[str, Any]) -> list[str]:
    texts: list[str] = []

    def note(text: str) -> str:
        texts.append(text)
        return text

    _changed(settings, note, note, note)
    return [text for text in texts if Path(text).is_absolute()]


def _changed(settings: Mapping[str, Any], pattern: Change, word: Change, target: Change) -> dict[str, Any]:
    """With a change made to each file pattern, each word of a command and each name of a user's function."""

    def each(change: Change, value: Any) -> Any:
        if isinstance(value, list):
            return [each(change, part) for part in value]
        return change(value) if isinstance(value, str) else value

    def function(name: str) -> str:
        return target(name) if "." in name else name

    changes = {"files": pattern, "depends": pattern, "command": word, "optima": word}
    changes |= dict.fromkeys(("_target_", "algo", "generator", "reader"), function)

    def entry(item: Any) -> Any:
        if isinstance(item, list):
            return list(map(entry, item))
        if not isinstance(item, dict):
            return each(function, item)
        return {key: each(changes[key], value) if key in changes else value for key, value in item.items()}

    named = ("instances", "algos", "reference")
    return {key: entry(value) if key in named else value for key, value in settings.items()}
