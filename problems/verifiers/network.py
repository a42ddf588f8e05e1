"""Checks for a network: those of its linear program, and of its totals."""

from ..arrays import Floats
from ..network import NetworkProblem
from .checks import Primal
from .linear import ProgramChecks


class NetworkChecks(ProgramChecks):
    problem: NetworkProblem  # pyright: ignore[reportIncompatibleVariableOverride]

    def adds_up_unequal_totals(self, ray: Floats) -> bool:
        of_nodes, of_side_rows = ray[: self.problem.supply.size], ray[self.problem.supply.size :]
        return bool(
            self.problem.surplus * ray[0] > 0 and (of_nodes == ray[0]).all() and not of_side_rows.any()
        )

    def primal(self, point: Floats) -> Primal:
        found = super().primal(point)
        if self.problem.surplus:
            found.fault = (
                found.fault or f"no flow is valid: the supplies add up to {self.problem.surplus:.12g}"
            )
        return found
