"""An outside program as a solver: it gets an instance file and writes a solution file."""

import codecs
import json
import os
import subprocess
import sys
from pathlib import Path
from time import perf_counter
from typing import Any, Literal

import numpy as np

from ...algos.interface import Answer, Run, solver
from ...algos.replies import as_answer
from ...algos.runtime.clock import cpu_time
from ...problems import BlockProblem, InputError, Problem, Status
from ...problems.formats import rendered
from ...problems.formats.models.mps_writer import has_constant_column, safe_names, unused_name
from ...problems.formats.text.source import Source
from . import keeper
from .processes import LOG_BYTES
from .scratch import scratch_folder, unless_disk_is_full, write_input


@solver()
def external(
    problem: Problem,
    run: Run,
    *,
    command: list[str] | None = None,
    format: Literal["mps", "json", "npz"] = "mps",
) -> Answer:
    """A program of your own. Its arguments may hold {instance}, {solution}, {time_limit}, {threads} and {seed}."""
    if not command:
        raise InputError("external needs `command`, a list of the program and its arguments")
    with scratch_folder() as folder:
        instance, solution = folder / f"instance.{format}", folder / "solution"
        with run.converting():
            write_input(instance, rendered(problem, instance))
        places = {
            "{instance}": instance,
            "{solution}": solution,
            "{time_limit}": min(run.remaining(), 1e9),
            "{threads}": run.threads,
            "{seed}": run.seed,
        }
        if not any(place in word for word in command for place in list(places)[:2]):
            command = [*command, "{instance}", "{solution}"]
        for place, value in places.items():
            command = [word.replace(place, str(value)) for word in command]
        failure, _ = execute(command, run, run.remaining(), echo=True)
        with run.converting():
            answer = failure or _read_solution(problem, solution, format)
        return unless_disk_is_full(answer, folder)


def execute(command: list[str], run: Run, seconds: float, *, echo: bool) -> tuple[Answer | None, str]:
    """Any failure, and the end of the program's output.

    It runs under a keeper, which ends whatever it started. The keeper's own time is not the solver's.
    """
    started, started_cpu, log = perf_counter(), cpu_time(), b""
    decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")
    keeping = [
        sys.executable,
        "-P",
        "-m",
        keeper.__name__,
        str(os.getpid()),
        str(seconds),
        *command,
    ]
    with subprocess.Popen(
        keeping,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as process:
        assert process.stdout and process.stderr
        try:
            while piece := os.read(process.stderr.fileno(), 2**16):
                if echo:
                    # Like any solver's output, so that a sweep keeps it.
                    sys.stderr.write(decoder.decode(piece))
                log = (log + piece)[-LOG_BYTES:]
            report = json.loads(process.stdout.read() or "{}")
        finally:
            process.terminate()
    run.convert_seconds += perf_counter() - started - report.get("seconds", 0.0)
    run.convert_cpu_seconds += cpu_time() - started_cpu - report.get("cpu_seconds", 0.0)
    output = log.decode(errors="replace").strip()
    return _failure(report, output), output


def _failure(report: dict[str, Any], output: str) -> Answer | None:
    if report.get("timed_out"):
        return Answer(Status.TIME_LIMIT, message="the program was killed at the time limit")
    if report.get("code") == 0:
        return None
    cause = report.get("cause") or f"the program ended with code {report.get('code')}"
    return Answer(Status.ERROR, message=f"{cause}: {output[-500:]}".removesuffix(": "))


def _read_solution(problem: Problem, path: Path, format: str) -> Answer:
    if not path.exists():
        return Answer(Status.ERROR, message="the program wrote no solution file")
    try:
        text = Source(path).text
        reply = json.loads(text) if text.lstrip()[0] in "{[" else _values(problem, text)
        if format == "mps":
            reply = _from_general_form(problem, reply if isinstance(reply, dict) else {"point": reply})
        return as_answer(problem, reply)
    except (ValueError, TypeError, KeyError, IndexError) as error:
        return Answer(
            Status.ERROR, message=f"the solution file cannot be read: {str(error).removeprefix(f'{path}: ')}"
        )


def _values(problem: Problem, text: str) -> list[float]:
    """Numbers in order, or lines of a column's name and its value, zeros left out."""
    words = [word for line in text.split("\n") if not line.startswith("#") for word in line.split()]
    own = safe_names(problem.names()[1], "C") if isinstance(problem, BlockProblem) else None
    values = dict.fromkeys(own or (f"C{j}" for j in range(problem.program().cost.size)), 0.0)
    constant = unused_name("CONSTANT", values) if _has_constant_column(problem) else None
    if words and words[0] not in (*values, constant):
        return list(map(float, words))
    for name, value in zip(words[::2], words[1::2], strict=True):
        if name == constant:
            continue
        if name not in values:
            raise ValueError(f"there is no column {name!r}")
        values[name] = float(value)
    return list(values.values())


def _from_general_form(problem: Problem, reply: dict[str, Any]) -> dict[str, Any]:
    if _has_constant_column(problem):
        columns = ["point"] if reply.get("status") == Status.INFEASIBLE else ["point", "ray"]
        for key in columns:
            if reply.get(key) is not None and len(reply[key]) == problem.size + 1:
                reply[key] = reply[key][:-1]
    mappings = {"point": problem.point_from, "duals": problem.duals_from}
    if reply.get("status") == Status.INFEASIBLE:
        mappings["ray"] = problem.duals_from
    mapped = {
        key: mapping(np.array(reply[key], np.float64))
        for key, mapping in mappings.items()
        if reply.get(key) is not None
    }
    return reply | mapped


def _has_constant_column(problem: Problem) -> bool:
    return isinstance(problem, BlockProblem) and has_constant_column(problem.program())
