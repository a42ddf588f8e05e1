"""A flow problem and its basis: a spanning tree, and one non-tree basic arc for each side row."""

from dataclasses import dataclass

import numpy as np

from ...problems.arrays import Floats, Integers, net_outflow
from .crash import crash
from .rebuild import compute_flows, compute_potentials, excess_after, tree_of
from .side_rows import SideRows, build_working_basis
from .tree import AT_LOWER, AT_UPPER, UNPRICED, Arcs


@dataclass
class FlowProblem:
    """A minimum-cost flow problem with lower bounds of zero. The root is node len(supply).

    The root's arcs come first, and only they have columns in `side_matrix`.
    """

    tail: Integers
    head: Integers
    cost: Floats
    capacity: Floats
    flow: Floats
    """The starting flow."""
    supply: Floats
    side_matrix: Floats
    side_rhs: Floats
    supply_error: float
    """A bound on the rounding errors in the supplies, all together."""
    crashes: bool = False
    """Whether the first basis is built from the starting flow. Otherwise it is all artificial."""


class Basis:
    """Arcs are numbered: an artificial for each node, one for each side row, then from `first_arc` the problem's."""

    def __init__(self, flows: FlowProblem) -> None:
        nodes, rows = flows.supply.size, flows.side_rhs.size
        self.root, self.first_arc = nodes, nodes + rows
        self.node_artificials = slice(0, nodes)
        self.side_row_artificials = slice(nodes, self.first_arc)
        self.supply, self.side_rhs = np.append(flows.supply, 0.0), flows.side_rhs
        parent, pred_arc = np.full(nodes + 1, nodes, np.uint32), np.arange(nodes + 1, dtype=np.uint32)
        if flows.crashes:
            parent, pred_arc = crash(
                flows.tail, flows.head, flows.capacity, flows.flow, flows.supply, self.first_arc
            )
        self.arcs, self.tree = _with_artificials(flows), tree_of(parent, pred_arc)
        self.arcs.state[pred_arc[:-1]] = UNPRICED
        self._side_matrix = np.hstack([np.eye(rows), flows.side_matrix])
        self._root_arcs = slice(nodes, nodes + self._side_matrix.shape[1])
        self.side_rows = self._initial_side_rows(np.zeros((0, self._side_matrix.shape[1])))
        """Empty until `enforce_side_rows`: the network is first solved without them."""

    def enforce_side_rows(self) -> Floats:
        """Add the side rows, with their artificial arcs basic and carrying the residuals. Returns those arcs' signs."""
        residual = self._side_row_residual()
        rows = np.arange(residual.size)
        self._side_matrix[rows, rows] = np.where(residual < 0, -1.0, 1.0)
        self.arcs.flow[self.side_row_artificials] = np.abs(residual)
        self.side_rows = self._initial_side_rows(self._side_matrix)
        return self._side_matrix[rows, rows]

    def replace(self, parent: Integers, pred_arc: Integers, nontree_arcs: Integers, flow: Floats) -> None:
        """Change to another basis, given for the nodes but the root. The nonbasic arcs take their `flow`."""
        arcs = self.arcs
        self.tree = tree_of(*(np.append(part, self.root).astype(np.uint32) for part in (parent, pred_arc)))
        self.side_rows.nontree_arcs[:] = nontree_arcs
        arcs.flow[:], arcs.state[:] = flow, _states(flow, arcs.capacity)
        arcs.state[: self.first_arc] = arcs.state[self.basic_arcs()] = UNPRICED
        self.recompute()

    def basic_arcs(self) -> Integers:
        """Until the side rows are enforced, their artificial arcs count as basic."""
        nontree = self.side_rows.nontree_arcs
        rest = nontree if nontree.size else self.root + np.arange(self.side_rhs.size)
        return np.append(self.tree.pred_arc[:-1].astype(np.int64), rest)

    def cycle_columns(self) -> Floats:
        """`side_rows.cycle_column` of every arc but the side rows' artificials. The basis must be recomputed."""
        own = np.maximum(np.arange(self.arcs.tail.size) - self.root + 1, 0)
        at_tail, at_head = (
            np.where(ends == self.root, own, self.side_rows.column_of[ends])
            for ends in (self.arcs.tail, self.arcs.head)
        )
        return self.side_rows.columns[:, at_tail] - self.side_rows.columns[:, at_head]

    def append(self, tail: Integers, head: Integers, cost: Floats, capacity: Floats, flow: Floats) -> None:
        """Add nonbasic arcs at a bound. Their flow, until now netted out of the supplies, is added back to them."""
        new = Arcs(
            tail.astype(np.uint32), head.astype(np.uint32), cost, capacity, flow, _states(flow, capacity)
        )
        self.arcs = Arcs._make(map(np.concatenate, zip(self.arcs, new, strict=True)))
        self.supply = excess_after(self.supply, tail, head, -flow)

    def recompute(self) -> float:
        """Recompute flows, potentials, multipliers and the working basis's inverse from scratch.

        Returns the magnitude of the terms in the potentials, which scales the optimality tolerance.
        """
        arcs, tree, side_rows = self.arcs, self.tree, self.side_rows
        compute_flows(arcs, tree, self.supply)
        largest = compute_potentials(arcs, tree)
        if side_rows.nontree_arcs.size:
            cycle_columns, costs = (
                np.empty_like(side_rows.working_inverse),
                np.empty_like(side_rows.multipliers),
            )
            build_working_basis(arcs, tree, side_rows, cycle_columns, costs)
            side_rows.working_inverse[:] = np.linalg.inv(cycle_columns.T)
            side_rows.multipliers[:] = np.linalg.solve(cycle_columns, costs)
            side_rows.shifts[:] = side_rows.multipliers @ side_rows.columns
            arcs.flow[side_rows.nontree_arcs] += side_rows.working_inverse @ self._side_row_residual()
            compute_flows(arcs, tree, self.supply)
            largest += float((np.abs(side_rows.multipliers) @ np.abs(side_rows.columns)).max())
        return largest

    def duals(self) -> Floats:
        """The nodes' potentials, then the side rows' multipliers."""
        side_rows, multipliers = self.side_rows, np.zeros(self.side_rhs.size)
        multipliers[: side_rows.multipliers.size] = side_rows.multipliers
        return np.concatenate(
            [(self.tree.potential + side_rows.shifts[side_rows.column_of])[:-1], multipliers]
        )

    def ray(self, entering: int) -> Floats:
        """The change in all flows per unit increase on `entering`. The basis must have just been recomputed."""
        flow, supply, side_rhs = self.arcs.flow.copy(), self.supply, self.side_rhs
        self.supply, self.side_rhs = 0 * supply, 0 * side_rhs
        self.arcs.flow[:] = np.arange(flow.size) == entering
        self.recompute()
        ray = self.arcs.flow.copy()
        self.supply, self.side_rhs, self.arcs.flow[:] = supply, side_rhs, flow
        self.recompute()
        return ray

    def _side_row_residual(self) -> Floats:
        return self.side_rhs - self._side_matrix @ self.arcs.flow[self._root_arcs]

    def _initial_side_rows(self, columns: Floats) -> SideRows:
        rows = len(columns)
        signed = np.zeros((rows, columns.shape[1] + 1))
        signed[:, 1:] = np.where(self.arcs.tail[self._root_arcs] == self.root, columns, -columns)
        column_of, nontree_arcs = np.zeros(self.root + 1, np.uint32), self.root + np.arange(rows)
        return SideRows(
            signed, np.zeros(signed.shape[1]), column_of, nontree_arcs, np.zeros((rows, rows)), np.zeros(rows)
        )


def _with_artificials(flows: FlowProblem) -> Arcs:
    """A node's artificial arc points to the root if its excess is ≥ 0, so the first tree is strongly feasible."""
    nodes, rows = flows.supply.size, flows.side_rhs.size
    excess = flows.supply
    if flows.flow.any():
        excess = excess - net_outflow(flows.tail, flows.head, flows.flow, nodes + 1)[:nodes]
    each, loops, zeros = np.arange(nodes), np.full(rows, nodes), np.zeros(nodes + rows)
    return Arcs(
        np.concatenate(
            [np.where(excess >= 0, each, nodes), loops, flows.tail], dtype=np.uint32, casting="unsafe"
        ),
        np.concatenate(
            [np.where(excess >= 0, nodes, each), loops, flows.head], dtype=np.uint32, casting="unsafe"
        ),
        np.concatenate([zeros, flows.cost]),
        np.concatenate([zeros + np.inf, flows.capacity]),
        np.concatenate([zeros, flows.flow]),
        np.concatenate([np.zeros(nodes + rows, np.int8), _states(flows.flow, flows.capacity)]),
    )


def _states(flow: Floats, capacity: Floats) -> np.ndarray:
    states = np.full(flow.size, AT_LOWER, np.int8)
    states[flow == capacity] = AT_UPPER
    states[capacity == 0] = UNPRICED
    return states
