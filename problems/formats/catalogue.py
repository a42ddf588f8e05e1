"""The table of formats. A new format is one module and one entry."""

from collections.abc import Callable
from dataclasses import dataclass

from ..base import Problem
from . import dotmark, mps, native_json, native_npz, ot_dense, tableau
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
    is_binary: bool = False
    extension: str | None = None
    render: Callable[[Problem], bytes] | None = None


# Recognition goes in this order: binary, then formats with keywords, then those that are bare numbers.
_ENTRIES = (
    Format(
        "npz",
        native_npz.recognise,
        native_npz.read,
        is_binary=True,
        extension=".npz",
        render=native_npz.render,
    ),
    Format("json", native_json.recognise, native_json.read, extension=".json", render=native_json.render),
    Format("mps", mps.recognise, mps.read, extension=".mps", render=mps.render),
    Format("ot-dense", ot_dense.recognise, ot_dense.read),
    Format("tableau-csv", tableau.recognise, tableau.read, extension=".csv", render=tableau.render),
    Format(
        "dotmark-pair",
        dotmark.recognise,
        dotmark.read,
        file_counts=(2,),
        files_wanted="two images: give the second image after the first (if this table of bare numbers "
        "is meant as a tableau, leave empty the corner where its supplies and demands meet)",
    ),
)
FORMATS = {entry.name: entry for entry in _ENTRIES}
