"""The table of formats. A new format is one module and one entry."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..base import Problem
from .location import location_csv, ufl_orlib, ufl_simple
from .models import cplex_lp, decomposition, mps, mps_writer, reading, smps
from .native import native_json, native_npz
from .network import dimacs, network_csv
from .text.source import Source
from .transport import dotmark, ot_dense, tableau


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
    companions: Callable[[Path], list[Path]] | None = None
    """The other files of an instance, for a file that is given alone. It goes by names, and opens nothing."""
    is_binary: bool = False
    extensions: tuple[str, ...] = ()
    render: Callable[[Problem], bytes] | None = None
    family: str | None = None
    """The one family that it can be written for, unless it takes them all."""


_MODEL_FILES = "a model, and perhaps its .dec or .block file"

# Recognition goes in this order: binary, then formats with keywords, then those that are bare numbers.
# A location table is known by its label, so it comes before the tableau, which needs none.
_ENTRIES = (
    Format(
        "npz",
        native_npz.recognise,
        native_npz.read,
        is_binary=True,
        extensions=(".npz",),
        render=native_npz.render,
    ),
    Format("json", native_json.recognise, native_json.read, extensions=(".json",), render=native_json.render),
    Format(
        "smps",
        smps.recognise,
        smps.read,
        file_counts=(3,),
        files_wanted="a core, a time and a stoch file: give all three, or give them one stem",
        companions=smps.companions,
    ),
    Format(
        "mps",
        mps.recognise,
        reading.read_mps,
        file_counts=(1, 2),
        files_wanted=_MODEL_FILES,
        companions=reading.companions,
        extensions=(".mps", ".qps"),
        render=mps_writer.render,
    ),
    Format(
        "lp",
        cplex_lp.recognise,
        reading.read_lp,
        file_counts=(1, 2),
        files_wanted=_MODEL_FILES,
        companions=reading.companions,
    ),
    Format(
        "dec",
        decomposition.recognise,
        reading.read_decomposed,
        file_counts=(2,),
        files_wanted="a model beside the .dec or .block file: give both, or give them one stem",
        companions=reading.companions,
        extensions=(".dec",),
        render=decomposition.render,
        family="block",
    ),
    Format(
        "dimacs-min",
        dimacs.recognise,
        dimacs.read,
        extensions=(".min", ".dimacs", ".dmx"),
        render=dimacs.render,
        family="network",
    ),
    Format(
        "network-csv",
        network_csv.recognise,
        network_csv.read,
        file_counts=(2,),
        files_wanted="an arc list and a node list: give both, or name them like x_arcs.csv and x_nodes.csv",
        companions=network_csv.companions,
    ),
    Format("ot-dense", ot_dense.recognise, ot_dense.read),
    Format(
        "ufl-simple",
        ufl_simple.recognise,
        ufl_simple.read,
        extensions=(".txt", ".ufl"),
        render=ufl_simple.render,
        family="location",
    ),
    Format(
        "ufl-orlib",
        ufl_orlib.recognise,
        ufl_orlib.read,
        extensions=(".orlib",),
        render=ufl_orlib.render,
        family="location",
    ),
    Format(
        "location-csv",
        location_csv.recognise,
        location_csv.read,
        extensions=(".csv",),
        render=location_csv.render,
        family="location",
    ),
    Format(
        "tableau-csv",
        tableau.recognise,
        tableau.read,
        extensions=(".csv",),
        render=tableau.render,
        family="transport",
    ),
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
ALIASES = {
    **dict.fromkeys(("mps-fixed", "mps-free", "qps", "mps+dec", "mps+block"), "mps"),
    **dict.fromkeys(("lp+dec", "lp+block"), "lp"),
}
