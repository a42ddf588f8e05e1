"""The checker for linear and separable convex quadratic programs. It uses rational arithmetic and no solver.

For any multipliers y and any feasible x, with s = A·x,

    f(x) = [f(x) − (Aᵀy)·x] + y·s  ≥  min over the box of [f(x) − (Aᵀy)·x]  +  min over the rows' ranges of y·s.

The right side is the Lagrangian bound L(y), and both minima split into one for each coordinate. So a feasible point
with f(x) = L(y) is optimal. With f = 0, L(y) > 0 says that no point is feasible (Farkas).
"""

from ..status import Status
from .records import ZERO, Bounds, Model, Proof, Rational, Refuted, Vector, require


def check(model: Model, proof: Proof) -> None:
    """Raises Refuted unless the proof holds."""
    if proof.status == Status.INFEASIBLE:
        zeros = [ZERO] * len(model.cost)
        require(lagrangian(model, proof.ray, zeros, zeros) > 0, "the weighted rows can be met")
        return
    check_within(model, proof.point, model.lower, model.upper, model.row_lower, model.row_upper, "point")
    if proof.status == Status.UNBOUNDED:
        check_ray(model, proof.ray)
        return
    require(objective(model, proof.point) == proof.objective, "the point does not have the stated objective")
    bound = model.constant + lagrangian(model, proof.duals, model.cost, model.quadratic)
    require(bound == proof.objective, "the bound of the duals is not the stated objective")


def objective(model: Model, x: Vector) -> Rational:
    terms = zip(model.cost, model.quadratic, x, strict=True)
    return model.constant + sum((c + q * value) * value for c, q, value in terms if value)


def product(model: Model, x: Vector) -> Vector:
    activity = [ZERO] * len(model.row_lower)
    for j, value in enumerate(x):
        if value:
            for i, a in model.column(j):
                activity[i] += a * value
    return activity


def check_within(
    model: Model, x: Vector, lower: Bounds, upper: Bounds, row_lower: Bounds, row_upper: Bounds, name: str
) -> None:
    require(len(x) == len(lower), f"the {name} has {len(x)} entries for {len(lower)} variables")
    for kind, values, lows, highs in (
        ("variable", x, lower, upper),
        ("row", product(model, x), row_lower, row_upper),
    ):
        for place, (value, low, high) in enumerate(zip(values, lows, highs, strict=True)):
            if (low is not None and value < low) or (high is not None and value > high):
                raise Refuted(f"the {name} violates a bound of {kind} {place}")


def check_ray(model: Model, ray: Vector) -> None:
    """A ray meets the constraints with every finite bound set to zero, and the objective falls linearly along it."""
    bounds = model.lower, model.upper, model.row_lower, model.row_upper
    lower, upper, row_lower, row_upper = ([None if b is None else ZERO for b in each] for each in bounds)
    check_within(model, ray, lower, upper, row_lower, row_upper, "ray")
    require(
        not any(q * r for q, r in zip(model.quadratic, ray, strict=True)),
        "the objective curves along the ray",
    )
    require(objective(model, ray) < model.constant, "the objective does not fall along the ray")


def lagrangian(model: Model, y: Vector, cost: Vector, quadratic: Vector) -> Rational:
    require(len(y) == len(model.row_lower), f"there are {len(y)} multipliers for {len(model.row_lower)} rows")
    total = ZERO
    for i, multiplier in enumerate(y):
        total += minimum(multiplier, ZERO, model.row_lower[i], model.row_upper[i])
    for j, c in enumerate(cost):
        reduced_cost = c - sum(y[i] * a for i, a in model.column(j))
        total += minimum(reduced_cost, quadratic[j], model.lower[j], model.upper[j])
    return total


def minimum(slope: Rational, curvature: Rational, low: Rational | None, high: Rational | None) -> Rational:
    """Of slope·t + curvature·t² over low ≤ t ≤ high."""
    if curvature:
        t = -slope / (2 * curvature)
        t = t if low is None else max(t, low)
        t = t if high is None else min(t, high)
    else:
        t = low if slope > 0 else high if slope < 0 else ZERO
    if t is None:
        raise Refuted("a multiplier or a reduced cost points to an infinite bound")
    return (slope + curvature * t) * t
