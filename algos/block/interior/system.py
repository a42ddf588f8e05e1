"""The Newton system, as the outer method sees it: set up, update, solve.

−Θ⁻¹·dx + Aᵀ·dy = g
   A·dx + δ·dy = h
"""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Flags, Floats, Integers
from ...compiled import loop
from ...team import Team, share
from .bands import Banded, dot_line
from .elimination import Share, factor_fronts, solve_downwards, solve_upwards
from .fronts import Fronts, aligned, plan_fronts
from .layout import Layout
from .remainder import Remainder

MOST_REFINEMENTS = 4
# A subtree goes to one thread if it is at most this share of a thread's work.
GRAIN = 0.1


class Equations(NamedTuple):
    rows: Banded
    columns: Banded
    is_kept: Flags
    theta: Floats
    values: Floats
    """By unknown: the reduced system's right-hand side, and then its solution."""


class NewtonSystem:
    def __init__(self, layout: Layout, products: tuple[Banded, Banded], team: Team) -> None:
        self.layout, self.team, self.shift = layout, team, 0.0
        self.tree, self.fronts, room = plan_fronts(layout)
        self.remainder = None if self.fronts.is_dense[-1] else Remainder(layout, self.fronts)
        rows, columns = layout.rhs.size, layout.cost.size
        is_kept = self.remainder.is_kept if self.remainder else layout.is_link
        self.equations = Equations(*products, is_kept, np.ones(columns), np.zeros(rows + columns))
        self.shares = [
            Share(
                nodes,
                np.zeros(rows + columns, np.int64),
                aligned(room),
                np.zeros(np.diff(layout.first_column).max()),
            )
            for nodes in _divide(layout.parent, self.fronts, team.size)
        ]
        """One for each thread, and last the nodes above them."""
        self._errors = np.zeros(columns), np.zeros(rows)

    def update(self, theta: Floats, shift: float) -> None:
        self.equations, self.shift = self.equations._replace(theta=theta), shift
        arguments = self.tree, self.fronts, self.layout.rows, self.layout.columns, theta, shift
        self.team.each(factor_fronts, self.shares[:-1], *arguments)
        factor_fronts(self.shares[-1], *arguments)
        if self.remainder and self.remainder.unknowns.size:
            self.remainder.update(theta, shift)

    def solve(
        self, g: Floats, h: Floats, allowed: tuple[float, float] | None = None
    ) -> tuple[Floats, Floats, float]:
        """dx and dy, refined towards the errors `allowed` in g and in h; and the error left, as a multiple of those."""
        dx, dy = self._solve_once(g, h)
        if allowed is None:
            return dx, dy, 0.0
        error = self._error(g, h, dx, dy, allowed)
        for _ in range(MOST_REFINEMENTS):
            if error <= 1:
                break
            better_x, better_y = self._solve_once(*self._errors)
            better_x += dx
            better_y += dy
            before, error = error, self._error(g, h, better_x, better_y, allowed)
            if not error < before:
                return dx, dy, before
            dx, dy = better_x, better_y
        return dx, dy, error

    def _solve_once(self, g: Floats, h: Floats) -> tuple[Floats, Floats]:
        team, equations, values, dx = self.team, self.equations, self.equations.values, np.empty(g.size)
        team.run(_eliminate_columns, equations, g, dx)
        team.run(_reduce_rows, equations, h, dx)
        team.each(solve_upwards, self.shares[:-1], self.tree, self.fronts, values)
        solve_upwards(self.shares[-1], self.tree, self.fronts, values)
        if self.remainder and self.remainder.unknowns.size:
            self.remainder.solve(values)
        solve_downwards(self.shares[-1], self.fronts, values)
        team.each(solve_downwards, self.shares[:-1], self.fronts, values)
        team.run(_recover_columns, equations, g, dx)
        return dx, values[: h.size].copy()

    def _error(self, g: Floats, h: Floats, dx: Floats, dy: Floats, allowed: tuple[float, float]) -> float:
        parts = self.team.run(_measure_errors, self.equations, self.shift, (g, h), (dx, dy), self._errors)
        return float((np.array(parts) / allowed).max())


def _divide(parent: Integers, fronts: Fronts, threads: int) -> list[Integers]:
    """Small subtrees are dealt out whole, in runs of about equal work."""
    nodes = np.flatnonzero(fronts.is_dense)
    if threads == 1:
        return [nodes, nodes[:0]]
    own = np.diff(fronts.factor_starts) + np.diff(fronts.complement_starts) + 1
    below, above = own.tolist(), parent.tolist()
    for node in range(parent.size - 1):
        below[above[node]] += below[node]
    is_small = fronts.is_dense & (np.array(below) <= GRAIN * below[-1] / threads)
    heads = np.flatnonzero(is_small & ~is_small[parent])
    work, small = (own * is_small).cumsum(), np.flatnonzero(is_small)
    thread = (work[heads[np.searchsorted(heads, small)]] - 1) * threads // max(work[-1], 1)
    return [*(small[thread == number] for number in range(threads)), nodes[~is_small[nodes]]]


@loop
def _eliminate_columns(part: int, parts: int, equations: Equations, g: Floats, pulls: Floats) -> None:
    of_columns = equations.values[equations.rows.offsets.size :]
    start, end = share(part, parts, g.size)
    for j in range(start, end):
        pulls[j], of_columns[j] = equations.theta[j] * g[j] * (not equations.is_kept[j]), g[j]


@loop
def _reduce_rows(part: int, parts: int, equations: Equations, h: Floats, pulls: Floats) -> None:
    start, end = share(part, parts, h.size)
    for i in range(start, end):
        equations.values[i] = h[i] + dot_line(equations.rows, i, pulls)


@loop
def _recover_columns(part: int, parts: int, equations: Equations, g: Floats, dx: Floats) -> None:
    of_columns = equations.values[equations.rows.offsets.size :]
    start, end = share(part, parts, g.size)
    for j in range(start, end):
        if equations.is_kept[j]:
            dx[j] = of_columns[j]
        else:
            dx[j] = equations.theta[j] * (dot_line(equations.columns, j, equations.values) - g[j])


@loop
def _measure_errors(
    part: int,
    parts: int,
    equations: Equations,
    shift: float,
    sides: tuple[Floats, Floats],
    solution: tuple[Floats, Floats],
    errors: tuple[Floats, Floats],
) -> tuple[float, float]:
    """An eliminated column's equation holds by construction."""
    (g, h), (dx, dy), (in_g, in_h), worst_g, worst_h = sides, solution, errors, 0.0, 0.0
    start, end = share(part, parts, g.size)
    for j in range(start, end):
        if equations.is_kept[j]:
            in_g[j] = g[j] + dx[j] / equations.theta[j] - dot_line(equations.columns, j, dy)
            worst_g = worst_g if abs(in_g[j]) <= worst_g else abs(in_g[j])
    start, end = share(part, parts, h.size)
    for i in range(start, end):
        in_h[i] = h[i] - shift * dy[i] - dot_line(equations.rows, i, dx)
        worst_h = worst_h if abs(in_h[i]) <= worst_h else abs(in_h[i])
    return worst_g, worst_h
