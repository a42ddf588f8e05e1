"""Sparing a small instance the wait for `auto`'s kernels.

Only `structlp solve` does this. What a sweep or a program gets must not depend on what is compiled.
"""

from math import inf
from typing import Any

from ..algos import Result, solve
from ..algos.runtime.clock import STOPWATCH
from ..problems import Problem
from ..problems.options import NonNegative, checked

# The solvers that can stand in, each with the most variables that it is given and its seconds.
STAND_INS = (("exact", 200, 1.0), ("highs", 10_000, 3.0))


class _NotCompiled(BaseException):
    """Not an Exception, which `solve` would report as the solver's failure."""


def solve_without_compiling(problem: Problem, settings: dict[str, Any]) -> Result | None:
    """By `auto` if its kernels are compiled, and else by a stand-in. None if compiling is the only way."""
    stand_ins = [(algo, seconds) for algo, most, seconds in STAND_INS if problem.size <= most]
    # A helper thread would not pass the refusal on.
    if not stand_ins or settings.get("threads", 1) != 1:
        return None
    if result := _unless_it_compiles(problem, "auto", settings):
        return result
    limit = checked("time_limit", settings.get("time_limit"), NonNegative | None)
    remaining = inf if limit is None else limit
    for algo, seconds in stand_ins:
        result = _unless_it_compiles(problem, algo, settings | {"time_limit": min(seconds, remaining)})
        if result is None:
            continue
        if result.verified and result.status in ("optimal", "infeasible", "unbounded"):
            result.notes += (
                f"auto's solver is not compiled yet, so {algo} stood in; `structlp compile` prepares it",
            )
            return result
        remaining = max(remaining - result.seconds, 0.0)
    return None


def _unless_it_compiles(problem: Problem, algo: str, settings: dict[str, Any]) -> Result | None:
    def refuse() -> None:
        raise _NotCompiled

    usual, STOPWATCH.on_compile = STOPWATCH.on_compile, refuse
    try:
        return solve(problem, algo, **settings)
    except _NotCompiled:
        return None
    finally:
        STOPWATCH.on_compile = usual
