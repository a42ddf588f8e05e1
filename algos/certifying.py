"""`certify`: the exact answer to a problem, with a proof that the checker has accepted."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import inf
from typing import TYPE_CHECKING

from ..problems import InputError, Problem, Status
from ..problems.catalogue import NonNegative, checked
from ..problems.verifiers import TOLERANCE
from ..problems.verifiers.judge import Judge
from ..problems.verifiers.settling import perturbation_effect
from .interface import Stopped, Unsupported

if TYPE_CHECKING:
    from ..problems.proofs.records import Proof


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
    from .exact.deadline import check_clock
    from .exact.proving import prove, require_provable
    from .exact.starts import Guess
    from .witness import SolverWitness

    witness = SolverWitness(problem, seconds)
    run = witness.run
    try:
        require_provable(problem)
        checks = Judge(problem, TOLERANCE).checks
        proof, iterations = prove(problem, Guess() if checks.is_small() else witness.guess(), run)
        check_clock(run)
        check(problem, proof)
        check_clock(run)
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
