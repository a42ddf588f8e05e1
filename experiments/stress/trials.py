"""One solver on one small instance after another, in an isolated worker, beside the exact answer."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ...algos import Certificate, certify
from ...problems import Problem, Status
from ..config.instances import Instance
from ..config.plan import Job, Limits
from ..workers.supervisor import Supervisor
from .faults import Assessment, Fault, assess

MEMORY_MEGABYTES = 4000
CERTIFY_SECONDS = 10.0
# A solve that was killed has hung only if it also outlasts so many times its limit, and so many seconds.
PATIENCE, LEAST_PATIENT_SECONDS = 5, 5.0


@dataclass(frozen=True)
class _HeldInstance(Instance):
    problem: Any = None

    def load(self) -> Problem:
        return self.problem


class Trial(NamedTuple):
    problem: Problem
    truth: Certificate
    assessment: Assessment | Fault


class Trials:
    """Close it when done, to end the workers."""

    def __init__(
        self, algo: str, target: str | None, options: Mapping[str, Any], time_limit: float, tolerance: float
    ) -> None:
        self._job = Job(
            key="",
            experiment="stress",
            instance=Instance("", ""),
            algo=algo,
            target=target,
            options=options,
            defaults={},
            version="",
            origin=None,
            repeat=0,
            limits=Limits(time_limit, MEMORY_MEGABYTES, 1, tolerance),
            keep_point=True,
            is_paced=False,
            reference_key=None,
            # A crash during a warm-up would be blamed on an instance that the solver never saw.
            warms_up=False,
        )
        self._time_limit = time_limit
        self._workers = [Supervisor(1)]
        self.deaths = 0
        """How many workers the solver has hung or killed."""

    def run(self, problem: Problem, *, patiently: bool = False) -> Trial:
        seconds = max(PATIENCE * self._time_limit, LEAST_PATIENT_SECONDS) if patiently else self._time_limit
        job = replace(
            self._job,
            instance=_HeldInstance("", "", problem=problem),
            limits=replace(self._job.limits, time_limit=seconds),
        )
        worker = self._workers[0]
        worker.start(job)
        truth = certify(problem, time_limit=CERTIFY_SECONDS)
        outcome = worker.reply().outcome
        if is_dead := not worker.alive:
            self.deaths += 1
            self.restart()
        failed = outcome["claimed"] == Status.ERROR and bool(job.command)
        return Trial(problem, truth, assess(problem, outcome, truth, job.limits.tolerance, is_dead or failed))

    def restart(self) -> None:
        """Go on with a fresh worker. A solver that killed one will kill more, so a spare starts up meanwhile."""
        self._workers.pop(0).stop()
        self._workers += [Supervisor(1) for _ in range(2 - len(self._workers))]

    def close(self) -> None:
        while self._workers:
            self._workers.pop().stop()
