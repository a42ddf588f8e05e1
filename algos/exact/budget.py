"""How the exact methods keep to a time limit, and to a limit on work that does not depend on the machine."""

from math import inf

from ...problems import Status
from ...problems.proofs.records import ONE, Rational
from ..interface import Run, Stopped

# An operation costs one more unit for so many bits, and grows quadratically beyond the second figure.
BITS_PER_UNIT, QUADRATIC_BITS = 500, 2500


class Budget:
    """Work is counted in operations on short rationals, each of about a microsecond."""

    def __init__(self, run: Run, work: float = inf) -> None:
        self.run, self.work_left = run, work

    def spend(self, operations: float, operand: Rational = ONE) -> None:
        """Raises Stopped once either limit is reached. `operand` is typical of the numbers involved."""
        bits = operand.denominator.bit_length()
        self.work_left -= operations * (1 + bits / BITS_PER_UNIT + (bits / QUADRATIC_BITS) ** 2)
        if self.work_left < 0:
            raise Stopped(Status.ITERATION_LIMIT)
        if self.run.expired():
            raise Stopped(Status.TIME_LIMIT)
