"""GLPK's program glpsol."""

from math import ceil
from pathlib import Path
from typing import Literal

import numpy as np

from ...algos.interface import Answer, Run, solver
from ...algos.peers.native import Native
from ...problems import Problem, Status
from ...problems.program import Program
from .adapter import Executable, last_count, solve_with
from .logs import Patterns

GLPSOL = Executable(
    "glpsol", "glpk-utils", "--version", "--", "Invalid |No .* specified|Only one", r"Time used: +([\d.]+)"
)
# It counts milliseconds in 32 bits.
LONGEST_SECONDS = 2_000_000
# After presolve the solution file says only "undefined", so these come from the log.
_ENDINGS = {
    "TIME LIMIT EXCEEDED": Status.TIME_LIMIT,
    "NO PRIMAL FEASIBLE SOLUTION": Status.INFEASIBLE,
    "NO INTEGER FEASIBLE SOLUTION": Status.INFEASIBLE,
    "NO FEASIBLE SOLUTION": Status.INFEASIBLE,
    "NO DUAL FEASIBLE SOLUTION": Status.UNBOUNDED,
    "HAS UNBOUNDED": Status.UNBOUNDED,
}


@GLPSOL.solver
@solver("transport", "network", "block", "location", "integer")
def glpsol(
    problem: Problem,
    run: Run,
    *,
    method: Literal["primal", "dual"] = "primal",
    presolve: bool = True,
    native: Native = None,
    parse: Patterns = None,
) -> Answer:
    """The program glpsol, on the problem's LP or MIP form."""

    def backend(program: Program, model: Path, run: Run) -> Answer:
        solution = model.with_name("solution")
        arguments = ["--freemps", model, "--write", solution, f"--{method}"]
        arguments += ["--tmlim", ceil(min(run.remaining(), LONGEST_SECONDS))]
        arguments += [] if presolve else ["--nopresol", "--nointopt"]
        failure, output = GLPSOL.call(arguments + GLPSOL.arguments(native), program, run)
        with run.converting():
            return failure or GLPSOL.parsed(_read(solution, output, program), output, parse)

    return solve_with(GLPSOL, backend, problem, run)


def _read(solution: Path, output: str, program: Program) -> Answer:
    lines = [line.split() for line in solution.read_text().splitlines()]
    (summary,), rows, columns = ([words for words in lines if words[0] == kind] for kind in "sij")
    is_search, statuses = summary[1] == "mip", summary[4:-1]
    ending = next((status for words, status in _ENDINGS.items() if words in output), Status.ERROR)
    answer = Answer(
        Status.OPTIMAL if statuses in (["o"], ["f", "f"]) else ending,
        iterations=last_count(r"^[ *#+~]\s*(\d+): ", output),
    )
    if answer.status == Status.ERROR:
        answer.message = f"glpsol ended with: {output[-300:]}"
    if statuses[0] in "of":
        answer.point = np.array([words[2 if is_search else 3] for words in columns], np.float64)
        if not is_search:
            answer.duals = np.array([words[4] for words in rows], np.float64)
        elif answer.status == Status.OPTIMAL:
            answer.search_bound = float(program.cost @ answer.point)
    return answer
