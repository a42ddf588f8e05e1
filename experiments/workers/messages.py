"""What a worker and its supervisor tell each other, beside jobs and incumbents."""

from typing import NamedTuple

from ...algos.incumbents import Incumbent
from ..config.plan import Job
from ..store.evidence import Blobs
from ..store.rows import Outcome


class State(NamedTuple):
    clock_running: bool
    """Whether the solver's time is being spent, as against loading, compiling or verifying."""
    base_memory: int | None
    """The memory that the limit counts from, once it is known."""
    is_warming_up: bool = False
    """The limits hold for a warm-up too, but what it uses is not counted."""
    is_certifying: bool = False
    """The memory that an exact proof takes is not the solver's."""
    facts: Outcome | None = None
    """What is known of the instance and the inputs, for the row of a solve that gets killed."""
    cpu_seconds: float = 0.0
    """The processor time that the worker and its children have used so far."""


class Reply(NamedTuple):
    """A worker's last message about a job."""

    outcome: Outcome
    blobs: Blobs
    harness_failure: str = ""
    """Why the solve could not be made. It then leaves no row."""


class Salvage(NamedTuple):
    """For a new worker: the incumbents of a solve that was killed, to be verified."""

    job: Job
    outcome: Outcome
    incumbents: list[Incumbent]
