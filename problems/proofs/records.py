"""What the checker is given: a model and a proof, in rational numbers alone."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import gmpy2

from ..status import Status

# gmpy2 ships no type information.
Rational = Any
rational: Any = gmpy2.mpq  # pyright: ignore[reportAttributeAccessIssue]
Vector = list[Rational]
# None is an infinite bound.
Bounds = list[Rational | None]

ZERO, ONE = rational(0), rational(1)


@dataclass(frozen=True)
class Model:
    """Minimise constant + Σ (cost·x + quadratic·x²) with row_lower ≤ A·x ≤ row_upper and lower ≤ x ≤ upper.

    No `quadratic` term is negative. A is stored by columns, in `starts`, `rows` and `values`.
    """

    constant: Rational
    cost: Vector
    quadratic: Vector
    starts: list[int]
    rows: list[int]
    values: Vector
    row_lower: Bounds
    row_upper: Bounds
    lower: Bounds
    upper: Bounds

    def column(self, j: int) -> Iterator[tuple[int, Rational]]:
        """The rows and values of the nonzeros of column j."""
        start, end = self.starts[j], self.starts[j + 1]
        return zip(self.rows[start:end], self.values[start:end], strict=True)


@dataclass(frozen=True)
class LocationModel:
    fixed_cost: Vector
    links: list[list[tuple[Rational, int]]]
    """For each customer, the cost and the plant of each allowed link, cheapest first."""


class Node(NamedTuple):
    """One node of a branch and bound. It is a leaf if it neither fixes a plant nor branches on one."""

    prices: Vector
    """A Lagrange multiplier for each customer."""
    opened: list[int]
    closed: list[int]
    branch: int | None


@dataclass
class Proof:
    """`optimal` has an objective, a point, and duals or nodes; `infeasible` a ray of the duals; `unbounded` a point
    and a ray of the variables. The objective and the duals are those of the minimum that `Model` states.
    """

    status: Status
    objective: Rational | None = None
    point: Vector = field(default_factory=list)
    duals: Vector = field(default_factory=list)
    ray: Vector = field(default_factory=list)
    nodes: list[Node] = field(default_factory=list)
    is_perturbed: bool = False
    """Whether it is about the model with its computed numbers moved by their rounding error."""
    as_written: "Proof | None" = None
    """Why it is: the proof that the model as written is infeasible or unbounded."""


class Refuted(Exception):
    """A proof does not hold; the message says where."""


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise Refuted(fault)
