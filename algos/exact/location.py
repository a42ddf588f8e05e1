"""A branch and bound for plant location that records its proof. Floats decide where they safely can."""

from math import lcm, log10
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems import LocationProblem, Status
from ...problems.arrays import Flags, Floats, States
from ...problems.proofs.models import rationals, rounded
from ...problems.proofs.records import ONE, Node, Proof, Rational
from ..location.relaxation import (
    CLOSED,
    FREE,
    OPEN,
    Schedule,
    Shape,
    Table,
    empty_table,
    load_node,
    subgradient_ascent,
)
from ..runtime.compiled import loop
from .budget import Budget

# Checking a node costs as much as many subgradient steps, so it takes more of them than in location_bnb.
SCHEDULE = Schedule(steps=120, deflection=0.8, patience=8, shrink=0.7, averaging=0.95)
INITIAL_STEP_FACTOR, OVERSHOOT = 1.4, 0.2
# Prices keep so many more decimal places than the costs have, which keeps a proof short.
EXTRA_PLACES = 3
# A bound in floats is right to this share of its terms.
ROUNDING = 1e-13
# The work of writing the costs in rationals, and of bounding and later checking a node.
WORK_PER_LINK, WORK_PER_NODE, WORK_PER_NODE_AND_LINK = 4, 300, 0.2


class Unexplored(NamedTuple):
    states: States
    prices: Floats
    gap: float
    """Of its parent."""


class LocationProver:
    def __init__(self, problem: LocationProblem, is_open: Flags, prices: Floats, budget: Budget) -> None:
        """`is_open` is a first plan, and `prices` are where the root starts."""
        self.problem, self.budget, self.table = problem, budget, empty_table(*problem.shape)
        budget.spend(WORK_PER_LINK * problem.cost.size)
        self.fixed, self.cost = _in_rationals(problem.fixed_cost), _in_rationals(problem.cost)
        denominator = lcm(
            *{int(it.denominator) for it in (*self.fixed, *self.cost[np.isfinite(problem.cost)])}
        )
        self.step, self.places = ONE / denominator, round(log10(denominator)) + EXTRA_PLACES
        self.is_open = np.ones(problem.shape[0], np.bool_)
        self.optimum: Rational = self.fixed.sum() + self.cost.min(axis=0).sum()
        self._offer(is_open)
        self.nodes: list[Node] = []
        self._unexplored = [Unexplored(np.full(problem.shape[0], FREE, np.int8), prices, 0.0)]

    @property
    def iterations(self) -> int:
        return len(self.nodes)

    def prove(self) -> Proof:
        while self._unexplored:
            self.budget.spend(WORK_PER_NODE + WORK_PER_NODE_AND_LINK * self.problem.cost.size)
            self.nodes.append(self._explore(self._unexplored.pop()))
        return Proof(
            Status.OPTIMAL, self.optimum, [ONE * bool(flag) for flag in self.is_open], nodes=self.nodes
        )

    def _explore(self, node: Unexplored) -> Node:
        states, fixed_cost = node.states.copy(), self.problem.fixed_cost
        prices, mean_open = self._ascend(node)
        self._offer(mean_open > 0.5)
        gap, slacks = self._gap_and_slacks(states, prices)
        if gap < 0:
            return Node(rationals(prices), [], [], None)
        opened, closed = (np.flatnonzero((states == FREE) & (sign * slacks > gap)) for sign in (-1, 1))
        states[opened], states[closed] = OPEN, CLOSED
        branch, free = None, np.flatnonzero((states == FREE) & (fixed_cost > 0))
        if free.size:
            merits = mean_open**2 * (1 - mean_open) * fixed_cost
            branch = int(free[np.lexsort((mean_open[free], merits[free]))[-1]])
            for state in (CLOSED, OPEN):
                states[branch] = state
                self._unexplored.append(Unexplored(states.copy(), prices, rounded(gap)))
        else:
            self._unexplored.append(Unexplored(states, prices, rounded(gap)))
        return Node(rationals(prices), opened.tolist(), closed.tolist(), branch)

    def _ascend(self, node: Unexplored) -> tuple[Floats, Floats]:
        """Better prices, and how nearly each plant is open in the relaxation."""
        fixed_cost, cost, table = self.problem.fixed_cost, self.problem.cost, self.table
        states = np.where((node.states == FREE) & (fixed_cost <= 0), OPEN, node.states).astype(np.int8)
        target, cutoff = (
            rounded(self.optimum) + OVERSHOOT * node.gap,
            rounded(self.optimum - self.step * 9 / 10),
        )
        shape = _bound_node(fixed_cost, cost, states, node.prices, table, SCHEDULE, target, cutoff)
        mean_open = (states == OPEN) * 1.0
        if shape.constant == np.inf:
            # A customer who is cut off may be charged any price.
            cheapest, is_cut_off = cost.min(axis=0), np.isinf(cost[states != CLOSED]).all(axis=0)
            prohibitive = 2 * (abs(target) + np.abs(fixed_cost).sum() + np.abs(cheapest).sum())
            return cheapest + np.ceil(prohibitive + 1) * is_cut_off, mean_open
        # A customer whose cheapest plant is open pays for that link.
        prices = np.min(cost[states == OPEN], axis=0, initial=np.inf)
        found = table.best_multipliers[: shape.columns]
        is_short = self.places + log10(np.abs(found).max(initial=0.0) + 1) < 15
        prices[table.customers[: shape.columns]] = found.round(self.places) if is_short else found
        mean_open[table.plants[: shape.rows]] = table.mean_open[: shape.rows]
        return prices, mean_open

    def _gap_and_slacks(self, states: States, prices: Floats) -> tuple[Any, NDArray[Any]]:
        """How far the bound is below the cutoff. In floats, both figures err on the safe side."""
        cutoff, fixed_cost = self.optimum - self.step, self.problem.fixed_cost
        bound, slacks, counted = _bound(fixed_cost, self.problem.cost, states, prices)
        errors = ROUNDING * (
            np.abs(fixed_cost) + (self.problem.cost <= prices) @ np.abs(prices) + np.abs(slacks)
        )
        error = ROUNDING * (np.abs(prices).sum() + abs(bound)) + errors[counted | (slacks < errors)].sum()
        is_leaf = not ((states == FREE) & (fixed_cost > 0)).any()
        if (gap := rounded(cutoff) - bound) < -2 * error or (gap > 2 * error and not is_leaf):
            return gap + 2 * error, np.sign(slacks) * np.maximum(np.abs(slacks) - errors, 0.0)
        bound, slacks, _ = _bound(self.fixed, self.cost, states, _in_rationals(prices))
        return cutoff - bound, slacks

    def _offer(self, is_open: Flags) -> None:
        links = np.min(self.problem.cost[is_open], axis=0, initial=np.inf)
        terms = np.append(self.problem.fixed_cost[is_open], links)
        if np.isinf(links).any() or terms.sum() - ROUNDING * np.abs(terms).sum() > rounded(
            self.optimum - self.step
        ):
            return
        if (total := self.fixed[is_open].sum() + _in_rationals(links).sum()) < self.optimum:
            self.is_open, self.optimum = is_open, total


def _in_rationals(values: Floats) -> NDArray[Any]:
    return np.where(np.isinf(values), np.inf, np.array(rationals(values), object).reshape(values.shape))


def _bound(
    fixed: NDArray[Any], cost: NDArray[Any], states: States, prices: NDArray[Any]
) -> tuple[Any, NDArray[Any], Flags]:
    """The Lagrangian bound, each plant's slack, and which slacks are in the bound: in floats or in rationals."""
    slacks = fixed - np.maximum(prices - cost, 0).sum(axis=1)
    counted = (states == OPEN) | ((states == FREE) & (slacks < 0))
    return prices.sum() + slacks[counted].sum(), slacks, counted


@loop
def _bound_node(
    fixed: Floats,
    cost: Floats,
    states: States,
    prices: Floats,
    table: Table,
    schedule: Schedule,
    target: float,
    cutoff: float,
) -> Shape:
    shape = load_node(fixed, cost, states, prices, table)
    if shape.constant < np.inf:
        subgradient_ascent(table, shape, schedule, INITIAL_STEP_FACTOR, target, cutoff)
    return shape
