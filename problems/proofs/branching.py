"""The checker for plant location: a whole branch and bound, in rational arithmetic and with no solver.

At a node some plants are fixed open or closed. For any prices v on the customers, no plan of the node costs less than

    Σⱼ vⱼ + Σ over open i of slackᵢ + Σ over free i of min(0, slackᵢ),    slackᵢ = fᵢ − Σⱼ max(0, vⱼ − cᵢⱼ).

Opening a free plant raises this bound by at least slackᵢ, and closing it by at least −slackᵢ. Every plan's cost is a
multiple of the data's granularity, so a bound above the objective less one such step leaves no cheaper plan.
"""

from math import lcm

from ..status import Status
from .records import ONE, LocationModel, Node, Proof, Rational, Vector, require

# For each plant that is fixed, whether it is open.
Fixings = dict[int, bool]


def check(model: LocationModel, proof: Proof) -> None:
    """Raises Refuted unless the proof holds. Its nodes are in depth-first order, the open child first."""
    if proof.status == Status.INFEASIBLE:
        require(not all(model.links), "every customer has an allowed link")
        return
    require(proof.status == Status.OPTIMAL, "plant location is never unbounded")
    optimum = plan_cost(model, proof.point)
    require(optimum == proof.objective, "the plan does not have the stated cost")
    cutoff = optimum - granularity(model)
    unexplored: list[Fixings] = [{}]
    for node in proof.nodes:
        require(bool(unexplored), "there are nodes after the end of the search")
        unexplored += children(model, unexplored.pop(), node, cutoff)
    require(not unexplored, "the search leaves nodes that may hold a cheaper plan")


def children(model: LocationModel, fixings: Fixings, node: Node, cutoff: Rational) -> list[Fixings]:
    """Between them, they hold every plan of the node that costs at most `cutoff`."""
    slacks = plant_slacks(model, node.prices)
    bound = sum(node.prices) + sum(
        slack for plant, slack in enumerate(slacks) if fixings.get(plant, slack < 0)
    )
    branch = [] if node.branch is None else [node.branch]
    if not (plants := [*node.opened, *node.closed, *branch]):
        require(bound > cutoff, "a leaf's bound leaves room for a cheaper plan")
        return []
    require(set(plants) <= set(range(len(slacks))) - fixings.keys(), "a node fixes a plant that is not free")
    require(all(bound - slacks[plant] > cutoff for plant in node.opened), "a plant is opened without cause")
    require(all(bound + slacks[plant] > cutoff for plant in node.closed), "a plant is closed without cause")
    fixings = fixings | dict.fromkeys(node.opened, True) | dict.fromkeys(node.closed, False)
    return [fixings | {plant: is_open} for plant in branch for is_open in (False, True)] or [fixings]


def plant_slacks(model: LocationModel, prices: Vector) -> Vector:
    require(len(prices) == len(model.links), "a node does not price each customer")
    slacks = list(model.fixed_cost)
    for price, links in zip(prices, model.links, strict=True):
        for cost, plant in links:
            if cost >= price:
                break
            slacks[plant] -= price - cost
    return slacks


def plan_cost(model: LocationModel, flags: Vector) -> Rational:
    """With the flagged plants open, and each customer served by its cheapest."""
    require(len(flags) == len(model.fixed_cost), "the plan does not have a flag for each plant")
    require(set(flags) <= {0, 1}, "a plant's flag is neither 0 nor 1")
    total = sum(cost for cost, is_open in zip(model.fixed_cost, flags, strict=True) if is_open)
    for links in model.links:
        open_links = [cost for cost, plant in links if flags[plant]]
        require(bool(open_links), "a customer has no link to an open plant")
        total += min(open_links)
    return total


def granularity(model: LocationModel) -> Rational:
    costs = {*model.fixed_cost, *(cost for links in model.links for cost, _ in links)}
    return ONE / lcm(*{int(cost.denominator) for cost in costs})
