"""A linear program while it is being read, whichever the format."""

from array import array
from math import copysign, inf, isnan

import numpy as np
from scipy.sparse import csc_array

from ...arrays import INFINITE_FROM, Flags, Floats, Integers
from ...block import BlockProblem
from ...errors import InputError
from ...integer import relaxed
from ...signed_tree import SignedTree
from ..text.encodings import quoted
from ..text.source import Source

OBJECTIVE = -1


class Draft:
    """Methods raise a bare InputError, to which the reader adds the line."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.rows: dict[str, int] = {}
        self.columns: dict[str, int] = {}
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.bound_lines: dict[int, int] = {}
        self.integers: set[int] = set()
        self.constant, self.maximise = 0.0, False
        self.entry_rows = array("q")
        self.entry_columns = array("q")
        self.entry_values = array("d")
        """The costs are among them, in the row OBJECTIVE."""
        self.curvature: dict[int, float] = {}
        """The diagonal of Q in the term xᵀQx / 2."""

    def column(self, name: str) -> int:
        return self.columns.setdefault(name, len(self.columns))

    def add_entry(self, row: int, column: int, value: float) -> None:
        self.entry_rows.append(row)
        self.entry_columns.append(column)
        self.entry_values.append(value)

    def set_bounds(
        self, column: int, line: int, lower: float | None = None, upper: float | None = None
    ) -> None:
        if lower == inf or upper == -inf:
            raise InputError("a variable cannot be infinite")
        if lower is not None:
            self.lower[column] = lower
        if upper is not None:
            self.upper[column] = upper
        self.bound_lines[column] = line

    def entries(self) -> tuple[Integers, Integers, Floats]:
        return (
            np.array(self.entry_rows, np.int64),
            np.array(self.entry_columns, np.int64),
            np.array(self.entry_values),
        )

    def cost_and_matrix(self) -> tuple[Floats, csc_array]:
        rows, columns, values = self.entries()
        is_cost, shape = rows == OBJECTIVE, (len(self.row_lower), len(self.columns))
        cost = np.bincount(columns[is_cost], values[is_cost], shape[1]).astype(np.float64)
        return cost, csc_array((values[~is_cost], (rows[~is_cost], columns[~is_cost])), shape=shape)

    def box(self) -> tuple[Floats, Floats]:
        lower = filled(len(self.columns), 0.0, self.lower)
        upper = filled(len(self.columns), inf, self.upper)
        for column in np.flatnonzero(lower > upper)[:1].tolist():
            cause = f"the lower bound of {quoted(list(self.columns)[column])}, {lower[column]:g}, is above"
            raise self.source.error(f"{cause} its upper bound, {upper[column]:g}", self.bound_lines[column])
        return lower, upper

    def integer_flags(self) -> Flags:
        return np.isin(np.arange(len(self.columns)), list(self.integers))

    def linear_problem(self, tree: SignedTree | None = None) -> BlockProblem:
        cost, matrix = self.cost_and_matrix()
        problem = BlockProblem(
            cost,
            self.row_lower,
            self.row_upper,
            *self.box(),
            matrix=matrix,
            constant=self.constant,
            maximise=self.maximise,
            row_names=list(self.rows),
            column_names=list(self.columns),
            **(tree.fields() if tree else {}),
        )
        return relaxed(problem, self.integer_flags())


def filled(length: int, default: float, given: dict[int, float]) -> Floats:
    values = np.full(length, default)
    values[list(given)] = list(given.values())
    return values


def extended_number(word: str) -> float:
    """A number, or an infinity however it is written."""
    try:
        value = float(word)
    except ValueError:
        try:
            value = float(word.upper().replace("D", "E"))  # Fortran's exponent
        except ValueError:
            value = float("nan")
    if isnan(value) or "_" in word:
        raise InputError(f"{quoted(word)} is not a number")
    return value if abs(value) < INFINITE_FROM else copysign(inf, value)


def finite_number(word: str) -> float:
    if abs(value := extended_number(word)) == inf:
        raise InputError(f"{quoted(word)} is infinite, which only a bound or a right-hand side may be")
    return value


def known(names: dict[str, int], name: str, kind: str) -> int:
    if (number := names.get(name)) is None:
        raise InputError(f"there is no {kind} {quoted(name)}")
    return number
