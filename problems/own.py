"""A family of the user's own, which is known by its checker."""

from abc import abstractmethod
from typing import Any

import numpy as np

from .arrays import Floats
from .base import Listing, Problem
from .errors import InputError
from .program import Program

_OUR_FAMILIES = ("transport", "projection", "network", "location", "block", "integer")


class InvalidPoint(Exception):
    """Raised by `objective_of`. The message says why the point is no solution."""


class NoGeneralForm(InputError):
    """A solver that asks for it declines the instance."""


class OwnProblem(Problem):
    """A subclass needs only `objective_of`. With `program()`, and perhaps `point_from`, HiGHS can solve it."""

    size: int = 0  # pyright: ignore[reportIncompatibleMethodOverride]

    def __init_subclass__(cls, **settings: Any) -> None:
        super().__init_subclass__(**settings)
        cls.family = getattr(cls, "family", cls.__name__)
        if not isinstance(cls.family, str) or cls.family in _OUR_FAMILIES:
            raise InputError(f"{cls.__name__}.family must be a name of its own, not {cls.family!r}")
        if cls.maximise:
            raise InputError(
                f"{cls.__name__}.objective_of is minimised, so negate it in place of setting maximise"
            )
        if written := vars(cls).get("program"):
            cls.program = lambda self: written(self).checked()

    @abstractmethod
    def objective_of(self, point: Any) -> float:
        """What is minimised, at an array of flags, integers or floats, as the solver gave it. Raises InvalidPoint."""

    def fields(self) -> dict[str, Any]:
        raise InputError(f"a {self.family} problem has no native file")

    def describe(self) -> str:
        return self.family

    def program(self) -> Program:
        raise NoGeneralForm(f"the family {self.family} has no program()")

    def listings(self, point: Floats) -> list[Listing]:
        return [Listing("Point", ("index", "value"), list(enumerate(np.ravel(point).tolist())))]
