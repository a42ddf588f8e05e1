"""Everyday LPs. Each has an optimum."""

from typing import Literal

import numpy as np
from numpy.random import RandomState

from ...problems import BlockProblem
from ...problems.options import Count
from ..parameters import within_limit
from .model import Model
from .numbers import about, amounts, flat_or_square, kind_of, money, no_limit, percentages, weights

Kind = Literal["mixed", "planning", "blending", "portfolio", "regression", "resources", "cone"]


def block(random: RandomState, *, size: Count = 3000, kind: Kind = "mixed") -> BlockProblem:
    """An everyday LP with about `size` nonzeros."""
    within_limit(size)
    return _MODELS[kind_of(random, kind, Kind)](random, size)


def _planning(random: RandomState, size: int) -> BlockProblem:
    """Production over many periods, with stock that spoils, machine hours, purchases and discounting."""
    products, periods = shape = flat_or_square(random, size / 6)[:: random.choice([1, -1])]
    demand = amounts(random, shape) * (random.rand(*shape) > 0.2)
    price = money(random, (products, 1)) / (1 + percentages(random, 1, 0, 8) / 12) ** np.arange(periods)
    model = Model()
    made = model.variables(shape, price, upper=no_limit(random))
    bought = model.variables(shape, random.choice([1.5, 10, 1000]) * price, upper=no_limit(random))
    stock = model.variables(shape, price * percentages(random, (products, 1), 1, 5), upper=no_limit(random))
    balance = model.equations(
        shape, (percentages(random, (products, 1), 90), made), (1, bought), (-1, stock), rhs=demand
    )
    model.add(balance[:, 1:], percentages(random, (products, 1), 95), stock[:, :-1])
    for _ in range(random.randint(1, 4)):
        hours = random.randint(0, 90, (products, 1)) / 60
        available = np.round((hours * demand).sum() / periods * random.uniform(0.8, 1.5))
        model.constraints(periods, (hours, made), upper=available if random.rand() < 0.8 else 1e9)
    return model.problem()


def _blending(random: RandomState, size: int) -> BlockProblem:
    """The most profitable blends. A limit on a blend's content is a row whose side is zero."""
    qualities = random.randint(1, 6)
    blends, materials = flat_or_square(random, size / (2 + qualities))
    model = Model()
    used = model.variables((materials, blends), money(random, blends, 30) - money(random, (materials, 1)))
    model.constraints(materials, (1, used.T), upper=amounts(random, materials))
    orders = np.where(random.rand(blends) < 0.5, amounts(random, blends), 1e9)
    model.constraints(blends, (1, used), upper=orders)
    for _ in range(qualities):
        excess = percentages(random, (materials, 1), 0, 60) - percentages(random, blends, 15, 45)
        model.constraints(blends, (excess, used), upper=0.0)
    return model.problem(maximise=True)


def _portfolio(random: RandomState, size: int) -> BlockProblem:
    """The least conditional value at risk over equally likely scenarios (Rockafellar and Uryasev, 2000)."""
    assets, scenarios = flat_or_square(random, size)
    returns = 0.01 * (random.randn(assets, scenarios) + random.randn(scenarios) + random.rand(assets, 1))
    returns = returns.round(4) if random.randint(2) else returns
    budget, model = random.choice([1, 100, 1e6]), Model()
    held = model.variables((assets, 1), upper=random.choice([2 * budget / assets, no_limit(random)]))
    value_at_risk = model.variables(1, 1.0, lower=-no_limit(random))
    excess_loss = model.variables(scenarios, 1 / ((1 - random.choice([0.9, 0.95])) * scenarios))
    model.constraints(scenarios, (returns, held), (1, value_at_risk), (1, excess_loss), lower=0.0)
    model.equations(1, (1, held), rhs=budget)
    model.constraints(1, (returns.mean(axis=1, keepdims=True), held), lower=budget * returns.mean())
    return model.problem()


def _regression(random: RandomState, size: int) -> BlockProblem:
    """Quantile regression, on features that are standardised or each in its own unit."""
    features, samples = flat_or_square(random, size)
    data = np.array([amounts(random, samples) for _ in range(features)])
    observed = random.randn(features) / data.mean(axis=1) @ data + random.standard_t(3, samples)
    if random.randint(2):
        data = (data - data.mean(axis=1, keepdims=True)) / np.maximum(data.std(axis=1, keepdims=True), 0.1)
    quantile, limit, model = random.choice([0.5, 0.9]), no_limit(random), Model()
    slopes, intercept = (model.variables((count, 1), 0.0, -limit, limit) for count in (features, 1))
    errors = model.variables((2, samples), np.array([[quantile], [1 - quantile]]) / samples)
    model.equations(samples, (data, slopes), (1, intercept), ([[1], [-1]], errors), rhs=observed)
    return model.problem()


def _resources(random: RandomState, size: int) -> BlockProblem:
    """Activities that share resources, each in its own unit, with limits, quotas and fixed totals."""
    rows, activities = flat_or_square(random, size * 2)
    use = np.array([amounts(random, activities) for _ in range(rows)])
    use *= random.rand(rows, activities) < max(0.1, 3 / rows)
    if random.randint(2):
        use /= np.maximum(use.sum(axis=1, keepdims=True), 1.0)
    plan, sense, model = amounts(random, activities), random.randint(4, size=rows), Model()
    upper = np.where(random.rand(activities) < 0.5, 2 * plan, no_limit(random))
    levels = model.variables(activities, money(random, activities), upper=upper)
    total = use @ plan
    model.constraints(
        rows,
        (use.T, levels[:, None]),
        lower=np.choose(sense, np.broadcast_arrays(total, np.floor(0.9 * total), -np.inf, 0.0)),
        upper=np.choose(sense, np.broadcast_arrays(total, np.inf, np.ceil(1.1 * total), 1e9)),
    )
    model.constraints(1, (1, levels), upper=np.ceil(1.2 * plan.sum()))
    return model.problem(maximise=bool(random.randint(2)))


def _cone(random: RandomState, size: int) -> BlockProblem:
    """The search for an arbitrage in a market that has none. Every side is zero, and so is the optimum."""
    states, assets = flat_or_square(random, size)
    payoff = money(random, (assets, states)) * (random.rand(assets, states) < 0.6)
    price = payoff @ weights(random, states) / (1 + percentages(random, 1, 0, 5))
    spread, model = about(random, 2) / 100, Model()
    bought = model.variables((assets, 1), np.round(price + spread, 2)[:, None])
    sold = model.variables((assets, 1), -np.round(price - spread, 2)[:, None])
    model.constraints(states, (payoff, bought), (-payoff, sold), lower=0.0)
    return model.problem()


_MODELS = {
    "planning": _planning,
    "blending": _blending,
    "portfolio": _portfolio,
    "regression": _regression,
    "resources": _resources,
    "cone": _cone,
}
