"""The Newton system, as the outer method sees it: set up, update, solve.

    −Θ⁻¹·dx + Aᵀ·dy = g
       A·dx + δ·dy = h

Every worker calls `update` and `solve`. It writes only its own rows and columns of a vector.
"""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Flags, Floats
from ...linalg.compressed import CompressedMatrix
from ...runtime.barriers import largest, meet, pool, worse
from ...runtime.compiled import routine, step, uint64
from .bands import Banded, dot_line
from .elimination import factor_fronts, solve_downwards, solve_upwards
from .fronts import Fronts, Plan, Tree, empty_fronts
from .layout import Layout
from .remainder import Library, Remainder, factor_remainder, plan_remainder, solve_remainder
from .workers import Worker

MOST_REFINEMENTS = 4


class Pair(NamedTuple):
    """g and h, or dx and dy."""

    columns: Floats
    rows: Floats


class Equations(NamedTuple):
    rows: Banded
    columns: Banded
    is_kept: Flags
    """The columns that stay unknowns."""
    theta: Floats
    values: Floats
    """By unknown: the reduced system's right-hand side, and then its solution."""


class Factors(NamedTuple):
    rows: CompressedMatrix
    columns: CompressedMatrix
    tree: Tree
    fronts: Fronts
    remainder: Remainder
    library: int


class System(NamedTuple):
    equations: Equations
    factors: Factors
    errors: Pair
    refined: Pair


def zero_pair(layout: Layout) -> Pair:
    return Pair(np.zeros(layout.cost.size), np.zeros(layout.rhs.size))


def set_up(layout: Layout, plan: Plan, products: tuple[Banded, Banded]) -> tuple[System, Library]:
    """The library must be kept for as long as the system is used."""
    fronts = empty_fronts(plan)
    remainder, is_kept = plan_remainder(layout, fronts)
    library = Library(remainder)
    equations = Equations(*products, is_kept, np.ones(is_kept.size), np.zeros(remainder.place.size))
    factors = Factors(layout.rows, layout.columns, plan.tree, fronts, remainder, library.callback.address)
    return System(equations, factors, zero_pair(layout), zero_pair(layout)), library


@routine
def update(worker: Worker, factors: Factors, theta: Floats, shift: float) -> None:
    rows, columns, tree, fronts, remainder, library = factors
    for nodes in (worker.subtrees, worker.crown):
        meet(worker.seat)
        factor_fronts(nodes, worker.scratch, tree, fronts, rows, columns, theta, shift)
    if worker.seat.place == 0 and remainder.unknowns.size:
        factor_remainder(remainder, library, theta, fronts.complements, shift)


@step
def solve(
    worker: Worker, system: System, shift: float, sides: Pair, solution: Pair, allowed: tuple[float, float]
) -> float:
    """Refine towards the errors `allowed` in g and in h, if finite. Returns the error left, as a multiple of those."""
    equations, factors, errors, refined = system
    solve_once(worker, equations, factors, sides, solution)
    if allowed[0] == np.inf:
        return 0.0
    error = _error(worker, equations, shift, sides, solution, errors, allowed)
    for _ in range(MOST_REFINEMENTS):
        if error <= 1:
            break
        solve_once(worker, equations, factors, errors, refined)
        _add(worker, solution, 1.0, refined)
        before = error
        error = _error(worker, equations, shift, sides, refined, errors, allowed)
        if not error < before:
            return before
        _add(worker, refined, 0.0, solution)
    return error


@routine
def solve_once(worker: Worker, equations: Equations, factors: Factors, sides: Pair, solution: Pair) -> None:
    _reduce(worker, equations, sides, solution.columns)
    for nodes in (worker.subtrees, worker.crown):
        meet(worker.seat)
        solve_upwards(nodes, worker.scratch, factors.tree, factors.fronts, equations.values)
    if worker.seat.place == 0 and factors.remainder.unknowns.size:
        solve_remainder(factors.remainder, factors.library, factors.fronts, equations.values)
    for nodes in (worker.crown, worker.subtrees):
        solve_downwards(nodes, worker.scratch, factors.fronts, equations.values)
        meet(worker.seat)
    _recover(worker, equations, sides.columns, solution)
    # The next solve overwrites the values.
    meet(worker.seat)


@step
def _reduce(worker: Worker, equations: Equations, sides: Pair, pulls: Floats) -> None:
    """The right-hand side that is left once the columns that are no unknowns have been eliminated."""
    g, h = sides
    of_columns = equations.values[sides.rows.size :]
    for j in range(uint64(worker.columns[0]), uint64(worker.columns[1])):
        pulls[j] = equations.theta[j] * g[j] * (not equations.is_kept[j])
        of_columns[j] = g[j]
    meet(worker.seat)
    for i in range(uint64(worker.rows[0]), uint64(worker.rows[1])):
        equations.values[i] = h[i] + dot_line(equations.rows, i, pulls)


@step
def _recover(worker: Worker, equations: Equations, g: Floats, solution: Pair) -> None:
    dx, dy = solution
    of_columns = equations.values[solution.rows.size :]
    for j in range(uint64(worker.columns[0]), uint64(worker.columns[1])):
        if equations.is_kept[j]:
            dx[j] = of_columns[j]
        else:
            dx[j] = equations.theta[j] * (dot_line(equations.columns, j, equations.values) - g[j])
    for i in range(uint64(worker.rows[0]), uint64(worker.rows[1])):
        dy[i] = equations.values[i]


@routine
def _add(worker: Worker, source: Pair, kept_share: float, target: Pair) -> None:
    """target = source + kept_share·target."""
    for j in range(uint64(worker.columns[0]), uint64(worker.columns[1])):
        target.columns[j] = source.columns[j] + kept_share * target.columns[j]
    for i in range(uint64(worker.rows[0]), uint64(worker.rows[1])):
        target.rows[i] = source.rows[i] + kept_share * target.rows[i]
    meet(worker.seat)


@routine
def _error(
    worker: Worker,
    equations: Equations,
    shift: float,
    sides: Pair,
    solution: Pair,
    errors: Pair,
    allowed: tuple[float, float],
) -> float:
    """An eliminated column's equation holds by construction."""
    (g, h), (dx, dy), (in_g, in_h) = sides, solution, errors
    worst_g = worst_h = 0.0
    for j in range(uint64(worker.columns[0]), uint64(worker.columns[1])):
        if equations.is_kept[j]:
            in_g[j] = g[j] + dx[j] / equations.theta[j] - dot_line(equations.columns, j, dy)
            worst_g = worse(worst_g, abs(in_g[j]))
    for i in range(uint64(worker.rows[0]), uint64(worker.rows[1])):
        in_h[i] = h[i] - shift * dy[i] - dot_line(equations.rows, i, dx)
        worst_h = worse(worst_h, abs(in_h[i]))
    pool(worker.seat, (worst_g / allowed[0], worst_h / allowed[1]))
    return worse(largest(worker.seat, 0), largest(worker.seat, 1))
