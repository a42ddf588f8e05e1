"""The worker process: it takes jobs from its supervisor, one at a time, until it is killed."""

import faulthandler
import gc
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from multiprocessing.connection import Connection
from time import perf_counter, process_time
from typing import Any, cast

from ...algos import Answer, Result, certify, solve
from ...algos.grading import grade, improvements, with_best_incumbent
from ...algos.incumbents import WANTED, Incumbent, Incumbents
from ...algos.interface import HarnessFailure
from ...algos.runtime.clock import STOPWATCH, cpu_time
from ...generators import generate
from ...problems import BlockProblem, InputError, IntegerProblem, OwnProblem, Problem, Status
from ...problems.formats.native import native_npz
from ...problems.permuting import permuted
from ...registry.entries import entry
from ..config.instances import Instance
from ..config.plan import Job
from ..programs.processes import OUTPUT_IS_KEPT, kill_group_when_input_closes, signal_at_parents_death
from ..store.answers import encoded
from ..store.evidence import blob_of, name_of_blob
from ..store.inputs import Stamp
from ..store.rows import Graded, Outcome
from . import memory
from .messages import Reply, Salvage, State
from .outcomes import exact_fields, failure, outcome_of
from .output import discard_output, flush_output
from .pace import SharedPace
from .processors import living_children_cpu_seconds
from .watching import Watch, command_inputs, command_stamps

# Solving these first takes imports, compilation and other first-call costs off the clock.
WARM_UP = {
    "transport": [("bounded_transport", {"size": 8}), ("euclidean_transport", {"size": 3})],
    "network": [("random_network", {"nodes": 20, "side_rows": rows}) for rows in (0, 2)],
    "location": [("uniform_location", {"plants": 8})],
    "block": [("hierarchy", {"depth": depth, "branching": 2}) for depth in (1, 2)],
    "projection": [
        ("dense_projection", {"rows": 2, "columns": 6}),
        ("sparse_projection", {"rows": 10, "columns": 30, "inequalities": 1}),
    ],
}
WARM_UP_SECONDS = 0.5
# Giving memory back takes a while, so it is done only after a solve that used this much.
WORTH_RELEASING = 8 * memory.MEGABYTE


class Worker:
    def __init__(self, tell: Callable[[State | Incumbent], None] = lambda message: None) -> None:
        self.tell = tell
        self.pace = SharedPace()
        self.loaded: tuple[tuple[Instance, int | None], Problem] | None = None
        self.instance_facts: Outcome = {}
        self.warm: set[tuple[str, ...]] = set()
        self.base = 0
        """Resident memory that belongs to neither the instance nor the solve."""
        self.used = self.instance_bytes = self.solver_peak = 0
        self.certified: dict[tuple[str, float | None], Graded] = {}
        self._watches: dict[str, Watch] = {}
        self._blobs: dict[str, bytes] = {}

    def attempt(self, job: Job) -> Reply:
        stamps = command_stamps(job.command)
        try:
            outcome = self._solve(job)
        except HarnessFailure as error:
            return Reply(failure(job, Status.ERROR, str(error)), {}, str(error))
        except InputError as error:
            outcome = failure(job, Status.ERROR, str(error))
        except MemoryError:
            outcome = failure(job, Status.MEMORY_LIMIT, "memory could not be allocated")
        except Exception as error:
            outcome = failure(
                job, Status.ERROR, f"{type(error).__name__}: {error}", log=traceback.format_exc()
            )
        blobs, self._blobs = self._blobs, {}
        return Reply(outcome | self._facts(job, stamps), blobs)

    def salvage(self, salvage: Salvage) -> Reply:
        """The best valid incumbent becomes the answer. The solver is not loaded."""
        job, outcome, incumbents = salvage
        with suppress(InputError, MemoryError):
            problem, stopped = self._load(job), Answer(Status(outcome["status"]), message=outcome["message"])
            answer = with_best_incumbent(problem, stopped, incumbents, job.limits.tolerance)
            if answer.point is not None:
                result = grade(problem, job.algo, answer, job.limits.tolerance)
                graded = outcome_of(result, job.keep_point).items()
                verdict = {name: it for name, it in graded if name in (*Graded.__optional_keys__, "point")}
                outcome = cast(Outcome, outcome | verdict | self._evidence(job, problem, answer))
            outcome |= self._progress(job, problem, incumbents)
        blobs, self._blobs = self._blobs, {}
        return Reply(outcome, blobs)

    def _solve(self, job: Job) -> Outcome:
        problem = self._load(job)
        # A breakpoint or a profiler is meant for the real instance.
        with self._watching(job):
            warm_up_seconds = (
                self._warm_up(job, problem.family) if job.warms_up and not job.in_process else 0.0
            )
        if job.instance.target and not job.in_process:
            discard_output()
        facts = self._facts(job, command_stamps(job.command))
        # Whatever earlier solves have kept, such as a cache, is not this one's.
        self.base = memory.resident() - self.instance_bytes
        memory.reset_peak()
        first_pace = self.pace.now(job.repeat) if job.is_paced else None
        incumbents, of_children = Incumbents(self.tell), living_children_cpu_seconds() if job.target else 0.0
        started = perf_counter(), process_time()
        result = self._timed(job, problem, facts, incumbents, of_children)
        busy_share = min((process_time() - started[1]) / (perf_counter() - started[0]), 1.0)
        self.used = memory.peak() - self.base
        result.compile_seconds += warm_up_seconds
        if job.target:
            result.cpu_seconds = max(result.cpu_seconds + living_children_cpu_seconds() - of_children, 0.0)
        outcome = outcome_of(result, job.keep_point)
        # The verifier's screen is part of a solve, but the other solvers that settle a doubt are not.
        outcome["peak_memory"] = self.solver_peak if result.settle_seconds else self.base + self.used
        outcome["base_memory"] = self.base
        if first_pace is not None:
            outcome["pace"] = (first_pace * self.pace.now(job.repeat)) ** 0.5
            is_program = job.command or hasattr(entry("algo", job.target or job.algo).function, "executable")
            outcome["busy_share"] = 1.0 if is_program else busy_share
        outcome |= self._evidence(job, problem, result.answer) | self._progress(job, problem, incumbents.kept)
        if job.pins_cores and not job.in_process:
            outcome["pinned_cores"] = sorted(os.sched_getaffinity(0))
        return cast(Outcome, outcome | self._exact_answer(job, problem)) if job.certify else outcome

    def _evidence(self, job: Job, problem: Problem, answer: Answer | None) -> Outcome:
        return (
            {"evidence": self._kept(job, encoded(problem, answer))} if answer and job.evidence_limit else {}
        )

    def _progress(self, job: Job, problem: Problem, incumbents: list[Incumbent]) -> Outcome:
        if not incumbents:
            return {}
        self.tell(State(False, self.base, is_certifying=True))
        found = list(improvements(problem, incumbents, job.limits.tolerance))
        answers = (Answer(Status.FEASIBLE, it.point) for it, _ in found)
        return {
            "incumbents": [[it.seconds, objective] for it, objective in found],
            "incumbent_evidence": [self._evidence(job, problem, it).get("evidence") for it in answers],
        }

    def _timed(
        self, job: Job, problem: Problem, facts: Outcome, incumbents: Incumbents, children_cpu_seconds: float
    ) -> Result:
        def switch_clock(running: bool) -> None:
            used = cpu_time() + children_cpu_seconds
            self.tell(State(running, self.base, facts=facts if running else None, cpu_seconds=used))
            if not running:
                self.solver_peak = memory.peak()

        limits = {name: getattr(job.limits, name) for name in ("time_limit", "threads", "tolerance")}
        STOPWATCH.on_switch, unwanted = switch_clock, WANTED.set(incumbents)
        try:
            with self._watching(job):
                return solve(
                    problem, job.target or job.algo, **limits, solver_seed=job.solver_seed, **job.options
                )
        finally:
            WANTED.reset(unwanted)
            STOPWATCH.on_switch = lambda running: None

    def _watching(self, job: Job) -> AbstractContextManager[None]:
        return self._watch(job.target).watching() if _is_watched(job) and job.target else nullcontext()

    def _watch(self, target: str) -> Watch:
        return self._watches.get(target) or self._watches.setdefault(target, Watch(target))

    def _facts(self, job: Job, stamps: dict[str, Stamp]) -> Outcome:
        if not (job.tracks_inputs and job.target):
            return self.instance_facts
        inputs = command_inputs(job.command, stamps) if job.command else self._watch(job.target).inputs()
        return self.instance_facts | {"inputs": inputs}

    def _kept(self, job: Job, data: bytes) -> str | None:
        """The name under which the bytes go to the store, unless they are over the limit."""
        if len(data) > job.evidence_limit * memory.MEGABYTE:
            return None
        name, self._blobs[name] = blob_of(data)
        return name

    def _exact_answer(self, job: Job, problem: Problem) -> Graded:
        """Once for each instance, after the solve, so that it is charged to no solver."""
        if (key := (job.instance.fingerprint, job.limits.time_limit)) not in self.certified:
            self.tell(State(False, self.base, is_certifying=True))
            self.certified[key] = exact_fields(certify(problem, time_limit=job.limits.time_limit))
            memory.release()
        return self.certified[key]

    def _load(self, job: Job) -> Problem:
        instance = job.instance
        if not self.loaded or self.loaded[0] != (instance, job.permutation):
            self.loaded, self.instance_facts = None, {}
        if self.used > WORTH_RELEASING:
            memory.release()
        if self.loaded is None:
            self.base = memory.resident()
            self.tell(State(False, self.base))
            problem = self._generated(job, instance.target) if instance.target else instance.load()
            self.loaded = (instance, job.permutation), (problem := permuted(problem, job.permutation))
            self.instance_bytes = max(memory.resident() - self.base, 0)
            # Here it is on no solver's clock, and its memory counts towards neither the instance nor the solve.
            self.instance_facts |= _facts_of(problem)
        return self.loaded[1]

    def _generated(self, job: Job, target: str) -> Problem:
        """By a user's generator. The instance is evidence too, so that checking the run needs none of their code."""
        try:
            with self._watch(target).watching():
                problem = job.instance.load()
        finally:
            self.instance_facts["generator_inputs"] = self._watch(target).inputs()
        with suppress(InputError):
            data = native_npz.render(problem)
            self.instance_facts["instance_evidence"] = self._kept(job, data) or name_of_blob(data)
        return problem

    def _warm_up(self, job: Job, family: str) -> float:
        """Returns the seconds spent compiling."""
        choices = [
            f"{key}={value}" if isinstance(value, str | bool) else key for key, value in job.options.items()
        ]
        if (kind := (family, job.algo, *choices)) in self.warm or job.command:
            return 0.0
        self.warm.add(kind)
        STOPWATCH.on_switch = lambda running: self.tell(State(running, self.base, is_warming_up=True))
        paused = STOPWATCH.paused_seconds
        limits = {
            "time_limit": WARM_UP_SECONDS,
            "threads": job.limits.threads,
            "solver_seed": job.solver_seed,
        }
        for small in _warm_up_instances(family):
            # The solver was not written for this instance, so nothing that it does here is held against it.
            with suppress(Exception):
                solve(small, job.target or job.algo, **limits, **job.options)
        memory.release()
        # Or the collector would now and then go through all the libraries' objects, on a solver's clock.
        gc.freeze()
        discard_output()
        return STOPWATCH.paused_seconds - paused


def _warm_up_instances(family: str) -> list[Problem]:
    if family != IntegerProblem.family:
        return [generate(generator, **parameters) for generator, parameters in WARM_UP.get(family, ())]
    program = generate("uniform_location", plants=4).program()
    return [IntegerProblem(BlockProblem.from_program(program), cast(Any, program.integer))]


def _is_watched(job: Job) -> bool:
    return job.tracks_inputs and not job.command


def _facts_of(problem: Problem) -> Outcome:
    facts = {
        "maximise": problem.maximise,
        "family": problem.family,
        "variables": problem.size or (None if isinstance(problem, OwnProblem) else 0),
        "dropped_integers": getattr(problem, "dropped_integers", 0),
    }
    # Its general form is optional, and may be far larger than the instance.
    own = {"is_own_family": True} if isinstance(problem, OwnProblem) else problem.dimensions()._asdict()
    return cast(Outcome, facts | own)


def serve(connection: Connection, new_worker: Callable[..., Worker] = Worker) -> None:
    worker = new_worker(connection.send)
    OUTPUT_IS_KEPT.set(True)
    while True:
        try:
            job = connection.recv()
        except EOFError:
            return
        reply = worker.salvage(job) if isinstance(job, Salvage) else worker.attempt(job)
        flush_output()
        connection.send(reply)


def main(new_worker: Callable[..., Worker] = Worker) -> None:
    faulthandler.enable()
    signal_at_parents_death(signal.SIGKILL)
    kill_group_when_input_closes()
    serve(Connection(int(sys.argv[1])), new_worker)


if __name__ == "__main__":
    main()
