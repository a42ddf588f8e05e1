"""`solve`: find the algorithm, run it against the clock, and have its answer graded."""

import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from copy import deepcopy
from dataclasses import replace
from functools import lru_cache, partial
from importlib import import_module
from importlib.util import find_spec
from inspect import signature
from math import inf
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from ..problems import InputError, Problem, Status
from ..problems.options import Count, NonNegative, Positive, SolverSeed, checked
from ..problems.own import NoGeneralForm
from ..problems.point_transport import TableTooLarge
from ..problems.verifiers import TOLERANCE
from ..registry.entries import Entry, entry, function_entry
from .grading import epsilon_of, grade, with_best_incumbent
from .incumbents import WANTED, Incumbents
from .interface import Answer, Handover, Run, Unsupported, traits_of
from .replies import as_answer, as_point
from .result import Result, plain
from .runtime.accelerate import accelerate_limited
from .runtime.clock import STOPWATCH
from .runtime.interrupts import safe_interrupts

_INSIDE = ContextVar("inside a solver", default=False)


def solve(
    problem: Problem,
    algo: str | Callable[..., Any] = "auto",
    *,
    time_limit: float | None = None,
    threads: int = 1,
    tolerance: float = TOLERANCE,
    solver_seed: int | None = None,
    **options: Any,
) -> Result:
    """Solve `problem` and verify the answer to the relative `tolerance`.

    `algo` is a name or a function of the problem. Further keywords are the algorithm's options. A wrong name
    or value raises InputError; whatever goes wrong inside the solver becomes the result's status.
    `solver_seed` is `run.seed`, and the option `seed` of a function that has one.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a problem, not a {type(problem).__name__}; use read() for a file")
    seconds = inf if time_limit is None else checked("time_limit", time_limit, NonNegative)
    threads = checked("threads", threads, Count)
    tolerance = checked("tolerance", tolerance, Positive)
    if not (isinstance(algo, str) or callable(algo)):
        raise InputError(f"algo must be a name or a function, not a {type(algo).__name__}")
    algorithm = entry("algo", algo) if isinstance(algo, str) else function_entry(algo)
    seed = checked("solver_seed", solver_seed, SolverSeed | None)
    options = algorithm.checked(algorithm.seeded(options, seed))
    _load_library(algorithm)

    paused_before, pools = STOPWATCH.paused_seconds, _thread_pools(len(sys.modules))
    with pools.limit(limits=threads), accelerate_limited(threads):
        run = Run(seconds, threads, tolerance, seed or 0)
        # What a user's solver has solved in turn is another problem.
        run.incumbents = (None if _INSIDE.get() else WANTED.get()) or (
            Incumbents() if algorithm.target else None
        )
        with _clock_announced():
            answer, failure = _attempt_safely(algorithm, problem, run, options)
            solved_after, cpu_seconds = run.elapsed(), run.cpu_seconds()
        if isinstance(answer, Handover):
            result = _hand_over(problem, answer, run, tolerance)
        else:
            # BLAS threads would go on spinning after the verifier's products, and take cores from the next solve.
            with pools.limit(limits=1) if threads > 1 else nullcontext(), _clock_silenced():
                verifying_from = run.elapsed()
                if run.incumbents:
                    answer = with_best_incumbent(problem, answer, run.incumbents.kept, tolerance)
                result = grade(problem, algorithm.name, answer, tolerance, epsilon_of(options))
                result.verify_seconds = run.elapsed() - verifying_from
                result.settle_seconds = min(result.settle_seconds, result.verify_seconds)
            _add_records(result, run, problem.maximise)
            result.traceback = failure
    result.seconds += solved_after - run.convert_seconds
    result.cpu_seconds += cpu_seconds
    result.convert_seconds += run.convert_seconds
    result.compile_seconds = STOPWATCH.paused_seconds - paused_before
    return result


def _add_records(result: Result, run: Run, maximise: bool) -> None:
    result.trace = [point.negated() for point in run.trace] if maximise else run.trace
    for name, values in run.counters.items():
        result.counters[name] = [values.get(at) for at in range(len(run.trace))]
        result.details.setdefault(name, plain(next(reversed(values.values()))))


@contextmanager
def _clock_announced() -> Iterator[None]:
    """A user's solver may call `solve` in turn, and its clock must then keep running."""
    if _INSIDE.get():
        yield
        return
    outside = _INSIDE.set(True)
    STOPWATCH.on_switch(True)
    try:
        yield
    finally:
        _INSIDE.reset(outside)
        STOPWATCH.on_switch(False)


@contextmanager
def _clock_silenced() -> Iterator[None]:
    """Settling a doubt may compile a kernel, and a supervisor must not take the end of that for the solver's start."""
    on_switch = STOPWATCH.on_switch
    STOPWATCH.on_switch = on_switch if _INSIDE.get() else lambda running: None
    try:
        yield
    finally:
        STOPWATCH.on_switch = on_switch


def _attempt_safely(
    algorithm: Entry, problem: Problem, run: Run, options: dict[str, Any]
) -> tuple[Answer | Handover, str | None]:
    """A failure becomes an answer, and comes with its traceback."""
    try:
        return _attempt(algorithm, problem, run, options), None
    except (Unsupported, TableTooLarge, NoGeneralForm) as reason:
        return Answer(Status.UNSUPPORTED, message=str(reason)), None
    except InputError:
        raise
    except MemoryError:
        return Answer(Status.MEMORY_LIMIT, message="the solver could not allocate memory"), None
    except Exception as error:
        return Answer(Status.ERROR, message=f"{type(error).__name__}: {error}"), _solvers_traceback(error)


def _solvers_traceback(error: Exception) -> str:
    """From the solver's own first frame on."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals is globals():
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames or error.__traceback__))


def _attempt(algorithm: Entry, problem: Problem, run: Run, options: dict[str, Any]) -> Answer | Handover:
    families, library, distribution, _ = traits_of(algorithm.function)
    if families and problem.family not in families:
        raise Unsupported(f"{algorithm.name} takes {' and '.join(families)} problems, not {problem.family}")
    if library and find_spec(library) is None:
        raise Unsupported(f"{algorithm.name} needs {distribution}, which the `peers` extra installs")
    # Infinite bounds and runs that diverge overflow as a matter of course. The verifier sees what comes of it.
    with np.errstate(all="ignore"), safe_interrupts(run):
        if algorithm.target is None:
            return algorithm.function(problem, run, **algorithm.presets, **options)
        # The verifier needs the original data, whatever a user's solver does to its own.
        with run.converting():
            own, run.own_point = deepcopy(problem), partial(as_point, problem)
            extra = {"run": run} if "run" in signature(algorithm.function).parameters else {}
        reply = algorithm.function(own, **extra, **options)
        with run.converting():
            has_incumbent = bool(run.incumbents and run.incumbents.kept)
            return Answer(Status.FEASIBLE) if reply is None and has_incumbent else as_answer(problem, reply)


def _hand_over(problem: Problem, handover: Handover, run: Run, tolerance: float) -> Result:
    results: list[Result] = []
    notes = [handover.reason] if handover.reason else []
    # Settling a doubt is off the clock here too, so that the next solver's time does not depend on it.
    settling_seconds = 0.0
    for algo, options in handover.attempts:
        remaining = max(run.time_limit - run.elapsed() + settling_seconds, 0.0)
        if results:
            if (last := results[-1]).verified or last.claimed == Status.TIME_LIMIT:
                break
            sequel = f"so auto handed over to {algo}" if remaining else f"and no time was left for {algo}"
            notes.append(f"{_ending(last)}, {sequel}")
            if not remaining:
                break
        start = _start_from(problem, results) if algo == "exact" else {}
        limits = {"time_limit": remaining, "threads": run.threads, "tolerance": tolerance}
        if run.incumbents:
            run.incumbents.earlier_seconds = run.elapsed() - settling_seconds
        results.append(solve(problem, algo, **limits, **options, **start))
        settling_seconds += results[-1].settle_seconds
    # A later attempt that fails too must not cost the point that an earlier one found.
    best = max(
        reversed(results),
        key=lambda it: (it.verified, it.undecided, it.objective is not None, it.algo != "exact"),
    )
    if best is not results[-1] and len(notes) < len(results) + bool(handover.reason):
        notes.append(_ending(results[-1]))
    best.notes += tuple(notes)
    best.answer = best.answer and replace(best.answer, notes=tuple(notes))
    best.seconds += sum(
        it.seconds + it.convert_seconds + it.verify_seconds for it in results if it is not best
    )
    best.cpu_seconds = sum(it.cpu_seconds for it in results)
    return best


def _ending(result: Result) -> str:
    if result.status == Status.UNSUPPORTED:
        return f"{result.algo} declined ({result.message})"
    cause = f" ({result.message})" if result.message else ""
    if result.claimed.is_answer:
        return f"{result.algo} claimed {result.claimed}{cause}"
    return f"{result.algo} ended with {result.claimed}{cause}"


def _start_from(problem: Problem, attempts: list[Result]) -> dict[str, Any]:
    """The options that start the exact method from the attempt that came nearest."""
    usable = [
        it
        for it in attempts
        if all(part is not None and np.isfinite(part).all() for part in (it.point, it.duals))
    ]
    if not usable:
        return {}
    nearest = min(
        usable, key=lambda it: sum(min(abs(it.residuals.get(name, 1.0)), 1.0) for name in ("primal", "gap"))
    )
    assert nearest.duals is not None
    return {"start": nearest.point, "start_duals": -nearest.duals if problem.maximise else nearest.duals}


def _load_library(algorithm: Entry) -> None:
    """Import a peer before the clock starts."""
    if library := traits_of(algorithm.function).library:
        with suppress(ModuleNotFoundError):
            import_module(library)


@lru_cache(maxsize=1)
def _thread_pools(module_count: int) -> ThreadpoolController:
    """Finding the pools takes milliseconds, and only an import can add one."""
    return ThreadpoolController()
