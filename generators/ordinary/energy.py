"""Capacity expansion of a power system, in the form that PyPSA writes: every variable free, every bound a row."""

import numpy as np
from numpy.random import RandomState
from numpy.typing import ArrayLike

from ...problems import BlockProblem
from ...problems.arrays import Floats
from ...problems.options import Count
from ..parameters import within_limit
from .model import Indices, Model
from .numbers import about

HOURS_IN_A_YEAR = 8760
# Euros for a megawatt and a year.
WIND, SOLAR, GAS, BATTERY, LINE = 90_000.0, 50_000.0, 40_000.0, 60_000.0, 20_000.0
# Tonnes of CO₂ for a megawatt hour of power from gas.
GAS_EMISSIONS = 0.2 / 0.55


def energy(random: RandomState, *, size: Count = 60) -> BlockProblem:
    """Wind, sun, gas, storage, lines and often load shedding, over about `size` pairs of a bus and a snapshot."""
    within_limit(size)
    buses = random.randint(1, 7)
    system = _PowerSystem(random, about(random, size / buses), buses)
    system.add_renewables()
    system.add_gas()
    system.add_batteries()
    if random.randint(2):
        system.add_hydrogen()
    if buses > 1:
        system.add_lines()
    if random.rand() < 0.7:
        system.add_load_shedding()
    # The cost of what is already built is a fixed variable.
    built = 1e6 * random.randint(100)
    system.model.variables(1, -1.0, built, built)
    return system.model.problem()


class _PowerSystem:
    def __init__(self, random: RandomState, snapshots: int, buses: int) -> None:
        self.random, self.model, self.shape = random, Model(), (snapshots, buses)
        self.step = random.choice([1, 2, 3, 4])
        self.weighting = HOURS_IN_A_YEAR / snapshots
        self.daytime = np.sin(2 * np.pi * (self.step * np.arange(snapshots)[:, None] - 6) / 24)
        profile = 1 + 0.2 * self.daytime + 0.05 * random.randn(*self.shape)
        self.load = random.uniform(200, 1000, buses) * profile
        self.balance = self.model.equations(self.shape, rhs=self.load)

    def add_renewables(self) -> None:
        weather = np.cumsum(0.3 * self.random.randn(*self.shape), axis=0) + self.random.randn(self.shape[1])
        wind = np.minimum(self.random.weibull(2, self.shape) * np.exp(0.3 * weather) / 1.6, 1.0) ** 3
        sun = np.maximum(self.daytime, 0.0) * self.random.uniform(0.4, 1.0, self.shape)
        for capital_cost, marginal_cost, available in ((WIND, 0.01, wind), (SOLAR, 0.0, sun)):
            potential = self.random.choice([np.inf, 5000.0, 1e9])
            output = self._dispatch(self._capacity(capital_cost, potential), marginal_cost, available)
            self.model.add(self.balance, 1, output)

    def add_gas(self) -> None:
        output = self._dispatch(self._capacity(GAS), self.random.randint(20, 60) / 0.55)
        self.model.add(self.balance, 1, output)
        if self.random.randint(2):
            # With a cap on emissions there is a dear clean fuel too, so that the load can always be met.
            cap = np.ceil(self.weighting * GAS_EMISSIONS * self.load.sum() * self.random.uniform(0.1, 1.1))
            self.model.constraints(1, (self.weighting * GAS_EMISSIONS, output.ravel()), upper=cap)
            clean = self._dispatch(self._capacity(2 * GAS), 300.0)
            self.model.add(self.balance, 1, clean)

    def add_batteries(self) -> None:
        power = self._capacity(BATTERY)
        charge, discharge = self._dispatch(power), self._dispatch(power, 0.01)
        level = self._dispatch(power, available=self.random.choice([2.0, 4.0, 6.0]))
        efficiency = self.random.choice([0.9, 0.95, 0.9**0.5])
        kept = (1 - self.random.choice([0, 1e-4])) ** self.step
        self._store(level, kept, (efficiency * self.step, charge), (-self.step / efficiency, discharge))
        self.model.add(self.balance, 1, discharge)
        self.model.add(self.balance, -1, charge)

    def add_hydrogen(self) -> None:
        electrolysis, fuel_cell = (self._dispatch(self._capacity(cost)) for cost in (40_000.0, 70_000.0))
        released = self._free(self.shape)
        self._store(self._dispatch(self._capacity(100.0)), 1.0, (-self.step, released))
        self.model.equations(self.shape, (1, released), (0.7, electrolysis), (-1, fuel_cell))
        self.model.add(self.balance, -1, electrolysis)
        self.model.add(self.balance, 0.5, fuel_cell)

    def add_lines(self) -> None:
        """A ring, with Kirchhoff's voltage law around it."""
        rating, flow = self._capacity(LINE, least=100.0 * self.random.randint(6)), self._free(self.shape)
        self.model.constraints(self.shape, (1, flow), (1, rating), lower=0.0)
        self.model.constraints(self.shape, (1, flow), (-1, rating), upper=0.0)
        self.model.add(self.balance, -1, flow)
        self.model.add(np.roll(self.balance, 1, axis=1), 1, flow)
        self.model.equations(self.shape[0], (self.random.uniform(5, 30, (self.shape[1], 1)), flow.T))

    def add_load_shedding(self) -> None:
        shed = self._free(self.shape, self.weighting * self.random.choice([1e3, 1e4, 1e5]))
        self.model.constraints(self.shape, (1, shed), lower=0.0)
        self.model.constraints(self.shape, (1, shed), upper=self.random.choice([5000.0, 1e6, 1e9, 1e9]))
        self.model.add(self.balance, 1, shed)

    def _free(self, shape: tuple[int, ...], cost: float = 0.0) -> Indices:
        return self.model.variables(shape, cost, lower=-np.inf)

    def _capacity(self, capital_cost: float, most: float = np.inf, least: float = 0.0) -> Indices:
        capacity = self._free(self.shape[1:], capital_cost)
        self.model.constraints(capacity.shape, (1, capacity), lower=least)
        if most < np.inf:
            self.model.constraints(capacity.shape, (1, capacity), upper=most)
        return capacity

    def _dispatch(
        self, capacity: Indices, marginal_cost: float = 0.0, available: Floats | float = 1.0
    ) -> Indices:
        output = self._free(self.shape, self.weighting * marginal_cost)
        self.model.constraints(self.shape, (1, output), lower=0.0)
        self.model.constraints(self.shape, (1, output), (-available, capacity), upper=0.0)
        return output

    def _store(self, level: Indices, kept: float, *inflows: tuple[ArrayLike, Indices]) -> None:
        """The level is cyclic: the last snapshot's comes before the first."""
        self.model.equations(self.shape, (-1, level), (kept, np.roll(level, 1, axis=0)), *inflows)
