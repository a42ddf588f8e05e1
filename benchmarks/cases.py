"""What is measured: each algorithm on an instance of each family that it takes, sized for tens of milliseconds."""

from hashlib import sha256
from inspect import getsource
from typing import Any, NamedTuple

from structlp.algos import Result, solve
from structlp.generators import generate
from structlp.problems import Problem

# Errors below this are rounding, whose changes are not regressions.
ACCURATE = 1e-8


class Case(NamedTuple):
    generator: str
    parameters: dict[str, Any]
    algo: str
    options: dict[str, Any]

    def problem(self) -> Problem:
        return generate(self.generator, **self.parameters)

    def solved(self, problem: Problem) -> Result:
        """A wrong or unverified answer fails whatever is being measured."""
        result = solve(problem, self.algo, time_limit=60, **self.options)
        if not result.verified:
            raise AssertionError(f"{self.algo} is not verified: {result.status}; {result.message}")
        if result.status not in (
            ("optimal", "feasible") if self.algo == "integral_simplex" else ("optimal",)
        ):
            raise AssertionError(f"{self.algo} ended {result.status}")
        return result


def error_of(result: Result) -> float:
    return max(ACCURATE, *result.residuals.values())


def version_of(cases: dict[str, Case], suite_source: str) -> str:
    """A hash of what is measured, and how."""
    parts = sorted(cases.items()), ACCURATE, getsource(Case.solved), getsource(error_of), suite_source
    return sha256(repr(parts).encode()).hexdigest()


def _cases(
    family: str, generator: str, parameters: dict[str, Any], *algos: str, **options: Any
) -> dict[str, Case]:
    return {f"{family}-{algo}": Case(generator, parameters, algo, options) for algo in algos}


CASES = {
    **_cases("projection", "dense_projection", {"rows": 30, "columns": 4000}, "dual_ralg", "piqp"),
    **_cases("projection", "dense_projection", {"rows": 30, "columns": 40_000}, "dual_newton"),
    **_cases("projection", "sparse_projection", {"rows": 200, "columns": 2000}, "clarabel"),
    **_cases("transport", "bounded_transport", {"size": 60}, "dual_ralg", "dual_ralg_reduced", epsilon=1e-3),
    **_cases("transport", "bounded_transport", {"size": 150}, "dual_newton", "lemon"),
    **_cases("transport", "euclidean_transport", {"size": 400}, "network_simplex", "pot"),
    **_cases("transport", "bounded_transport", {"size": 60}, "highs"),
    **_cases("network", "random_network", {"nodes": 300, "side_rows": 5}, "support", "highs_ipm"),
    **_cases("network", "random_network", {"nodes": 3000, "side_rows": 5}, "network_simplex"),
    **_cases("network", "random_network", {"nodes": 3000}, "auto"),
    **_cases("location", "uniform_location", {"plants": 30}, "integral_simplex", "highs"),
    **_cases("location", "uniform_location", {"plants": 100, "customers": 1000}, "location_bnb"),
    **_cases("block", "linked_blocks", {"blocks": 30}, "block_simplex", "dual_simplex", "highs_simplex"),
    **_cases("block", "linked_blocks", {"blocks": 150, "linking": "mixed", "tree": False}, "block_ipm"),
    **_cases("transport", "bounded_transport", {"size": 12}, "exact"),
    **_cases("transport", "bounded_transport", {"size": 150}, "lemon_scaling"),
    **_cases("transport", "assignment", {"size": 400}, "lap"),
    **_cases("block", "linked_blocks", {"blocks": 10}, "clp", "highs_ipx", "highs_hipo", "linprog", "cvxpy"),
    **_cases("transport", "bounded_transport", {"size": 20}, "pdlp"),
    **_cases("block-eta", "linked_blocks", {"blocks": 10}, "block_simplex", update="eta"),
}
