"""Checks for transport between points, which never hold more than a strip of the cost table.

The suppliers' duals are lowered until no cell has a negative reduced cost. They then give a true bound.
"""

from typing import Any

import numpy as np
from scipy.sparse import issparse
from scipy.spatial import KDTree

from ..arrays import Flags, Floats, Integers
from ..decimals import is_computed
from ..point_transport import PointTransportProblem, entries_of
from ..status import Status
from .checks import ROUNDING, SLICE_CELLS
from .error_bound import relative
from .screen import MISSING, Unusable, usable
from .verdict import Claim, Verdict

# Neighbouring points are taken so many at a time.
GROUP_SIZE = 64


def screen_points(problem: PointTransportProblem, claim: Claim, tolerance: float) -> Verdict:
    try:
        verdict = _verdict(problem, claim, tolerance)
    except Unusable as fault:
        verdict = Verdict(reason=str(fault))
    if not claim.status.is_answer:
        verdict.reason = ""
    elif not verdict.reason:
        verdict.verified, verdict.proof = True, "tolerance"
    return verdict


def _verdict(problem: PointTransportProblem, claim: Claim, tolerance: float) -> Verdict:
    if claim.status == Status.INFEASIBLE:
        return Verdict(
            reason="" if problem.surplus < 0 else "the supplies cover the demands, so there is a plan"
        )
    if claim.status == Status.UNBOUNDED:
        return Verdict(reason="a problem of this family is never unbounded")
    verdict, error_bound = _of_plan(problem, claim.point, tolerance)
    if verdict.objective is None or verdict.reason:
        return verdict
    objective = scale = verdict.objective
    # An optimum of zero has no relative tolerance to give, so the masses' own rounding is allowed.
    if objective <= (
        rounding := problem.cost_ceiling() * _rounding_of_masses(np.append(problem.supply, problem.demand))
    ):
        verdict.objective_rounding, scale = 2 * rounding, 2 * rounding / tolerance
    verdict.objective_scale = scale
    if claim.duals is not None or claim.status == Status.OPTIMAL:
        try:
            verdict.bound = _bound(problem, usable("vector of duals", claim.duals, (sum(problem.shape),)))
            verdict.residuals["gap"] = relative(abs(objective - verdict.bound), scale)
        except Unusable as fault:
            verdict.reason = f"nothing proves the point optimal: {fault}" * (claim.status == Status.OPTIMAL)
    gap = verdict.residuals.get("gap", 0.0) if claim.status == Status.OPTIMAL else 0.0
    if not gap <= tolerance:
        verdict.reason = f"the relative duality gap is {gap:.2g}, above {tolerance:g}"
    elif not gap + relative(error_bound, scale) <= tolerance:
        verdict.reason = (
            f"the violations could be worth {error_bound:.2g}, beside an objective of {objective:.6g}"
        )
        verdict.undecided = claim.status.is_answer
    return verdict


def _of_plan(problem: PointTransportProblem, plan: Any, tolerance: float) -> tuple[Verdict, float]:
    """Also how far the violations may have moved the objective."""
    if plan is None:
        raise Unusable(f"the point {MISSING}")
    plan = plan if issparse(plan) else np.asarray(plan, np.float64)
    if plan.shape != problem.shape:
        raise Unusable(f"the point must have the shape {problem.shape}, but has {plan.shape}")
    (m, n), (rows, columns, given) = problem.shape, entries_of(plan)
    amounts, margins = (
        np.maximum(usable("point", given, given.shape), 0.0),
        np.append(problem.supply, problem.demand),
    )

    def sums(values: Floats) -> Floats:
        return np.concatenate(
            [np.bincount(rows, values, m), np.bincount(columns, values, n)], dtype=np.float64
        )

    shipped = sums(amounts)
    misses = np.abs(shipped - margins)
    if problem.surplus > 0:
        misses[:m] *= shipped[:m] > problem.supply
    excess = np.maximum(misses + sums(amounts - given) - ROUNDING * margins, 0.0)
    rounding = _rounding_of_masses(margins) * _are_rounded(margins)
    least = margins.min(where=margins > 0, initial=np.inf)
    shares = np.maximum(excess - rounding, 0.0) / np.maximum(margins, least if least < np.inf else 0.0)
    line = int(np.argmax(shares := np.where(excess > 0, shares, 0.0)))
    fault = f"no plan is valid: supply is short by {-problem.surplus:.12g}" * (problem.surplus < 0)
    if not shares[line] <= tolerance:
        fault = (
            f"the point violates {problem.row_label(line)}: its shipments, of which none may be negative, add up "
            f"to {shipped[line]:.12g} beside {margins[line]:.12g}, which is off by {shares[line]:.2g} (relative)"
        )
    objective = float(problem.cell_costs(rows, columns) @ amounts)
    verdict = Verdict(reason=fault, point_is_valid=not fault, objective=objective)
    verdict.objective_rounding, verdict.residuals["primal"] = ROUNDING * objective, float(shares[line])
    return verdict, problem.cost_ceiling() * float(excess.sum())


def _are_rounded(margins: Floats) -> Flags:
    """Among many computed numbers, a few look typed by chance."""
    computed = is_computed(margins)
    return margins > 0 if 2 * np.count_nonzero(computed) > np.count_nonzero(margins) else computed


def _rounding_of_masses(margins: Floats) -> float:
    """Computed masses, such as normalised ones, agree only to the rounding of their sum."""
    return ROUNDING * float(margins[_are_rounded(margins)].sum())


def _bound(problem: PointTransportProblem, duals: Floats) -> float:
    """Lines with no mass carry nothing, so their duals do not matter. No cost is negative, so zero is a bound."""
    rows, columns = (
        _by_neighbourhood(points, masses)
        for points, masses in (
            (problem.supplier_points, problem.supply),
            (problem.consumer_points, problem.demand),
        )
    )
    if not (rows.size and columns.size):
        return 0.0
    at_consumers = duals[problem.shape[0] + columns]
    at_suppliers = np.minimum(duals[rows], 0.0) if problem.surplus > 0 else duals[rows]
    _lower_until_feasible(
        problem, problem.supplier_points[rows], problem.consumer_points[columns], at_suppliers, at_consumers
    )
    terms = np.append(at_suppliers * problem.supply[rows], at_consumers * problem.demand[columns])
    roundings = 2 + problem.supplier_points.shape[1] / 16
    bound = float(terms.sum() - roundings * ROUNDING * np.abs(terms).sum())
    return bound if 0 < bound < np.inf else 0.0


def _by_neighbourhood(points: Floats, masses: Floats) -> Integers:
    lines = np.flatnonzero(masses)
    return lines[KDTree(points[lines], leafsize=GROUP_SIZE // 4).indices] if lines.size else lines


def _lower_until_feasible(
    problem: PointTransportProblem, sources: Floats, targets: Floats, at_sources: Floats, at_targets: Floats
) -> None:
    """Two groups are passed over if even the gap between their bounding boxes costs more than any two duals."""
    starts = np.arange(0, len(targets), GROUP_SIZE)
    low, high = np.minimum.reduceat(targets, starts), np.maximum.reduceat(targets, starts)
    greatest, group_of = np.maximum.reduceat(at_targets, starts), np.arange(len(targets)) // GROUP_SIZE
    width = SLICE_CELLS // GROUP_SIZE * 4
    for start in range(0, len(sources), GROUP_SIZE):
        points, duals = sources[start : start + GROUP_SIZE], at_sources[start : start + GROUP_SIZE]
        gaps = np.maximum(np.maximum(low - points.max(axis=0), points.min(axis=0) - high), 0.0)
        near = np.flatnonzero((problem.costs_of(gaps) - greatest < duals.max())[group_of])
        for first in range(0, near.size, width):
            strip = problem.costs_between(points, targets[chosen := near[first : first + width]])
            strip -= at_targets[chosen]
            np.minimum(duals, strip.min(axis=1), out=duals)
