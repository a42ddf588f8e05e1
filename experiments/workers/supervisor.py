"""The sweep's side of one worker: starting it, holding it to its limits, and explaining its death."""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from multiprocessing import Pipe
from multiprocessing.connection import wait
from time import monotonic, sleep
from typing import Any

import psutil

from ...algos.incumbents import Incumbent, Incumbents
from ...problems import InputError, Status
from ..config.plan import Job
from ..programs.processes import LOG_BYTES
from ..store.platforms import require_posix
from ..store.rows import Outcome
from .memory import MEGABYTE
from .messages import Reply, Salvage, State
from .outcomes import failure
from .output import Output
from .processors import cpu_seconds_of

# How often, in seconds, a silent worker's time and memory are looked at.
POLL_SECONDS = 0.02
# A solver gets this long past its time limit to stop by itself: seconds, plus a share of the limit.
GRACE_SECONDS, GRACE_SHARE = 1.0, 0.1
# Loading, compiling or verifying, each, may take this long or the time limit, whichever is more.
OFF_CLOCK_SECONDS = 900.0
# What compiling may add to the memory limit during a warm-up.
COMPILER_MEGABYTES = 2000
# Looking for a worker's own children is slow, so it is done only so often, in seconds, and only for users' solvers.
FAMILY_POLL_SECONDS = 0.2
THREAD_VARIABLES = (
    *(f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")),
    "VECLIB_MAXIMUM_THREADS",
)

# Solvers that ended their worker on a warm-up instance, which is no fault on the real one.
_fail_to_warm_up: set[tuple[object, ...]] = set()


def _kind_of(job: Job) -> tuple[object, ...]:
    return job.target, job.algo, job.version


class Supervisor:
    def __init__(
        self,
        threads: int,
        *,
        module: str = f"{__package__}.worker",
        environment: Mapping[str, str] = os.environ,
        cores: Sequence[int] = (),
    ) -> None:
        """`module` is the worker's program. It is pinned to any `cores`."""
        require_posix()
        self.threads, self.cores = threads, cores
        self._module, self._environment = module, environment
        self.job: Job | None = None
        self._spawn()
        self._reset()

    def _spawn(self) -> None:
        self.connection, their_end = Pipe()
        self.process = subprocess.Popen(
            # Unbuffered, so that a solver that is killed loses none of its output.
            [sys.executable, "-P", "-u", "-m", self._module, str(their_end.fileno())],
            pass_fds=[their_end.fileno()],
            # Nothing is written to it: its closing tells the worker's sentinel that the sweep has gone.
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={**self._environment, **dict.fromkeys(THREAD_VARIABLES, str(self.threads))},
            # Its own group spares it the terminal's Ctrl-C, and lets one signal end all that it started.
            start_new_session=True,
        )
        their_end.close()
        if self.cores:
            # Python is still starting, so all the worker's threads and children inherit this.
            os.sched_setaffinity(self.process.pid, self.cores)
        assert self.process.stdout is not None
        self.output = self.process.stdout
        os.set_blocking(self.output.fileno(), False)
        self._watched = psutil.Process(self.process.pid)

    @property
    def alive(self) -> bool:
        return self.process.returncode is None

    def start(self, job: Job) -> None:
        self.job = job = replace(job, warms_up=False) if _kind_of(job) in _fail_to_warm_up else job
        self._reset()
        self._send(job)

    def _send(self, message: Job | Salvage) -> None:
        # A worker that has died shows as the end of its connection.
        with suppress(OSError):
            self.connection.send(message)

    def handles(self) -> list[Any]:
        """What to wait on for news."""
        return [self.connection, self.output]

    def poll(self, ready: list[Any]) -> Reply | None:
        """The job's outcome, once there is one."""
        assert self.job is not None
        if self.output in ready:
            self._read_output()
        reply = self._read_message(self.job) if self.connection in ready else self._enforce_limits(self.job)
        if reply is None:
            return None
        if self.alive:
            # The worker wrote all of it before it sent the outcome.
            self._read_output()
        if not self.alive and self._state.is_warming_up and self.job.warms_up:
            _fail_to_warm_up.add(_kind_of(self.job))
            self._spawn()
            self.start(self.job)
            return None
        if self._killed is not None:
            reply = reply if self.alive else self._killed
        elif printed := self._printed.text():
            reply.outcome["output"] = printed
        if not self.alive and (incumbents := self._incumbents.kept):
            self._spawn()
            self._reset()
            self._killed = reply
            self._send(Salvage(self.job, reply.outcome, incumbents))
            return None
        self.job = None
        return reply

    def reply(self) -> Reply:
        """Wait for it. A failure of the harness raises InputError."""
        while (reply := self.poll(wait(self.handles(), POLL_SECONDS))) is None:
            pass
        if reply.harness_failure:
            raise InputError(reply.harness_failure)
        return reply

    def stop(self) -> None:
        if self.alive:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self._read_output()
            self.connection.close()
            self.output.close()
            assert self.process.stdin is not None
            self.process.stdin.close()

    def _reset(self) -> None:
        self._state = State(False, None)
        self._since = monotonic()
        self._solver_seconds = 0.0
        self._printed = Output()
        self._peak = None
        self._facts: Outcome = {}
        self._of_children = 0
        self._children_seen = monotonic()
        self._incumbents = Incumbents()
        self._killed: Reply | None = None
        """The outcome of a killed solve, while a new worker verifies its incumbents."""
        self._solver_cpu_seconds = self._cpu_seen = self._children_cpu_seen = 0.0

    def _cpu_seconds(self, used: float) -> float:
        """The solver's, when the worker and its children have `used` so many in all."""
        return self._solver_cpu_seconds + max(used - self._state.cpu_seconds, 0.0) * self._state.clock_running

    def _seconds(self) -> float:
        return self._solver_seconds + (monotonic() - self._since if self._state.clock_running else 0.0)

    def _read_output(self) -> None:
        with suppress(BlockingIOError):
            self._printed.add(os.read(self.output.fileno(), MEGABYTE))

    def _read_message(self, job: Job) -> Reply | None:
        try:
            message = self.connection.recv()
        except (EOFError, OSError):
            return self._abandon(job, Status.ERROR, self._cause_of_death())
        if isinstance(message, Incumbent):
            self._incumbents.add(*message)
            # A stream of them must not put off the limits.
            return self._enforce_limits(job)
        if isinstance(message, State):
            self._solver_seconds = self._seconds()
            self._solver_cpu_seconds = self._cpu_seconds(message.cpu_seconds)
            if self._state.is_warming_up and not message.is_warming_up:
                self._solver_seconds, self._solver_cpu_seconds, self._peak = 0.0, 0.0, None
            self._since, self._state = monotonic(), message
            self._facts = message.facts or self._facts
            return None
        if self._killed is not None:
            return message
        # A peak between two looks at the worker's memory counts too.
        if (peak := message.outcome.get("peak_memory")) is not None:
            message.outcome["peak_memory"] = peak = peak + self._of_children
        self._peak = peak
        return self._enforce_memory(job) or message

    def _enforce_limits(self, job: Job) -> Reply | None:
        if (limit := job.limits.time_limit) is not None:
            if self._seconds() > limit * (1 + GRACE_SHARE) + GRACE_SECONDS:
                return self._abandon(job, Status.TIME_LIMIT, f"killed: it ran past the limit of {limit:g} s")
            if not self._state.clock_running and monotonic() - self._since > max(limit, OFF_CLOCK_SECONDS):
                return self._abandon(job, Status.TIME_LIMIT, "killed: it hung before or after the solve")
        with suppress(psutil.Error):
            if job.target and monotonic() - self._children_seen > FAMILY_POLL_SECONDS:
                self._children_seen = monotonic()
                # The oldest is the sentinel, whose pages are the worker's.
                children = sorted(self._watched.children(recursive=True), key=psutil.Process.create_time)[1:]
                self._of_children = max(self._of_children, sum(child.memory_info().rss for child in children))
                self._children_cpu_seen = cpu_seconds_of(children)
            # A worker that crashes can no longer be asked.
            self._cpu_seen = cpu_seconds_of([self._watched]) + self._children_cpu_seen
            if not self._state.is_certifying:
                self._peak = max(self._peak or 0, self._watched.memory_info().rss + self._of_children)
        return self._enforce_memory(job)

    def _enforce_memory(self, job: Job) -> Reply | None:
        limit, base = job.limits.memory_limit, self._state.base_memory
        if base is None:
            self._peak = None
        elif (
            limit is not None
            and self._peak is not None
            and self._peak - base > (limit + COMPILER_MEGABYTES * self._state.is_warming_up) * MEGABYTE
        ):
            return self._abandon(job, Status.MEMORY_LIMIT, f"killed: it used more than {limit:g} MB")
        return None

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            code = self.process.wait(timeout=2.0)
            # Its children may live on, and `stop` must still end them.
            self.process.returncode = None
            if code == -signal.SIGTERM:
                # A scheduler ends all of a job's processes. If this one is next, the solve must leave no row.
                sleep(1.0)
            if code < 0:
                return f"the worker died: {signal.strsignal(-code)} (signal {-code})"
            return f"the worker exited with code {code}"
        return "the worker closed its connection"

    def _abandon(self, job: Job, status: Status, message: str) -> Reply:
        seconds = self._seconds()
        with suppress(psutil.Error):
            family = [self._watched, *self._watched.children(recursive=True)]
            self._cpu_seen = max(self._cpu_seen, cpu_seconds_of(family))
        self.stop()
        outcome = failure(
            job, status, message, seconds=seconds, log=self._printed.text()[-LOG_BYTES:] or None
        )
        outcome["cpu_seconds"] = self._cpu_seconds(self._cpu_seen)
        return Reply(
            outcome | self._facts | {"peak_memory": self._peak, "base_memory": self._state.base_memory}, {}
        )
