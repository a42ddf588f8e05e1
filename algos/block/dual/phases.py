"""From a basis to the end: dual phase 1, dual phase 2 on perturbed costs, and primal iterations on the true ones."""

import numpy as np

from ...runtime.compiled import loop, step
from .dual_iterations import dual_iterations
from .markowitz import NONE
from .pricing import leaving_row
from .primal_iterations import primal_iterations
from .rebuild import compute_duals, compute_primals, place_nonbasics, refactorise, scatter
from .state import (
    DUAL_PHASE_1,
    DUAL_PHASE_2,
    IS_WARM,
    ITERATIONS,
    OPTIMAL,
    OUT_OF_ROOM,
    PAUSED,
    PHASE,
    PRIMAL,
    REBUILD,
    REBUILD_WORK,
    ROUNDS,
    START,
    TIGHT,
    TOLERANCE,
    Scratch,
    Simplex,
)

# Relative to each cost, plus the median cost. Much less leaves degenerate models such as pds stalling.
PERTURBATION = 1e-4
# In phase 1 a free variable has this bound, so that it enters the basis early.
FREE_BOUND = 1000.0
# After so many returns to the dual method, what infeasibility is left is taken for rounding.
MOST_ROUNDS = 4


@loop
def advance(simplex: Simplex, scratch: Scratch, max_iterations: int, work: float) -> int:
    """Until the end, or else the first factorisation after so much work. It resumes where it paused."""
    counts = simplex.counts
    while work > 0:
        if not refactorise(simplex, scratch):
            return OUT_OF_ROOM
        work -= simplex.numbers[REBUILD_WORK]
        phase, before = counts[PHASE], counts[ITERATIONS]
        compute_duals(simplex)
        is_dual = DUAL_PHASE_1 <= phase <= DUAL_PHASE_2
        infeasible = place_nonbasics(simplex.variables, simplex.numbers[TOLERANCE], is_dual, is_dual)
        compute_primals(simplex)
        if phase == START:
            _begin(simplex, infeasible == 0)
            continue
        outcome = (
            dual_iterations(simplex, max_iterations)
            if is_dual
            else primal_iterations(simplex, max_iterations)
        )
        if outcome == PAUSED:
            break
        if outcome == REBUILD:
            continue
        if phase == DUAL_PHASE_1:
            _begin_phase_2(simplex)
        elif is_dual and outcome == OPTIMAL:
            _begin_primal(simplex)
        elif counts[ITERATIONS] > before:
            continue  # only fresh values end the method
        elif outcome != OPTIMAL or leaving_row(simplex.basics) == NONE or counts[ROUNDS] >= MOST_ROUNDS:
            return outcome
        else:
            counts[PHASE] = DUAL_PHASE_2
    return PAUSED


@step
def _begin(simplex: Simplex, is_dual_feasible: bool) -> None:
    if simplex.counts[IS_WARM] and leaving_row(simplex.basics) == NONE:
        _begin_primal(simplex)
        return
    _perturb(simplex)
    simplex.counts[PHASE] = DUAL_PHASE_2
    # Near an optimum, shifting a few costs is quicker than phase 1.
    if not (is_dual_feasible or simplex.counts[IS_WARM]):
        _begin_phase_1(simplex)


@step
def _perturb(simplex: Simplex) -> None:
    """Each cost moves the way that keeps it dual feasible."""
    model, variables = simplex.model, simplex.variables
    for column in range(model.columns.starts.size - 1):
        cost, has_lower, has_upper = (
            model.cost[column],
            model.lower[column] > -np.inf,
            model.upper[column] < np.inf,
        )
        direction = np.copysign(1.0, cost + 0.0) if has_lower and has_upper else has_lower - 1.0 * has_upper
        variables.cost[column] = cost + direction * PERTURBATION * (1 + abs(cost)) * (1 + scatter(column))


@step
def _begin_phase_1(simplex: Simplex) -> None:
    """With these boxes every basis is dual feasible, and the optimum has the least sum of dual infeasibilities."""
    model, variables = simplex.model, simplex.variables
    for variable in range(model.cost.size):
        lacks_lower, lacks_upper = model.lower[variable] == -np.inf, model.upper[variable] == np.inf
        size = FREE_BOUND if lacks_lower and lacks_upper else 1.0
        variables.lower[variable], variables.upper[variable] = -size * lacks_lower, size * lacks_upper
    simplex.counts[PHASE] = DUAL_PHASE_1


@step
def _begin_phase_2(simplex: Simplex) -> None:
    """Any dual infeasibility that is left gets shifted away, and comes back as a ray in the primal method."""
    model, variables = simplex.model, simplex.variables
    for variable in range(model.cost.size):
        variables.lower[variable], variables.upper[variable] = model.lower[variable], model.upper[variable]
    simplex.counts[PHASE] = DUAL_PHASE_2


@step
def _begin_primal(simplex: Simplex) -> None:
    for variable, cost in enumerate(simplex.model.cost):
        simplex.variables.cost[variable] = cost
    simplex.counts[PHASE], simplex.numbers[TOLERANCE] = PRIMAL, TIGHT
    simplex.counts[ROUNDS] += 1
