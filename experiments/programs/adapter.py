"""What the adapters share: finding the program, writing the model, and the way back to the problem."""

import re
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array

from ...algos.interface import Answer, Function, Run, Unsupported
from ...algos.peers.certificates import with_certificate
from ...algos.peers.native import Native, Options, checked_by
from ...algos.peers.tolerances import small_cost_exponent
from ...algos.reformulation.general_form import solve_as_program
from ...problems import InputError, Problem, Status
from ...problems.formats.models.mps_writer import mps_lines
from ...problems.program import Program
from .logs import Patterns, check_patterns, with_parsed
from .processes import OUTPUT_IS_KEPT
from .running import execute
from .scratch import scratch_folder, unless_disk_is_full, write_input

# A search that stops at its own limit has this long to write its best point.
WRITING_SECONDS = 0.5


class Executable(NamedTuple):
    name: str
    package: str
    version_flag: str
    dashes: str
    """What an option's name begins with."""
    refusals: str
    """A pattern for its complaint about an option."""
    own_time: str
    """A pattern for the time in its log."""

    def path(self) -> str:
        if (path := shutil.which(self.name)) is None:
            raise Unsupported(f"the program {self.name} is not on the PATH; Debian's {self.package} has it")
        return path

    def version(self) -> str:
        return _version(self.path(), self.version_flag)

    def fingerprint(self) -> tuple[str, int] | None:
        """For a row's key. None if the program is missing, so that installing it repeats the solves."""
        return (self.version(), Path(self.path()).stat().st_size) if shutil.which(self.name) else None

    def solver(self, function: Function) -> Function:
        """Mark a solver as one that runs this program."""
        function.__dict__["executable"] = self
        return checked_by(self._check)(function)

    def _check(self, options: Options) -> None:
        check_patterns(options["parse"])
        if options["native"] and shutil.which(self.name):
            command = [self.path(), *self.arguments(options["native"]), self.version_flag]
            done = subprocess.run(
                command, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", check=False
            )
            if refusal := re.search(rf"^.*({self.refusals}).*", done.stdout + done.stderr, re.MULTILINE):
                raise InputError(f"a native option is refused: {refusal[0].strip()}")

    def arguments(self, native: Native) -> list[str]:
        """glpsol's flags take no value, and COIN-OR's are on or off."""
        words = []
        for name, value in (native or {}).items():
            if isinstance(value, bool) and self.dashes == "--":
                words += [f"--{name}"] * value
            else:
                words += [self.dashes + name, ("off", "on")[value] if isinstance(value, bool) else str(value)]
        return words

    def parsed(self, answer: Answer, log: str, patterns: Patterns) -> Answer:
        timed = with_parsed(answer, log, {"reported_seconds": self.own_time}, is_optional=True)
        return with_parsed(timed, log, patterns)

    def call(self, arguments: list[Any], program: Program, run: Run) -> tuple[Answer | None, str]:
        seconds = run.remaining() + WRITING_SECONDS * (program.integer is not None)
        return execute([self.path(), *map(str, arguments)], run, seconds, echo=OUTPUT_IS_KEPT.get())


# It solves the program that is in the MPS file, and may write other files beside that.
Backend = Callable[[Program, Path, Run], Answer]


def solve_with(executable: Executable, backend: Backend, problem: Problem, run: Run) -> Answer:
    def solve(program: Program) -> Answer:
        if program.cost.size == 0:
            raise Unsupported(f"{executable.name} does not solve a model with no variables")
        answer = _through_files(backend, program, run)
        if answer.status == Status.INFEASIBLE and program.integer is not None:
            answer.search_bound = np.inf
        if answer.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return with_certificate(answer, program, run, lambda *lp: _through_files(backend, *lp))
        return answer

    with run.converting():
        version = executable.version()
    answer = solve_as_program(problem, run, None, solve)
    return replace(answer, details=answer.details | {"version": version})


def last_count(pattern: str, output: str) -> int:
    counts = re.findall(pattern, output, re.MULTILINE)
    return int(counts[-1]) if counts else 0


def _through_files(backend: Backend, program: Program, run: Run) -> Answer:
    with run.converting(), scratch_folder() as folder:
        # The programs drop free rows, and would number the others differently.
        kept = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        scale, model = 2.0 ** small_cost_exponent(program), Path(folder, "model.mps")
        written = replace(
            program,
            cost=scale * program.cost,
            constant=0.0,
            matrix=csc_array(program.matrix[kept]),
            row_lower=program.row_lower[kept],
            row_upper=program.row_upper[kept],
        )
        write_input(model, "".join(f"{line}\n" for line in mps_lines(written, "model")).encode())
        answer = unless_disk_is_full(backend(written, model, run), folder)
    if answer.duals is not None:
        duals, answer.duals = answer.duals, np.zeros(kept.size)
        answer.duals[kept] = duals / scale
    if answer.search_bound is not None:
        answer.search_bound = answer.search_bound / scale + program.constant
    return answer


@cache
def _version(path: str, flag: str) -> str:
    banner = subprocess.run([path, flag], stdin=subprocess.DEVNULL, capture_output=True, check=False).stdout
    number = re.search(rb"\d+(\.\d+)+", banner)
    return number[0].decode() if number else "unknown"
