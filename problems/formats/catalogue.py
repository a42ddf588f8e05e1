"""The table of formats. A new format is one module and one entry."""

from collections.abc import Callable
from dataclasses import dataclass

from ..base import Problem
from . import native_json, native_npz
from .source import Source


@dataclass(frozen=True)
class Format:
    name: str
    recognise: Callable[[Source], bool]
    """Whether a file is meant to be in this format, even if it is damaged."""
    read: Callable[..., Problem]
    """Takes one Source for each file."""
    file_counts: tuple[int, ...] = (1,)
    files_wanted: str = "one file"
    """Completes "it takes ...", for whoever gives too few or too many."""
    extension: str | None = None
    render: Callable[[Problem], bytes] | None = None


# Recognition goes in this order: binary before text, and formats with keywords before bare numbers.
FORMATS = {
    entry.name: entry
    for entry in (
        Format("npz", native_npz.recognise, native_npz.read, extension=".npz", render=native_npz.render),
        Format("json", native_json.recognise, native_json.read, extension=".json", render=native_json.render),
    )
}
