"""`certify`: the exact answer to a problem, with a proof that the checker has accepted."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import inf
from typing import TYPE_CHECKING

from ..problems import InputError, Problem, Status
from ..problems.options import NonNegative, checked
from ..problems.verifiers import TOLERANCE
from ..problems.verifiers.screen import Screen
from ..problems.verifiers.truth import perturbation_effect
from .interface import Run, Stopped, Unsupported
from .witness import exact_start

if TYPE_CHECKING:
    from ..problems.proofs.records import Proof

# Of the time limit, what a floating-point solver may take to find the exact method its start.
STARTING_SHARE = 0.5


@dataclass
class Certificate:
    """`status` is `optimal`, `infeasible` or `unbounded` if that is proved, and else `time_limit` or `unsupported`."""

    status: Status
    objective: float | None = None
    exact: Fraction | None = field(default=None, repr=False)
    """The optimum in the model's own sense, of which `objective` is the nearest float."""
    iterations: int = 0
    seconds: float = 0.0
    message: str = ""
    notes: tuple[str, ...] = ()
    proof: "Proof | None" = field(default=None, repr=False)
    rounding: float = field(default=0.0, repr=False)
    """How much of the optimum may be due to allowing for rounding errors in the data; zero if none were allowed for."""


def certify(problem: Problem, *, time_limit: float | None = None) -> Certificate:
    """Prove the optimum, infeasibility or unboundedness in rational arithmetic. Past the limit, nothing is claimed."""
    if not isinstance(problem, Problem):
        raise InputError(f"certify takes a problem, not a {type(problem).__name__}; use read() for a file")
    seconds = inf if time_limit is None else checked("time_limit", time_limit, NonNegative)
    # Only here, as rational arithmetic is slow to load.
    from ..problems.proofs.checking import check
    from ..problems.proofs.models import rounded
    from ..problems.proofs.perturbation import PERTURBED
    from .exact.budget import Budget
    from .exact.proving import prove, require_provable

    budget = Budget(run := Run(seconds))
    try:
        require_provable(problem, budget)
        checks = Screen(problem, TOLERANCE).checks
        start = exact_start(problem, Run(STARTING_SHARE * seconds), is_small=checks.is_small())
        proof, iterations = prove(problem, start, budget)
        budget.spend(0)
        check(problem, proof)
        budget.spend(0)
    except Unsupported as reason:
        return Certificate(Status.UNSUPPORTED, message=str(reason))
    except Stopped as stop:
        return Certificate(
            stop.status, seconds=run.elapsed(), message=f"nothing was proved within {seconds:g} s"
        )
    notes = (*problem.notes, PERTURBED) if proof.is_perturbed else problem.notes
    certificate = Certificate(
        proof.status, iterations=iterations, seconds=run.elapsed(), notes=notes, proof=proof
    )
    if proof.objective is not None:
        optimum = -proof.objective if problem.maximise else proof.objective
        certificate.objective = rounded(optimum)
        certificate.exact = Fraction(int(optimum.numerator), int(optimum.denominator))
        certificate.rounding = perturbation_effect(checks, problem, proof)
    return certificate
