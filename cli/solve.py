"""`structlp solve`."""

import atexit
import ctypes
import json
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout, suppress
from pathlib import Path

import numpy as np

from ..algos import Result, solve
from ..algos.runtime.clock import STOPWATCH
from ..experiments.store.reading import read_instance
from ..problems import InputError, Problem, TransportProblem
from ..problems.arrays import Floats
from ..problems.base import Listing
from ..problems.block import refuse_integers
from ..problems.formats.text.compression import BY_SUFFIX
from ..problems.formats.text.files import write_atomically
from ..problems.formats.text.sheets import aligned, printable, write_csv
from ..problems.options import SolverSeed, checked
from ..problems.permuting import permuted
from ..registry.entries import entry
from .destination import check_destination
from .first_solve import solve_without_compiling
from .messages import announce_compiling
from .settings import parse_settings

MOST_ROWS_SHOWN = 40
PROOFS = {
    "exact": "exact: checked against a proof in rational arithmetic",
    "tolerance": "tolerance: the evidence holds in floating point; `structlp certify` gives the exact answer",
    "search": "search: the bound is the branch and bound's own",
    "reference": "reference: it agrees with another solver's verified answer",
}
RUN_SETTINGS = {"time_limit", "threads", "tolerance", "solver_seed"}


def main(arguments: Namespace) -> int:
    options = {"time_limit": arguments.time_limit, **parse_settings(arguments.set)}
    if arguments.out:
        _check_destination(arguments.out, arguments.files)
    problem = read_instance(
        arguments.files, arguments.format, arguments.reader, relax=arguments.relax, integer=arguments.integer
    )
    if not arguments.relax:
        refuse_integers(problem, arguments.files[0], "pass --relax", "--integer")
    problem = permuted(problem, checked("--permutation", arguments.permutation, SolverSeed))
    STOPWATCH.on_compile = announce_compiling
    with _prints_to_stderr() if arguments.json else nullcontext():
        # Checked here too, since a key such as `algo` would collide with an argument of `solve`.
        algorithm = entry("algo", arguments.algo)
        own = {key: options[key] for key in options.keys() - RUN_SETTINGS}
        algorithm.checked(algorithm.seeded(own, options.get("solver_seed")))
        is_default = arguments.algo == "auto" and options.keys() <= RUN_SETTINGS
        result = solve_without_compiling(problem, options) if is_default else None
        result = result or solve(problem, arguments.algo, **options)
    if result.traceback:
        print(result.traceback, end="", file=sys.stderr)
    if arguments.json:
        print(json.dumps(result.as_dict(), allow_nan=False))
        for note in result.notes:
            print(f"note: {printable(note)}", file=sys.stderr)
    else:
        _print_answer(problem, result)
    if arguments.out:
        _save(problem, result, arguments.out)
    return 0 if result.status.is_answer else 1


@contextmanager
def _prints_to_stderr() -> Iterator[None]:
    """Those of Python, of native code and of child processes."""
    _flush()
    original = os.dup(1)
    _divert()
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _flush()
        os.dup2(original, 1)
        os.close(original)
        # The last handler runs first, so this precedes the solver's own and the flush of C++'s and Fortran's buffers.
        atexit.unregister(_divert)
        atexit.register(_divert)


def _divert() -> None:
    with suppress(OSError, ValueError):
        _flush()
        os.dup2(2, 1)


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.__stdout__)):
        stream.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


def _check_destination(out: Path, files: list[Path]) -> None:
    check_destination(out, files)
    if out.suffix.lower() in (".xlsx", ".xls", ".npz", ".mps", *BY_SUFFIX):
        raise InputError(f"{out}: a solution is saved as .csv or .json")


def _print_answer(problem: Problem, result: Result) -> None:
    lines = [("problem", problem.describe()), *(("note", note) for note in result.notes)]
    lines.append(
        ("status", f"{result.status}, {result.standing}" if result.status.is_answer else result.status)
    )
    if result.proof:
        advice = "; `structlp certify` proves it" * (
            result.proof == "search" and problem.family == "location"
        )
        lines.append(("proof", PROOFS[result.proof] + advice))
    if result.solved_to_epsilon:
        lines.append(
            ("epsilon", f"verified as an answer to ε = {result.solved_to_epsilon:g}, not as an optimum")
        )
    if result.objective is not None:
        lines.append(("objective", f"{result.objective:.10g}"))
    if result.bound is not None and result.status != "optimal":
        gap = "" if result.objective is None else f", a gap of {result.residuals['gap']:.3%}"
        lines.append(("bound", f"{result.bound:.10g}{gap}"))
    if result.residuals:
        lines.append(("checks", ", ".join(f"{name} {value:.2g}" for name, value in result.residuals.items())))
    lines.append(("solver", f"{result.algo}, {result.iterations:,} iterations, {result.seconds:.3g} s"))
    if result.message:
        lines.append(("message", result.message))
    for name, text in lines:
        print(f"{name:<10} {printable(text)}")
    if result.objective is not None and result.point is not None:
        for listing in problem.listings(result.point):
            shown = listing.rows[:MOST_ROWS_SHOWN]
            rows = [[cell if isinstance(cell, str) else f"{cell:.8g}" for cell in row] for row in shown]
            is_text = [isinstance(cell, str) for cell in (shown[0] if shown else listing.header)]
            print("", printable(listing.title), *aligned(listing.header, rows, is_text), sep="\n")
            if hidden := len(listing.rows) - len(shown):
                print(f"… and {hidden:,} more; --out FILE saves them all.")


def _save(problem: Problem, result: Result, out: Path) -> None:
    sheet = None if result.objective is None or result.point is None else problem.sheet(result.point)
    # Beside a Farkas certificate or a ray, a point is only where the method stopped.
    invalid = None if sheet or result.status in ("infeasible", "unbounded") else result.point
    if out.suffix.lower() == ".json":
        solution = sheet and {"header": sheet.header, "rows": sheet.rows}
        saved = {"format_version": 1, **result.as_dict(arrays=True), "solution": solution}
        saved["point_is_valid"] = None if result.point is None else sheet is not None
        write_atomically(out, (json.dumps(saved, ensure_ascii=False) + "\n").encode(errors="replace"))
    elif sheet := sheet if invalid is None else _invalid_sheet(problem, invalid):
        write_csv(out, sheet.header, sheet.rows)
    else:
        print(f"There is no solution to save, so {out} was not written.", file=sys.stderr)
    if invalid is not None:
        print(f"The point saved in {out} is INVALID: it is not a solution.", file=sys.stderr)


def _invalid_sheet(problem: Problem, point: Floats) -> Listing:
    """Marked in its first cell. A point that the family's own table could misread is listed entry by entry."""
    shape = problem.shape if isinstance(problem, TransportProblem) else (problem.size,)
    if problem.family != "location" and point.shape == shape:
        sheet = problem.sheet(point)
    else:
        sheet = Listing("", ("index", "value"), list(enumerate(np.ravel(point).tolist())))
    first, *others = sheet.header
    return Listing(sheet.title, (f"{first} (INVALID point)".lstrip(), *others), sheet.rows)
