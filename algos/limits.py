"""Limits on the work of a solver that nobody asked for by name: a witness, or a late choice of `auto`."""

from typing import Any

from ..problems import Problem

# In the units of exact/budget.py, each about a microsecond.
MOST_EXACT_WORK = 1e7
# Iterations times nonzeros. An iteration of a simplex method seldom touches them all, and Newton's do many times.
MOST_PIVOT_WORK, MOST_NEWTON_WORK = 2e10, 2e9
# The same for our simplex method after the interior point has stalled: about a second. HiGHS is then the quicker.
MOST_FINISHING_WORK = 3e8
# A method that does not cycle needs far fewer iterations than this for each row and column.
ITERATIONS_PER_LINE = 50
MOST_IPM_ITERATIONS, MOST_NEWTON_ITERATIONS, MOST_FLOPS_TO_FACTORISE = 200, 1000, 2e10


def limited_in_work(problem: Problem, algo: str) -> dict[str, Any]:
    """The options that hold `algo` to some seconds of work."""
    rows, columns, nonzeros, *_ = problem.dimensions()
    nonzeros = max(nonzeros, 1)
    if algo == "block_ipm":
        pivots = min(cycling_limit(rows, columns), int(MOST_FINISHING_WORK / nonzeros))
        return {
            "max_iterations": MOST_IPM_ITERATIONS,
            "max_flops": MOST_FLOPS_TO_FACTORISE,
            "max_pivots": pivots,
        }
    if algo == "dual_newton":
        return {"max_iterations": min(MOST_NEWTON_ITERATIONS, int(MOST_NEWTON_WORK / nonzeros))}
    if algo == "location_bnb":
        return {"max_iterations": int(MOST_NEWTON_WORK / nonzeros / 10)}
    # A pivot on a network takes a small part of one pass.
    most = cycling_limit(rows, columns)
    return {
        "max_iterations": most if algo == "network_simplex" else min(most, int(MOST_PIVOT_WORK / nonzeros))
    }


def cycling_limit(rows: int, columns: int) -> int:
    return ITERATIONS_PER_LINE * (rows + columns + 20)
