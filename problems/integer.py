"""A mixed-integer linear program, as it stands."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import require, spread
from .base import Problem
from .block import BlockProblem
from .program import Program


class IntegerProblem(BlockProblem):
    """The data of the LP `relaxation`, and a flag for each variable that must be whole."""

    family = "integer"

    def __init__(self, relaxation: BlockProblem, integer: ArrayLike) -> None:
        vars(self).update(vars(relaxation))
        flags = spread(
            "integer", np.multiply(integer, 1.0) if np.asarray(integer).dtype == bool else integer, self.size
        )
        require((flags == 0) | (flags == 1), "integer", flags, "it must be true or false")
        self.integer, self.dropped_integers = flags == 1, 0
        self.notes = tuple(note for note in self.notes if not note.startswith(_RELAXED))

    def relaxation(self) -> BlockProblem:
        lp = object.__new__(BlockProblem)
        vars(lp).update(vars(self))
        return relaxed(lp, self.integer)

    def fields(self) -> dict[str, Any]:
        return super().fields() | {"integer": self.integer.astype(np.int64)}

    def describe(self) -> str:
        return f"integer{super().describe().removeprefix('block')}, {self.integer.sum()} integer variables"

    def program(self) -> Program:
        return replace(super().program(), integer=self.integer)


_RELAXED = "this is the LP relaxation"


def relaxed(problem: BlockProblem, integer: Any) -> BlockProblem:
    """Marked as the relaxation of the model with these integer variables, if it has any."""
    if count := int(np.count_nonzero(integer)):
        problem.dropped_integers, problem.integer = count, integer
        problem.notes += (f"{_RELAXED}: {count:,} variables are integer in the file",)
    return problem


def as_it_stands(problem: Problem) -> Problem:
    """The integer model, of a problem that was read as its relaxation."""
    if isinstance(problem, BlockProblem) and problem.dropped_integers:
        return IntegerProblem(problem, problem.integer)
    return problem
