"""COIN-OR's programs clp and cbc."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ...algos.interface import Answer, Run, solver
from ...algos.peers.native import Native
from ...algos.peers.tolerances import vertex_tolerance
from ...problems import Problem, Status
from ...problems.program import Program
from .adapter import Executable, last_count, solve_with
from .logs import Patterns

_REFUSALS = "No match for|[Ss]hort match|Multiple matches|is illegal for|valid range is|Possible options for"
CLP = Executable("clp", "coinor-clp", "-quit", "-", _REFUSALS, r"iterations time ([\d.]+)")
CBC = Executable("cbc", "coinor-cbc", "-quit", "-", _REFUSALS, r"\(Wallclock seconds\): +([\d.]+)")
_COMMANDS = {"choose": "-solve", "dual": "-dualSimplex", "primal": "-primalSimplex", "barrier": "-barrier"}
# How the text solution begins.
_STATUSES = {
    "Optimal": Status.OPTIMAL,
    "Infeasible": Status.INFEASIBLE,
    "Integer infeasible": Status.INFEASIBLE,
    "Unbounded": Status.UNBOUNDED,
    "Stopped on time": Status.TIME_LIMIT,
    # No limit on iterations is set, but an LP that runs out of time is reported so.
    "Stopped on iterations": Status.TIME_LIMIT,
}
# The binary solution has two 32-bit counts and the objective before its vectors.
HEADER_BYTES = 16


@CLP.solver
@solver("transport", "network", "block", is_seeded=True)
def clp_program(
    problem: Problem,
    run: Run,
    *,
    method: Literal["choose", "dual", "primal", "barrier"] = "choose",
    presolve: bool = True,
    native: Native = None,
    parse: Patterns = None,
) -> Answer:
    """The program clp, on the problem's LP form."""

    def backend(program: Program, model: Path, run: Run) -> Answer:
        return _solve(
            CLP,
            ["-presolve", "on" if presolve else "off", *CLP.arguments(native), _COMMANDS[method]],
            program,
            model,
            run,
            parse,
        )

    return solve_with(CLP, backend, problem, run)


@CBC.solver
@solver("transport", "network", "block", "location", "integer", is_seeded=True)
def cbc(problem: Problem, run: Run, *, native: Native = None, parse: Patterns = None) -> Answer:
    """The program cbc, on the problem's LP or MIP form."""

    def backend(program: Program, model: Path, run: Run) -> Answer:
        limits = ["-timeMode", "elapsed", "-seconds", min(run.remaining(), 1e9)]
        threads = ["-threads", run.threads] if run.threads > 1 else []
        # By default a new point must gain 1e-5, however small the objective.
        gaps = ["-ratioGap", 0, "-increment", vertex_tolerance(run)]
        seed = ["-randomCbcSeed", run.seed] if run.seed else []
        answer = _solve(
            CBC,
            [*limits, *threads, *gaps, *seed, *CBC.arguments(native), "-solve"],
            program,
            model,
            run,
            parse,
        )
        # With a gap of the user's, "Optimal" is no bound.
        is_loosened = any(
            name.lower().startswith(("ratio", "allow", "inc", "cutoff")) for name in native or ()
        )
        return replace(answer, search_bound=None) if is_loosened else answer

    return solve_with(CBC, backend, problem, run)


def _solve(
    executable: Executable, commands: list[Any], program: Program, model: Path, run: Run, parse: Patterns
) -> Answer:
    """The text solution has the status but only eight digits, so the numbers come from the binary one."""
    text, binary = model.with_name("solution.txt"), model.with_name("solution.bin")
    tolerances = ["-primalTolerance", vertex_tolerance(run), "-dualTolerance", vertex_tolerance(run)]
    # These programs take a seed of 0 for the time of day, so 0 leaves their default.
    seed = ["-randomSeed", run.seed] if run.seed else []
    arguments = ["-import", model, *tolerances, *seed, *commands, "-solution", text, "-saveSolution", binary]
    failure, output = executable.call(arguments, program, run)
    if failure:
        return failure
    with run.converting():
        summary = text.read_text().partition("\n")[0] if text.exists() and binary.exists() else ""
        status = next((it for words, it in _STATUSES.items() if summary.startswith(words)), Status.ERROR)
        answer = Answer(
            status, iterations=last_count(r"(?:Total iterations:| -)\s+(\d+)(?: iterations|$)", output)
        )
        if status == Status.ERROR:
            answer.message = f"{executable.name} ended with: {summary or output[-300:]}"
        elif status in (Status.OPTIMAL, Status.TIME_LIMIT) and "no integer solution" not in summary:
            rows, columns = program.row_lower.size, program.cost.size
            vectors = np.fromfile(binary, offset=HEADER_BYTES)
            _, duals, point, _ = np.split(vectors, [rows, 2 * rows, 2 * rows + columns])
            answer.point = point
            if program.integer is None:
                answer.duals = duals
            elif status == Status.OPTIMAL:
                answer.search_bound = float(program.cost @ point)
        return executable.parsed(answer, output, parse)
