"""What a worker tells its supervisor while a job is under way."""

from typing import NamedTuple


class State(NamedTuple):
    clock_running: bool
    """Whether the solver's time is being spent, as against loading, compiling or verifying."""
    base_memory: int | None
    """The memory that the limit counts from; None during warm-up, when no limit applies."""
