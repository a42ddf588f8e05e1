"""Costs, right-hand sides and bounds for a given matrix, chosen so that the LP has a known outcome."""

from typing import Literal

import numpy as np
from numpy.random import RandomState
from scipy.sparse import coo_array, csc_array

from ..problems import BlockProblem, InputError
from ..problems.arrays import Floats
from ..problems.program import Program
from ..problems.signed_tree import SignedTree

Outcome = Literal["feasible", "degenerate", "infeasible", "unbounded"]

BOX = 2.0


def program_on(
    random: RandomState, entries: coo_array, tree: SignedTree, outcome: Outcome, general: bool
) -> BlockProblem:
    """Equations that a point of the box 0..2 meets, and normal costs, changed as `outcome` and `general` ask."""
    matrix, n = csc_array(entries), tree.column_home.size
    point, cost = random.uniform(0.0, BOX, n), random.standard_normal(n)
    if outcome == "degenerate":
        matrix.data = np.sign(matrix.data) * np.ceil(np.abs(matrix.data))
        point, cost = random.choice([0.0, 0.0, 0.0, 1.0, BOX], n), np.rint(cost)
    program = Program(cost, matrix, matrix @ point, matrix @ point, np.zeros(n), np.full(n, BOX))
    if general:
        _loosen(random, program, point)
    if outcome == "infeasible":
        _make_infeasible(random, program, point, tree)
    elif outcome == "unbounded":
        _make_unbounded(random, program)
    maximise = general and bool(random.randint(2))
    return BlockProblem(
        -cost if maximise else cost,
        program.row_lower,
        program.row_upper,
        program.lower,
        program.upper,
        matrix=matrix,
        constant=float(random.randint(-9, 10)) if general else 0.0,
        maximise=maximise,
        **tree.fields(),
    )


def shuffled(random: RandomState, problem: BlockProblem, *, shuffle: bool, keep_tree: bool) -> BlockProblem:
    if keep_tree and not shuffle:
        return problem
    rows, columns = (random.permutation(count) if shuffle else np.arange(count) for count in problem.shape)
    tree = problem.tree.fields() if keep_tree and problem.tree else {}
    if tree:
        tree |= {"row_home": tree["row_home"][rows], "column_home": tree["column_home"][columns]}
    return BlockProblem(
        problem.cost[columns],
        problem.row_lower[rows],
        problem.row_upper[rows],
        problem.lower[columns],
        problem.upper[columns],
        matrix=problem.matrix[:, columns][rows],
        constant=problem.constant,
        maximise=problem.maximise,
        **tree,
    )


def _loosen(random: RandomState, program: Program, point: Floats) -> None:
    """Drop some bounds and fix some variables. The costs come from feasible duals, so an optimum exists."""
    m, n = program.row_lower.size, point.size
    program.row_lower[:] -= random.choice([0.0, 0.0, 1.0, np.inf], m)
    program.row_upper[:] += random.choice([0.0, 0.0, 1.0, np.inf], m)
    program.lower[:] -= random.choice([0.0, 0.0, 0.0, 1.0, np.inf], n)
    program.upper[:] += random.choice([0.0, np.inf], n)
    fixed = random.random_sample(n) < 0.05
    program.lower[fixed] = program.upper[fixed] = point[fixed]

    def admissible(slopes: Floats, lower: Floats, upper: Floats) -> Floats:
        return slopes * np.isfinite(np.where(slopes > 0, lower, upper))

    duals = admissible(random.randint(-2, 3, m) / 2, program.row_lower, program.row_upper)
    program.cost[:] = admissible(program.cost, program.lower, program.upper) + duals @ program.matrix


def _make_infeasible(random: RandomState, program: Program, point: Floats, tree: SignedTree) -> None:
    """Move the bounds of two nodes' rows until a random mix of those rows is out of the box's reach."""
    chosen = np.isin(tree.row_home, random.choice(tree.row_home, 2))
    mix = random.standard_normal(chosen.size) * chosen
    slopes = mix @ program.matrix
    program.lower[slopes != 0], program.upper[slopes != 0] = 0.0, BOX
    reach = float((slopes * (BOX * (slopes > 0) - point)).sum())
    rhs = program.matrix @ point + mix * (1.05 * reach + 0.1) / (mix * mix).sum()
    program.row_lower[chosen] = program.row_upper[chosen] = rhs[chosen]


def _make_unbounded(random: RandomState, program: Program) -> None:
    """Open whatever stops two of the columns from growing together, and make that pay."""
    if program.cost.size < 2:
        raise InputError("an unbounded instance needs at least two columns")
    pair = random.permutation(program.cost.size)[:2]
    growth = program.matrix[:, pair].sum(axis=1)
    program.row_upper[growth > 0] = np.inf
    program.row_lower[growth < 0] = -np.inf
    program.upper[pair] = np.inf
    program.cost[pair[0]] = -program.cost[pair[1]] - 1.0
