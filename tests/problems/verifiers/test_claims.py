import numpy as np
import pytest
from structlp.problems import NetworkProblem, ProjectionProblem, TransportProblem, verify

COST = np.array([[7, 8, 1, 2], [4, 5, 9, 8], [9, 2, 3, 6]])
SUPPLY, DEMAND = np.array([200, 180, 190]), np.array([150, 130, 150, 140])
PLAN = np.array([[0, 0, 60, 140], [150, 30, 0, 0], [0, 100, 90, 0]], dtype=float)
DUALS = np.array([0, 5, 2, -1, 0, 1, 2], dtype=float)
# Moving a unit round these four cells keeps the margins and costs 2 more.
DETOUR = np.array([[0, 0, 1, -1], [0, 0, 0, 0], [0, 0, -1, 1]])


@pytest.fixture(params=[(1, 1), (1e-6, 1), (1, 1e-6), (1e6, 1e6), (1e-6, 1e-6)], ids=str)
def check(request):
    """The verifier on the paper's example, with its costs and quantities in other units."""
    price, unit = request.param

    def verdict(status, plan=PLAN, duals=DUALS, ray=None, upper=np.inf):
        problem = TransportProblem(COST * price, SUPPLY * unit, DEMAND * unit, upper=upper * unit)
        duals = None if duals is None else duals * price
        return verify(problem, status, point=plan * unit, duals=duals, ray=ray)

    return verdict


def test_the_optimum_passes(check):
    assert check("optimal").verified


def test_a_slightly_infeasible_point_fails(check):
    short = PLAN.copy()
    short[0, 3] -= 0.001
    for plan in (short, PLAN - 0.001 * DETOUR):
        assert "violates" in check("feasible", plan).reason
    assert not check("optimal", upper=149.999).verified


def test_a_feasible_but_worse_point_is_not_optimal(check):
    assert check("feasible", PLAN + 0.01 * DETOUR).verified
    assert "gap" in check("optimal", PLAN + 0.01 * DETOUR).reason


@pytest.mark.parametrize(
    "duals", [DUALS + 0.001 * np.eye(7)[1], -DUALS, 0 * DUALS, DUALS[:6], np.nan * DUALS, None]
)
def test_wrong_duals_fail(check, duals):
    assert not check("optimal", duals=duals).verified


def test_huge_duals_cannot_hide_a_gap_in_rounding(check):
    assert not check("optimal", PLAN + DETOUR, DUALS + 1e18 * np.repeat([1, -1], [3, 4])).verified


def test_infeasibility_needs_a_true_certificate(check):
    first_supplier_cannot_ship = np.eye(7)[0]
    assert check("infeasible", ray=first_supplier_cannot_ship, upper=49).verified
    assert not check("infeasible", ray=first_supplier_cannot_ship, upper=50).verified
    random = np.random.RandomState(0)
    for ray in [None, np.zeros(7), np.repeat([-1.0, 1.0], [3, 4]), *random.normal(size=(100, 7))]:
        assert not check("infeasible", ray=ray).verified


def test_transport_is_never_unbounded(check):
    assert not check("unbounded").verified


def test_an_unlimited_supply_or_a_prohibitive_cost_loosens_nothing():
    problem = TransportProblem([[1, 1e12, 1e12], [1e12, 1e12, 1], [2, 1, 1e12]], [1e15, 1, 1], [1, 1, 1])
    duals = [0, 0, 0, 1, 1, 1]
    assert verify(problem, "optimal", point=[[1, 0, 0], [0, 0, 1], [0, 1, 0]], duals=duals).verified
    assert not verify(problem, "feasible", point=[[0.99, 0, 0], [0, 0, 1], [0, 1, 0]]).verified
    assert not verify(problem, "optimal", point=[[1, 0, 0], [0, 0, 1], [0, 1, 0]], duals=np.zeros(6)).verified


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_projection_claims(unit):
    # The nearest point to (2, 0) with x + y = 1 in the unit box is (1, 0).
    problem = ProjectionProblem([[1, 1]], [unit], [2 * unit, 0], 1, 0, unit)

    def passes(status, point=None, duals=None, ray=None):
        return verify(problem, status, point=point and unit * np.array(point), duals=duals, ray=ray).verified

    assert passes("optimal", [1, 0], [-unit])
    assert not passes("feasible", [1, 1e-4])
    assert passes("feasible", [0.999, 0.001])
    assert not passes("optimal", [0.999, 0.001], [-unit])
    assert not passes("optimal", [1, 0], [unit])
    assert not passes("infeasible", ray=[1]) and not passes("infeasible", ray=[-1])
    assert verify(ProjectionProblem([[1, 1]], [2.001 * unit], 0, 1, 0, unit), "infeasible", ray=[1]).verified


@pytest.mark.parametrize(("price", "unit"), [(1, 1), (1e-6, 1e6), (1e6, 1e-6)])
def test_network_claims(price, unit):
    def passes(status, *, back=1.0, capacity=np.inf, point=(2, 2, 0, 0), duals=(2, 1, 0), ray=None):
        """Two units go from 0 to 2, by way of 1 or directly for 3; an arc leads back."""
        cost = price * np.array([1, 1, 3, back])
        problem = NetworkProblem(
            [0, 1, 0, 2], [1, 2, 2, 0], cost, capacity * unit, unit * np.array([2, 0, -2])
        )
        return verify(
            problem, status, point=unit * np.array(point), duals=price * np.array(duals), ray=ray
        ).verified

    assert passes("optimal")
    assert not passes("feasible", point=(2, 1.9999, 0, 0))
    assert not passes("optimal", point=(1.999, 1.999, 0.001, 0))
    assert not passes("optimal", point=(0, 0, 2, 0), duals=(3, 1.5, 0))
    assert passes("infeasible", capacity=0.9, ray=(1, 0, 0))
    assert not passes("infeasible", capacity=1, ray=(1, 0, 0)) and not passes("infeasible", ray=(1, 0, 0))
    assert passes("unbounded", back=-2.5, ray=(1, 1, 0, 1))
    assert not passes("unbounded", back=-2, ray=(1, 1, 0, 1))
    assert not passes("unbounded", back=-2.5, ray=(1, 1, 0, 1), capacity=9)
    assert not passes("unbounded", back=-2.5, ray=(1, 1, 0, 1), point=(0, 0, 0, 0))
    assert not passes("unbounded", back=-2, ray=(1, 1, 0, 1 + 1e-9))
