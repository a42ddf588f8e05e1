"""The time limit, the threads, the seed and the tolerances, in the words of each solver that CVXPY reaches."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..interface import Run
from .tolerances import vertex_tolerance

# Some solvers refuse an infinite limit, and others take 0 for none.
SHORTEST_SECONDS, LONGEST_SECONDS = 1e-3, 1e6


class Words(NamedTuple):
    group: str | None = None
    """The keyword under which CVXPY takes this solver's parameters, if it has one."""
    seconds: str | None = None
    threads: str | None = None
    seed: str | None = None
    mip_gaps: tuple[str, ...] = ()
    """They are set to 0. Without them, the solver's "optimal" is no bound."""
    vertex_tolerances: tuple[str, ...] = ()
    tolerances: tuple[str, ...] = ()
    """Of an iterative method, which needs some room below the verifier's."""
    tolerance_ratio: float = 1e-3
    iterations: str | None = None
    """A default limit that would end a first-order method early."""


WORDS = {
    "GUROBI": Words(None, "TimeLimit", "Threads", "Seed", ("MIPGap", "MIPGapAbs")),
    "CPLEX": Words(
        "cplex_params",
        "timelimit",
        "threads",
        "randomseed",
        ("mip.tolerances.mipgap", "mip.tolerances.absmipgap"),
    ),
    "MOSEK": Words(
        "mosek_params",
        "MSK_DPAR_OPTIMIZER_MAX_TIME",
        "MSK_IPAR_NUM_THREADS",
        mip_gaps=("MSK_DPAR_MIO_TOL_REL_GAP",),
    ),
    "COPT": Words(None, "TimeLimit", "Threads", mip_gaps=("RelGap", "AbsGap")),
    "XPRESS": Words(None, "timelimit", "threads", "randomseed", ("miprelstop",)),
    "SCIP": Words(
        "scip_params",
        "limits/time",
        "lp/threads",
        "randomization/randomseedshift",
        ("limits/gap",),
        ("numerics/feastol",),
    ),
    "HIGHS": Words(
        None,
        "time_limit",
        "threads",
        "random_seed",
        ("mip_rel_gap", "mip_abs_gap"),
        ("primal_feasibility_tolerance", "dual_feasibility_tolerance"),
    ),
    "SCIPY": Words("scipy_options", "time_limit"),
    "CBC": Words(None, "maximumSeconds", "numberThreads"),
    "GLOP": Words(None, "time_limit_sec"),
    "PDLP": Words(None, "time_limit_sec"),
    "CLARABEL": Words(
        None,
        "time_limit",
        "max_threads",
        tolerances=("tol_feas", "tol_gap_abs", "tol_gap_rel"),
        tolerance_ratio=1e-5,
    ),
    "SCS": Words(None, "time_limit_secs", tolerances=("eps_abs", "eps_rel"), iterations="max_iters"),
    "OSQP": Words(None, "time_limit", tolerances=("eps_abs", "eps_rel"), iterations="max_iter"),
    "PIQP": Words(threads="num_threads", tolerances=("eps_abs", "eps_rel")),
    "ECOS": Words(tolerances=("abstol", "reltol", "feastol")),
}


def keywords_for(solver: str, run: Run, native: Mapping[str, Any]) -> dict[str, Any]:
    words = WORDS.get(solver, Words())
    given = {
        words.seconds: min(max(run.remaining(), SHORTEST_SECONDS), LONGEST_SECONDS),
        words.threads: run.threads,
        words.seed: run.seed or None,
        words.iterations: 2**31 - 1,
        **dict.fromkeys(words.mip_gaps, 0.0),
        **dict.fromkeys(words.vertex_tolerances, vertex_tolerance(run)),
        **dict.fromkeys(words.tolerances, words.tolerance_ratio * run.tolerance),
    }
    ours = {name: value for name, value in given.items() if name and value is not None}
    if words.group is None:
        return ours | dict(native)
    # The parameters may be given bare, or under the group as in CVXPY.
    bare = {name: value for name, value in native.items() if name != words.group}
    method = {"method": "highs"} if solver == "SCIPY" else {}
    return {words.group: method | ours | bare | native.get(words.group, {})}
