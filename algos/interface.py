"""What a solver is given, and what it gives back.

A solver is a function `(problem, run, *, option=default, ...) -> Answer`, marked with `@solver`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from math import inf
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ..problems import InputError, Status
from ..problems.arrays import Floats
from .incumbents import Incumbents
from .runtime.clock import STOPWATCH

if TYPE_CHECKING:
    from ..problems.proofs.records import Proof

Function = TypeVar("Function", bound=Callable[..., Any])

# A count that no solve reaches, and that a kernel's integers still hold.
NO_LIMIT = 2**62


class Progress(NamedTuple):
    """One point of a trace. The objective is that of the current iterate, which need not be feasible."""

    iteration: int
    seconds: float
    objective: float | None
    bound: float | None
    residual: float | None

    def negated(self) -> "Progress":
        objective, bound = (None if value is None else -value for value in (self.objective, self.bound))
        return self._replace(objective=objective, bound=bound)


class Run:
    """A solve's limits, its clock and its trace."""

    def __init__(
        self, time_limit: float = inf, threads: int = 1, tolerance: float = 1e-6, seed: int = 0
    ) -> None:
        self.time_limit = time_limit
        self.threads = threads
        self.tolerance = tolerance
        """The relative tolerance that the answer will be verified to."""
        self.seed = seed
        self.trace: list[Progress] = []
        self.counters: dict[str, dict[int, float]] = {}
        """By name, and then by place in the trace."""
        self.incumbents: Incumbents | None = None
        """None if nobody wants them."""
        self.own_point: Callable[[Any], Any] = lambda point: point.copy()
        """A copy of a point that the solver gives, in the family's form."""
        self.convert_seconds = self.convert_cpu_seconds = 0.0
        self._is_converting = False
        self._started_cpu, self._started = STOPWATCH.cpu_now(), STOPWATCH.now()

    def cpu_seconds(self) -> float:
        """The solver's own so far, without conversion."""
        return max(STOPWATCH.cpu_now() - self._started_cpu - self.convert_cpu_seconds, 0.0)

    def elapsed(self) -> float:
        return STOPWATCH.now() - self._started

    def remaining(self) -> float:
        return max(self.time_limit - self.elapsed(), 0.0)

    def expired(self) -> bool:
        return self.elapsed() >= self.time_limit

    def record(
        self,
        iteration: int,
        objective: float | None = None,
        bound: float | None = None,
        residual: float | None = None,
        **counters: float,
    ) -> None:
        """All of it is the solver's own word. A counter's last value goes into the result's `details`."""
        seconds = self.elapsed() - self.convert_seconds
        for name, value in counters.items():
            if not isinstance(value, Real):
                raise TypeError(f"run.record takes numbers, but {name} is {value!r}")
            self.counters.setdefault(name, {})[len(self.trace)] = value
        self.trace.append(Progress(iteration, seconds, objective, bound, residual))

    def incumbent(self, point: Any) -> None:
        """Record a point that is better than the last. It is copied off the clock, and verified after the solve."""
        if self.incumbents is not None:
            seconds = self.elapsed() - self.convert_seconds
            with self.converting():
                self.incumbents.add(seconds, self.own_point(point))

    @contextmanager
    def converting(self) -> Iterator[None]:
        """Time spent putting the problem into another program's form, or its answer back, is kept apart."""
        if self._is_converting:
            yield
            return
        self._is_converting, started, started_cpu = True, STOPWATCH.now(), STOPWATCH.cpu_now()
        try:
            yield
        finally:
            self._is_converting = False
            self.convert_cpu_seconds += STOPWATCH.cpu_now() - started_cpu
            self.convert_seconds += STOPWATCH.now() - started


@dataclass
class Answer:
    """A solver's claim and the evidence for it. The verifier works out the objective and the bound."""

    status: Status
    point: Floats | None = None
    duals: Floats | None = None
    ray: Floats | None = None
    iterations: int = 0
    message: str = ""
    details: dict[str, Any] = field(default_factory=dict)
    """The method's own counters and codes."""
    search_bound: float | None = None
    """The bound that a branch and bound has reached."""
    epsilon: float | None = None
    """Set when the answer is to the ε-regularised form of a transport problem, balanced."""
    exact_proof: "Proof | None" = None
    """From the solvers that work in rationals. The verifier checks it in place of the rounded evidence."""
    shortfall: str = ""
    """Why one of our solvers doubts its own optimum. Unless the verifier accepts it, the claim is `error`."""
    notes: tuple[str, ...] = ()
    """How `auto` came to it."""


class Unsupported(Exception):
    """Raised by a solver that declines an instance; the message says why."""


class HarnessFailure(InputError):
    """The solve could not be made, through no fault of the solver's. A sweep stores no row for it."""


class Stopped(Exception):
    """For a solver's own use: raised deep inside it to end the solve with a status and perhaps a ray."""

    def __init__(self, status: Status, ray: Floats | None = None) -> None:
        self.status, self.ray = status, ray


def iteration_limit(option: int | None) -> int:
    return NO_LIMIT if option is None else option


def limit_reached(run: Run) -> Status:
    """The status of a solve that has run out of either time or iterations."""
    return Status.TIME_LIMIT if run.expired() else Status.ITERATION_LIMIT


class Attempt(NamedTuple):
    algo: str
    options: Mapping[str, Any] = {}


class Handover(NamedTuple):
    """Returned in place of an answer to have other algorithms solve the instance."""

    attempts: Sequence[Attempt]
    """Each tries in turn, while the last one has ended unverified with time to spare."""
    reason: str = ""


class Traits(NamedTuple):
    families: tuple[str, ...] = ()
    library: str | None = None
    distribution: str | None = None
    is_seeded: bool = False


def solver(
    *families: str, library: str | None = None, distribution: str | None = None, is_seeded: bool = False
) -> Callable[[Function], Function]:
    """Mark a solver with the families that it takes (none for all) and the outside library that it wraps.

    `is_seeded` says that one of ours reads `run.seed`.
    """

    def mark(function: Function) -> Function:
        function.__dict__["traits"] = Traits(families, library, distribution or library, is_seeded)
        return function

    return mark


def traits_of(function: Callable[..., Any]) -> Traits:
    if isinstance(traits := getattr(function, "traits", None), Traits):
        return traits
    return traits_of(function.func) if isinstance(function, partial) else Traits()
