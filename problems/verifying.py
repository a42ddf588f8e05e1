"""`verify`: the verdict on an answer that came from anywhere."""

import numpy as np
from numpy.typing import ArrayLike

from .base import Problem
from .status import Status
from .verifiers import TOLERANCE, verify_claim
from .verifiers.truth import Witness
from .verifiers.verdict import Claim, Verdict


def verify(
    problem: Problem,
    status: str,
    *,
    point: ArrayLike | None = None,
    duals: ArrayLike | None = None,
    ray: ArrayLike | None = None,
    search_bound: float | None = None,
    tolerance: float = TOLERANCE,
    witness: Witness | None = None,
) -> Verdict:
    """Check the claim `status`.

    `feasible` needs a point, `optimal` duals too, `unbounded` a point and a ray of the variables, and
    `infeasible` a ray of the duals. In plant location, the `search_bound` of a branch and bound is taken on
    trust unless the data refute it. The `witness` settles doubt, by default with our solvers and HiGHS.
    """
    if witness is None:
        # The one import against the layers: a caller should not need a witness to get a verdict.
        from ..algos.witness import SOLVERS

        witness = SOLVERS
    if problem.maximise and duals is not None:
        duals = np.negative(duals)
    return verify_claim(problem, Claim(Status(status), point, duals, ray, search_bound), tolerance, witness)
