"""Reading and writing instances. `catalogue` lists the formats."""

from collections.abc import Sequence
from pathlib import Path

from ..base import Problem
from ..errors import InputError, unknown_name
from ..integer import as_it_stands
from .catalogue import ALIASES, FORMATS, Format
from .text.companions import plain_name
from .text.files import FileError, file_error, packed_for, write_atomically
from .text.source import Source

__all__ = ["FORMATS", "format_named", "instance_files", "read", "rendered", "write"]


def read(
    path: str | Path, *companions: str | Path, format: str | None = None, integer: bool = False
) -> Problem:
    """The instance in one file, or in several. Unless it is named, the format is told from the content.

    An integer model comes as its LP relaxation, unless `integer` is set.
    """
    paths = (path, *companions)
    all_paths = " and ".join(map(str, paths))
    try:
        named = None if format is None else format_named(format)
        sources = [Source(each) for each in paths]
        entry = named or _recognised(sources)
        if not companions and entry.companions:
            sources += map(Source, entry.companions(Path(path)))
        if len(sources) not in entry.file_counts:
            given = "one file was" if len(sources) == 1 else f"{len(sources)} files were"
            raise InputError(f"{given} given, but the {entry.name} format takes {entry.files_wanted}")
        problem = entry.read(*sources)
    except FileError:
        raise
    except InputError as error:
        raise file_error(all_paths, error) from None
    except MemoryError:
        raise file_error(all_paths, "there is not enough memory to read it") from None
    problem.notes = (*problem.notes, *(note for source in sources for note in source.notes))
    return as_it_stands(problem) if integer else problem


def instance_files(path: str | Path) -> list[Path]:
    """`path` and the companions that `read` would look for beside it, going by file names alone."""
    path = Path(path)
    found = (each for entry in FORMATS.values() if entry.companions for each in entry.companions(path))
    return list(dict.fromkeys([path, *found]))


def write(problem: Problem, path: str | Path, format: str | None = None) -> None:
    """Save an instance, atomically. Unless it is named, the format goes by the extension.

    A further .gz, .bz2 or .xz compresses.
    """
    write_atomically(path, packed_for(Path(path), rendered(problem, Path(path), format)))


def rendered(problem: Problem, path: Path, format: str | None = None) -> bytes:
    try:
        entry = _by_extension(path, problem.family) if format is None else format_named(format)
        if entry.render is None:
            raise InputError(f"the {entry.name} format can be read, but not written")
        return entry.render(problem)
    except InputError as error:
        raise file_error(path, error) from None


def format_named(name: str) -> Format:
    if (entry := FORMATS.get(ALIASES.get(name.lower(), name.lower()))) is None:
        raise unknown_name("format", name, FORMATS)
    return entry


def _by_extension(path: Path, family: str) -> Format:
    name = plain_name(path)
    usable = (entry for entry in FORMATS.values() if entry.family in (None, family))
    by_extension = {extension: entry for entry in usable for extension in entry.extensions}
    for extension, entry in by_extension.items():
        if name.endswith(extension):
            return entry
    endings = ", ".join(sorted(by_extension))
    cause = f"the name must end in one of {endings}, with or without .gz, .bz2 or .xz"
    raise InputError(f"{cause}: any other kind of file cannot hold a {family} problem")


def _recognised(sources: Sequence[Source]) -> Format:
    """The first format that claims the files; those that can do with this many are asked first."""

    def waits(entry: Format) -> bool:
        return not (entry.is_binary or entry.companions or len(sources) in entry.file_counts)

    for entry in sorted(FORMATS.values(), key=waits):
        # Files that have companions come in any order.
        if any(map(entry.recognise, sources if entry.companions else sources[:1])):
            return entry
    raise sources[0].error(
        f"the format is not recognised; name one of {', '.join(FORMATS)} to learn what it finds wrong"
    )
