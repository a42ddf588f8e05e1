"""The same instance with its rows and columns shuffled, which shows a solver's performance variability."""

from typing import Any, cast

import numpy as np

from .arrays import Integers
from .base import Problem
from .block import BlockProblem
from .errors import InputError
from .integer import IntegerProblem

# For each family's fields: the axes that an array runs along, and the axis that an array of indices points into.
_ALONG: dict[str, dict[str, str]] = {
    "transport": {
        "supplier consumer": "cost lower upper",
        "supplier": "supply supplier_names supplier_points",
        "consumer": "demand consumer_names consumer_points",
    },
    "location": {"plant customer": "cost", "plant": "fixed_cost plant_names", "customer": "customer_names"},
    "network": {
        "arc": "tail head cost lower capacity",
        "node": "supply node_names",
        "side intensity": "side_matrix",
        "intensity": "variable_nodes sign node_cost node_lower node_upper",
        "side": "side_rhs",
    },
    "block": {
        "row": "row_lower row_upper row_names row_home",
        "column": "cost lower upper column_names column_home",
    },
    "projection": {
        "row column": "matrix",
        "row": "rhs rhs_upper",
        "column": "point weights lower upper cost column_names",
    },
}
_INTO = {"rows": "row", "columns": "column", "tail": "node", "head": "node", "variable_nodes": "node"}


def permuted(problem: Problem, permutation: int | None) -> Problem:
    """Permutation 0 is the instance as it is. Stored answers rely on each other one never changing."""
    if not permutation:
        return problem
    if isinstance(problem, IntegerProblem):
        # Its relaxation, with the flags for costs, shows where they go.
        flagged = problem.relaxation()
        flagged.cost = problem.integer.astype(np.float64)
        lp, flags = (cast(BlockProblem, permuted(it, permutation)) for it in (problem.relaxation(), flagged))
        return IntegerProblem(lp, flags.cost)
    if problem.family not in _ALONG:
        raise InputError(f"a {problem.family} problem has no permutations")
    fields, random = problem.fields(), np.random.RandomState(permutation)
    orders = _margin_orders(fields["margins"], random) if "margins" in fields else {}
    for axes, names in _ALONG[problem.family].items():
        for name in names.split():
            if np.ndim(values := fields.get(name, 0)):
                fields[name] = _shuffled(values, axes.split(), orders, random)
    for name in _INTO.keys() & fields.keys():
        fields[name] = np.argsort(orders[_INTO[name]])[fields[name]]
    twin = type(problem)(**fields)
    vars(twin).update(
        {name: vars(problem)[name] for name in ("notes", "dropped_integers") if name in vars(problem)}
    )
    return twin


def _shuffled(
    values: Any, axes: list[str], orders: dict[str, Integers], random: np.random.RandomState
) -> Any:
    array = np.asarray(values)
    for at, axis in enumerate(axes):
        if axis not in orders:
            orders[axis] = random.permutation(array.shape[at])
        array = array.take(orders[axis], at)
    return array if isinstance(values, np.ndarray) else array.tolist()


def _margin_orders(shape: Integers, random: np.random.RandomState) -> dict[str, Integers]:
    """The variables of a table must move with its lines."""
    m, n = map(int, shape)
    down, across = random.permutation(m), random.permutation(n)
    return {"row": np.concatenate([down, m + across]), "column": (n * down[:, None] + across).ravel()}
