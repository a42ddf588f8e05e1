"""What a worker tells its supervisor while a job is under way."""

from typing import NamedTuple


class State(NamedTuple):
    clock_running: bool
    """Whether the solver's time is being spent, as against loading, compiling or verifying."""
    base_memory: int | None
    """The memory that the limit counts from, once it is known."""
    is_warming_up: bool = False
    """The limits hold for a warm-up too, but what it uses is not counted."""
    is_certifying: bool = False
    """The memory that an exact proof takes is not the solver's."""
