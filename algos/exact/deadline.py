"""How the exact methods keep to a time limit."""

from ...problems import Status
from ..interface import Run, Stopped


def check_clock(run: Run) -> None:
    if run.expired():
        raise Stopped(Status.TIME_LIMIT)
