"""A model in MPS or LP format, perhaps with a file that gives its blocks."""

from collections.abc import Callable
from pathlib import Path

from ..base import Problem
from ..errors import InputError
from . import cplex_lp, decomposition, mps
from .companions import siblings_by_extension
from .draft import Draft
from .source import Source

_MODELS, _DECOMPOSITIONS = (".mps", ".lp"), (".dec", ".block")


def companions(path: Path) -> list[Path]:
    return siblings_by_extension(path, _MODELS, _DECOMPOSITIONS)


def read_mps(*sources: Source) -> Problem:
    return _read(mps.parse, sources)


def read_lp(*sources: Source) -> Problem:
    return _read(cplex_lp.parse, sources)


def read_decomposed(*sources: Source) -> Problem:
    return _read(
        lambda model: cplex_lp.parse(model) if cplex_lp.recognise(model) else mps.parse(model), sources
    )


def _read(parse: Callable[[Source], Draft], sources: tuple[Source, ...]) -> Problem:
    model, *blocks = sorted(sources, key=decomposition.recognise)
    if blocks and not decomposition.recognise(blocks[0]):
        raise InputError("a model's second file must be its .dec or .block file")
    draft = parse(model)
    if any(draft.curvature.values()):
        raise InputError("a quadratic objective is not read")
    return draft.linear_problem(decomposition.tree_from(blocks[0], draft) if blocks else None)
