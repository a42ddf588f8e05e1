"""The simplex method of Zvyagina (1989), on a signed block hierarchy."""

from typing import Literal

from ...problems import BlockProblem, Status
from ...problems.catalogue import Count, Natural, Share
from ..interface import Answer, Run, iteration_limit, solver
from ..reformulation.big_m import solve_without_big_m
from .detection import Structure, tree_for
from .scaling import scaled
from .simplex.descent import Settings
from .simplex.estimates import estimate
from .simplex.phases import Phases

# By default, a model with at least this many rows starts from so many primal-dual steps.
FEWEST_ROWS_FOR_WARM_START, WARM_STEPS = 200, 800


@solver("block")
def block_simplex(
    problem: BlockProblem,
    run: Run,
    *,
    update: Literal["path", "eta"] = "path",
    period: Count | None = None,
    structure: Structure = "tree",
    specialise: bool = True,
    preference: Share = Settings.preference,
    warm_steps: Natural | None = None,
    max_iterations: Natural | None = None,
) -> Answer:
    """Primal simplex on the factorisation D = T·A·R. `update=eta` is the paper's; `path` refactors what changed."""
    tree = tree_for(problem, structure)
    if warm_steps is None:
        warm_steps = WARM_STEPS if update == "path" and problem.shape[0] >= FEWEST_ROWS_FOR_WARM_START else 0
    settings = Settings(update == "path", period, specialise, preference, iteration_limit(max_iterations))

    def method(problem: BlockProblem) -> Answer:
        model = scaled(problem.program())
        start = estimate(model.program, warm_steps, run) if warm_steps else ()
        return Phases(model, tree, settings, run).solve(*start)

    answer = solve_without_big_m(problem, method)
    answer.details["tree_nodes"] = tree.parent.size
    if "corrected_objective" in answer.details:
        answer.details["corrected_objective"] *= -1 if problem.maximise else 1
        answer.message = (
            f"for the corrected right-hand side the optimum is {answer.details['corrected_objective']:.10g}"
        )
    elif answer.status == Status.INFEASIBLE:
        answer.message = (
            f"for the corrected right-hand side the status is {answer.details['corrected_status']}"
        )
    return answer
