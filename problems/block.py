"""A general linear program whose matrix may have a signed block hierarchy."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array, issparse

from .alignment import aligned_by_label
from .arrays import Flags, Floats, indices, labels, numbers, require, spread
from .base import Dimensions, Listing, Problem
from .errors import InputError
from .program import Program
from .signed_tree import SignedTree


class BlockProblem(Problem):
    """Optimise constant + cost·x with row_lower ≤ A·x ≤ row_upper and lower ≤ x ≤ upper.

    A is `matrix`, dense or sparse, or else the triples `rows`, `columns` and `values`, which is how files hold it.
    The tree is optional: without one, a solver looks for it. A point is x, and there is a dual for each row.
    """

    family = "block"
    dropped_integers = 0
    """How many variables were integer in the file that this is the relaxation of."""
    integer: Flags
    """Which they were, if there were any."""

    @aligned_by_label(
        {"matrix": ("row", "column")}
        | dict.fromkeys(("row_lower", "row_upper", "row_home"), ("row",))
        | dict.fromkeys(("cost", "lower", "upper", "column_home"), ("column",))
        | dict.fromkeys(("values", "rows", "columns"), ("nonzero",)),
        {"row": "row_names", "column": "column_names"},
        numbered=("row", "column"),
    )
    def __init__(
        self,
        cost: ArrayLike,
        row_lower: ArrayLike,
        row_upper: ArrayLike,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        *,
        matrix: Any = None,
        rows: ArrayLike = (),
        columns: ArrayLike = (),
        values: ArrayLike = (),
        constant: float = 0.0,
        maximise: bool = False,
        parent: ArrayLike | None = None,
        sign: ArrayLike = (),
        row_home: ArrayLike = (),
        column_home: ArrayLike = (),
        row_names: Sequence[str] | None = None,
        column_names: Sequence[str] | None = None,
    ) -> None:
        self.cost = numbers("cost", cost, (None,))
        if self.cost.size == 0:
            raise InputError("cost is empty: there must be at least one variable")
        self.row_lower = numbers("row_lower", row_lower, (None,), infinity=-1)
        m, n = self.shape = (self.row_lower.size, self.cost.size)
        self.row_upper = spread("row_upper", row_upper, m, infinity=1)
        self.lower = spread("lower", lower, n, infinity=-1)
        self.upper = spread("upper", upper, n, infinity=1)
        require(self.row_lower <= self.row_upper, "row_lower", self.row_lower, "above its upper bound")
        require(self.lower <= self.upper, "lower", self.lower, "above its upper bound")
        self.matrix = sparse_matrix(self.shape, matrix, rows, columns, values)
        self.constant = float(numbers("constant", constant, ()))
        if np.ndim(maximise) or maximise not in (True, False):
            raise InputError(f"maximise must be true or false, not {maximise!r}")
        self.maximise = bool(maximise)
        self.row_names = labels("row_names", row_names, m)
        self.column_names = labels("column_names", column_names, n)
        self.tree = None if parent is None else SignedTree(parent, sign, row_home, column_home)
        if self.tree is not None:
            self._check_tree(self.tree)

    @classmethod
    def from_program(cls, program: Program) -> "BlockProblem":
        """Its linear part."""
        bounds = program.row_lower, program.row_upper, program.lower, program.upper
        return cls(program.cost, *bounds, matrix=program.matrix, constant=program.constant)

    def _check_tree(self, tree: SignedTree) -> None:
        if (tree.row_home.size, tree.column_home.size) != self.shape:
            raise InputError(
                f"row_home and column_home must have {self.shape[0]} and {self.shape[1]} entries"
            )
        if misfit := tree.first_misfit(self.matrix):
            row, column = misfit
            row_names, column_names = self.names()
            raise InputError(
                f"the nonzero in row {row} ({row_names[row]}) and column {column} ({column_names[column]}) breaks "
                f"the tree: their homes, nodes {tree.row_home[row]} and {tree.column_home[column]}, may not meet"
            )

    @property
    def size(self) -> int:
        return self.cost.size

    def fields(self) -> dict[str, Any]:
        names = (
            "cost",
            "row_lower",
            "row_upper",
            "lower",
            "upper",
            "constant",
            "maximise",
            "row_names",
            "column_names",
        )
        fields = {name: getattr(self, name) for name in names} | triples(self.matrix)
        return fields if self.tree is None else fields | self.tree.fields()

    def describe(self) -> str:
        tree = "" if self.tree is None else f", a tree of {self.tree.parent.size} nodes"
        return f"block: {self.shape[0]} rows × {self.shape[1]} columns, {self.matrix.nnz} nonzeros{tree}"

    def dimensions(self) -> Dimensions:
        """Blocks are the tree's leaves. Links are the rows above negative nodes and the columns above positive ones."""
        if (tree := self.tree) is None:
            return Dimensions(*self.shape, int(self.matrix.nnz))
        links = sum(
            int(np.isin(homes, tree.parent[tree.sign == sign]).sum())
            for homes, sign in ((tree.row_home, -1), (tree.column_home, 1))
        )
        return Dimensions(*self.shape, int(self.matrix.nnz), int(tree.is_leaf().sum()), links)

    def program(self) -> Program:
        sense = -1.0 if self.maximise else 1.0
        bounds = self.row_lower, self.row_upper, self.lower, self.upper
        return Program(sense * self.cost, self.matrix, *bounds, sense * self.constant)

    def names(self) -> tuple[Sequence[str], Sequence[str]]:
        """The rows' and the columns' names, made up where the instance has none."""
        return (
            self.row_names or [f"R{i}" for i in range(self.shape[0])],
            self.column_names or [f"C{j}" for j in range(self.shape[1])],
        )

    def row_label(self, row: int) -> str:
        return f"row {self.names()[0][row]}"

    def column_label(self, column: int) -> str:
        return f"column {self.names()[1][column]}"

    def listings(self, point: Floats) -> list[Listing]:
        sheet, negligible = self.sheet(point), 1e-11 * np.abs(point).max()
        return [
            Listing(
                "Nonzero variables", sheet.header, [row for row in sheet.rows if abs(row[1]) > negligible]
            )
        ]

    def sheet(self, point: Floats) -> Listing:
        return Listing(
            "Variables", ("variable", "value"), list(zip(self.names()[1], point.tolist(), strict=True))
        )


def sparse_matrix(
    shape: tuple[int, int], matrix: Any, rows: ArrayLike, columns: ArrayLike, values: ArrayLike
) -> csc_array:
    """A matrix given whole or as triples, with repeats added up and zeros dropped."""
    if issparse(matrix):
        if matrix.shape != shape:
            raise InputError(
                f"matrix must be {shape[0]} × {shape[1]}, but is {matrix.shape[0]} × {matrix.shape[1]}"
            )
        clean = csc_array(matrix, dtype=np.float64, copy=True)
        numbers("the matrix's entries", clean.data, (None,))
    elif matrix is not None:
        clean = csc_array(numbers("matrix", matrix, shape))
    else:
        entries = numbers("values", values, (None,))
        places = (
            indices("rows", rows, entries.size, shape[0]),
            indices("columns", columns, entries.size, shape[1]),
        )
        clean = csc_array((entries, places), shape=shape)
    clean.sum_duplicates()
    clean.eliminate_zeros()
    return clean


def triples(matrix: csc_array) -> dict[str, Any]:
    entries = matrix.tocoo()
    return {
        "rows": entries.row.astype(np.int64),
        "columns": entries.col.astype(np.int64),
        "values": entries.data,
    }


def refuse_integers(problem: Problem, file: object, remedy: str, other: str = "") -> None:
    """A relaxation's optimum must not be mistaken for the model's."""
    if isinstance(problem, BlockProblem) and (count := problem.dropped_integers):
        raise InputError(
            f"{file}: the model has {count:,} integer variables; {remedy} to solve its LP relaxation"
            + f", or {other} to solve it as it stands" * bool(other)
        )
