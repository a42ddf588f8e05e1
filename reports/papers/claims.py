"""One table over all four papers: each claim, what we measure, and whether it holds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..exhibits.pieces import Table
from ..exhibits.wording import significant
from . import location, network, transport

Finding = tuple[str, bool | np.bool_]

# The paper's own Table 3 varies by up to 2.8 along a row.
WEAK_DEPENDENCE = 3.0
# A setting within this factor of the best one is as good.
AS_GOOD = 1.5


class Claim(NamedTuple):
    paper: str
    text: str
    experiment: str
    test: Callable[[pd.DataFrame], Finding]


def claims_table(runs: pd.DataFrame) -> Table | None:
    """Only for a store that holds the experiments of at least two papers."""
    parts = {name: part for name, part in runs.groupby("experiment")}  # noqa: C416 (dict() takes it for a mapping)
    claims = [claim for claim in CLAIMS if claim.experiment in parts]
    if len({claim.paper for claim in claims}) < 2:
        return None
    lines = []
    for claim in claims:
        try:
            measured, holds = claim.test(parts[claim.experiment])
        except (KeyError, IndexError, ValueError, ZeroDivisionError):
            lines.append((claim.paper, claim.text, "the runs that it needs are missing", "not tested"))
        else:
            lines.append((claim.paper, claim.text, measured, "yes" if holds else "no"))
    cells = pd.DataFrame(lines, columns=["paper", "claim", "what we measure", "holds"]).set_index(
        ["paper", "claim"]
    )
    return Table("claims", "The papers' claims", cells)


def _ratios(runs: pd.DataFrame, measure: str, key: str, top: object, bottom: object) -> pd.Series:
    """By instance: the measure with one value of `key`, over that with another."""
    values = runs[runs["solved"]].pivot_table(measure, "instance", key, "median")
    return (values[top] / values[bottom]).dropna()


def _span(values: pd.Series) -> str:
    return f"{significant(values.min(), 2)} to {significant(values.max(), 2)}"


def _of(runs: pd.DataFrame, algo: str) -> pd.DataFrame:
    if (chosen := runs[runs["algo"] == algo]).empty:
        raise KeyError(algo)
    return chosen


def _tables(runs: pd.DataFrame) -> Finding:
    first, second = transport.matches(runs)
    sizes = transport.TABLE1.size, transport.TABLE2.size
    return f"{first} of {sizes[0]} and {second} of {sizes[1]} cells match", (first, second) == sizes


def _infeasibility(runs: pd.DataFrame) -> Finding:
    runs = _of(runs[runs["upper"] < min(transport.BOUNDS)], "dual_ralg")
    proved = int((runs["verified"] & (runs["stop_code"] == 6)).sum())
    return f"{proved} of {len(runs)} runs stop with code 6 and a verified certificate", proved == len(runs)


def _small_epsilon(runs: pd.DataFrame) -> Finding:
    runs = _of(runs[runs["epsilon"] <= 1e-3], "dual_ralg")
    optimal = int((runs["status"] == "optimal").sum())
    holds = optimal == len(runs)
    return f"{optimal} of {len(runs)} runs with ε ≤ 0.001 are verified optimal for the LP", holds


def _weak_dependence(runs: pd.DataFrame) -> Finding:
    seconds = _of(runs[runs["eps_u"].isna()], "dual_ralg").pivot_table("seconds", "size", "epsilon", "median")
    spreads = seconds.max(axis=1) / seconds.min(axis=1)
    return (
        f"slowest over fastest is {_span(spreads)}; weak is up to {WEAK_DEPENDENCE:g}",
        spreads.max() <= WEAK_DEPENDENCE,
    )


def _many_columns(runs: pd.DataFrame) -> Finding:
    runs = _of(runs, "dual_ralg").sort_values("columns")
    growth, widening = (runs[name].iloc[-1] / runs[name].iloc[0] for name in ("iterations", "columns"))
    holds = runs["solved"].all() and growth < 2
    return f"{widening:g} times the columns take {growth:.2g} times the iterations", holds


def _rank_one(runs: pd.DataFrame) -> Finding:
    runs = _of(runs, "dual_ralg")
    return (
        f"{runs['solved'].sum()} of {len(runs)} verified, down to a spread of {runs['spread'].min():g}",
        runs["solved"].all(),
    )


def _tuning(runs: pd.DataFrame) -> Finding:
    runs = _of(runs[runs["solved"]], "dual_ralg")
    work = runs.pivot_table("evaluations", "generator", ["alpha", "q1"], "median")
    gains = work[2.0, 0.9] / work.min(axis=1)
    return (
        f"the best α and q₁ need {_span(gains)} times fewer evaluations than the standard ones",
        gains.min() > 1,
    )


def _reduction(runs: pd.DataFrame) -> Finding:
    gains = _ratios(runs, "seconds", "algo", "dual_ralg", "dual_ralg_reduced")
    return f"{_span(gains)} times faster", gains.min() > 1


def _support_optimal(runs: pd.DataFrame) -> Finding:
    runs = _of(runs, "support")
    return f"{runs['solved'].sum()} of {len(runs)} runs end verified optimal", runs["solved"].all()


def _beta_bounds(runs: pd.DataFrame) -> Finding:
    points = network.traces(runs)
    below = int((points["beta"] < points["gap"] - network.ROUNDING).sum())
    return f"β is below the gap at {below} of {len(points)} recorded points", below == 0


def _epsilon_stop(runs: pd.DataFrame) -> Finding:
    runs = _of(runs, "support")
    rounding = 1e-9 * runs["objective"].abs()
    within = runs["objective"] - runs["reference_objective"] <= runs["epsilon"] + rounding
    return f"{within.sum()} of {len(runs)} runs stop within ε", within.all()


def _stops_at_optimum(runs: pd.DataFrame) -> Finding:
    runs = _of(runs, "integral_simplex")
    short = (runs["error"] > location.SHORT_FROM).groupby(runs["plants"]).mean()
    return (
        "runs that stop short, by rising size: " + ", ".join(f"{share:.0%}" for share in short),
        not short.any(),
    )


def _second_phase_grows(runs: pd.DataFrame) -> Finding:
    shares = [location.share_after_best(part) for _, part in _of(runs, "integral_simplex").groupby("plants")]
    holds = (np.diff(shares) > 0).all()
    return "by rising size: " + ", ".join(f"{share:.0%}" for share in shares), holds


def _tree_pays(runs: pd.DataFrame) -> Finding:
    fill, time = (
        _ratios(runs, measure, "structure", "tree", "none") for measure in ("stored_numbers", "seconds")
    )
    holds = max(fill.median(), time.median()) < 1
    return f"with the tree, {_span(fill)} times the numbers and {_span(time)} times the time", holds


def _one_sign(runs: pd.DataFrame) -> Finding:
    runs = runs[runs["solved"] & (runs["structure"] == "tree") & (runs["depth"] > 1)]
    has_one_sign = runs["signs"].isin(["negative", "positive"])
    fill = (runs["stored_numbers"] / runs["variables"]).groupby(has_one_sign).mean()
    one, both = fill[True], fill[False]
    return f"{one:.3g} numbers for a column with one sign, {both:.3g} with both", one < both


def _leaves(runs: pd.DataFrame) -> Finding:
    fill, time = (
        _ratios(runs, measure, "specialise", False, True) for measure in ("stored_numbers", "seconds")
    )
    return (
        f"dense storage takes {_span(fill)} times the numbers and {_span(time)} times the time",
        fill.min() > 1 and time.median() > 1,
    )


def _period(runs: pd.DataFrame) -> Finding:
    runs = runs[runs["solved"] & (runs["update"] == "eta")]
    losses = (
        runs[runs["period"].isna()].groupby("instance")["seconds"].median()
        / runs.groupby("instance")["seconds"].min()
    ).dropna()
    return (
        f"{_span(losses)} times the time of the best period; good is up to {AS_GOOD:g}",
        losses.max() <= AS_GOOD,
    )


_BLOCK = "Zvyagina 1989"
_TRANSPORT = "Stetsyuk et al. 2013"
_NETWORK = "Pilipchuk, Komandina 1989"
_LOCATION = "Yanev 1979"
CLAIMS = (
    Claim(_BLOCK, "Using the tree saves storage and work", "block_signs", _tree_pays),
    Claim(_BLOCK, "Paths of one sign keep the structure best", "block_signs", _one_sign),
    Claim(_BLOCK, "Special leaves save storage and work", "block_leaves", _leaves),
    Claim(_BLOCK, "m/3 + m′, its example, is a good period", "block_period", _period),
    Claim(_TRANSPORT, "Tables 1 and 2", "transport_example", _tables),
    Claim(_TRANSPORT, "ψ reveals infeasibility", "transport_example", _infeasibility),
    Claim(_TRANSPORT, "A small ε gives the LP's optimum", "transport_epsilon", _small_epsilon),
    Claim(_TRANSPORT, "Time depends only weakly on ε", "transport_times", _weak_dependence),
    Claim(_TRANSPORT, "Many columns do not trouble it", "projection_dense", _many_columns),
    Claim(_TRANSPORT, "It copes with matrices close to rank one", "projection_rank_one", _rank_one),
    Claim(_TRANSPORT, "Tuning α and q₁ speeds it up", "ralg_parameters", _tuning),
    Claim(_TRANSPORT, "min(m, n) multipliers would be faster", "ralg_reduced", _reduction),
    Claim(_NETWORK, "The support criterion gives an optimum", "support_beta", _support_optimal),
    Claim(_NETWORK, "β bounds the distance to the optimum", "support_beta", _beta_bounds),
    Claim(_NETWORK, "β ≤ ε gives an ε-optimal flow", "support_epsilon", _epsilon_stop),
    Claim(_LOCATION, "The method stops at an optimum", "location_shortfall", _stops_at_optimum),
    Claim(
        _LOCATION,
        "The share of a run after its best value grows with size",
        "location_shortfall",
        _second_phase_grows,
    ),
)
