"""Judging a claimed answer on the original data. Nothing here is shared with a solver.

screen         clear, failed or in doubt, in floating point, from the measurements of a family's `Checks`
error_bound    its rule for a point; `propagation` and `repair` sharpen the bound
settling       what follows doubt: the `truth` from a witness, and the `comparison` with it
regularised    an answer to the ε-regularised transport problem
unproved       an answer to an integer model, or to a family of the user's own
known_answers  a stored result against a reference or an exact answer
"""

from typing import Any, cast

import numpy as np
from scipy.sparse import issparse

from ..base import Problem
from ..integer import IntegerProblem
from ..own import OwnProblem
from ..point_transport import MOST_CELLS_UNASKED, PointTransportProblem
from .settling import decide
from .truth import Witness
from .unproved import decide_integer, decide_own
from .verdict import Claim, Verdict

TOLERANCE = 1e-6


def verify_claim(problem: Problem, claim: Claim, tolerance: float, witness: Witness) -> Verdict:
    """The claim is about the problem as a minimum, and the verdict is in the problem's own sense."""
    # Overflow in a wild answer ends as inf or NaN, which passes no test.
    with np.errstate(all="ignore"):
        if isinstance(problem, PointTransportProblem):
            # Only here, as it is slow to load.
            from .point_transport import screen_points

            verdict = screen_points(problem, claim, tolerance)
            # Only the table's checks can settle a doubt.
            if claim.exact_proof is None and (verdict.verified or problem.size > MOST_CELLS_UNASKED):
                return verdict
            problem = problem.as_table()
            claim = claim._replace(point=cast(Any, claim.point).toarray()) if issparse(claim.point) else claim
        if isinstance(problem, OwnProblem):
            return decide_own(problem, claim, tolerance)
        if isinstance(problem, IntegerProblem):
            verdict = decide_integer(problem, claim, tolerance, witness)
        else:
            verdict = decide(problem, claim, tolerance, witness)
    if problem.maximise:
        verdict.objective, verdict.bound = (
            None if it is None else 0.0 - it for it in (verdict.objective, verdict.bound)
        )
    return verdict
