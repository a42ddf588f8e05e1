"""Finding the other files of an instance by their names."""

from collections.abc import Iterable
from pathlib import Path


def plain_name(path: Path) -> str:
    """The file's name in lower case, without .gz."""
    return path.name.lower().removesuffix(".gz")


def sole_sibling(path: Path, names: Iterable[str]) -> list[Path]:
    """The file beside `path` that has one of these plain names; nothing if there are none or several."""
    wanted = set(names)
    try:
        found = [each for each in path.parent.iterdir() if plain_name(each) in wanted and each.is_file()]
    except OSError:
        return []
    if len(found) > 1:  # a file and its gzipped copy are no rivals
        found = [each for each in found if each.suffix.lower() == path.suffix.lower()]
    return found if len(found) == 1 else []
