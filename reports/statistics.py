"""The arithmetic behind tables and figures."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy  # its submodules load on first use
from numpy.typing import ArrayLike

from ..problems.errors import unknown_name
from ..problems.verifiers.known_answers import Stated, conflict, stated_by
from .frame import tidy
from .measures import counted, measured, positive
from .quality import QUALITY_MEASURES
from .tolerances import by_tolerance, label_at, plain_label, with_tolerance_labels

# Times are raised to this before a logarithm or a ratio, which a zero would wipe out.
SHORTEST_SECONDS = 1e-6
SHIFT_SECONDS = 0.01
# A failure is charged this multiple of the time limit or, if there is none, of the slowest run.
PENALTY_FACTOR = 2.0


class Interval(NamedTuple):
    value: float
    low: float
    high: float
    """The ends of a 95% interval; NaN if there are too few data."""


class PowerLaw(NamedTuple):
    """y = factor · x^exponent."""

    factor: float
    exponent: Interval

    def crossing(self, other: "PowerLaw") -> float:
        """The x at which the two are equal; NaN if they are parallel."""
        difference = self.exponent.value - other.exponent.value
        with np.errstate(over="ignore"):
            return (
                float(np.exp(np.log(other.factor / self.factor) / difference))
                if abs(difference) > 1e-9
                else np.nan
            )


def cost_table(runs: pd.DataFrame, measure: str = "seconds", *, for_ratios: bool = True) -> pd.DataFrame:
    """Instances × solvers: the median of the runs; infinite unless all were solved, and NaN if there are none."""
    runs = with_tolerance_labels(tidy(runs))
    cost = (positive if for_ratios else measured)(runs, measure)
    counts = counted(runs, measure).notna() if measure in QUALITY_MEASURES else runs["solved"]
    pairs = runs.assign(cost=cost, counts=counts).groupby(["instance", "solver"], sort=False)
    return _by_instance(
        runs, pairs["cost"].median().clip(lower=SHORTEST_SECONDS).where(pairs["counts"].all(), np.inf)
    )


def observations(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Instances × solvers: one figure from all the repeats, seeds and permutations, less being better.

    That is the mean of a measure of quality, and else as in `cost_table`. It is infinite if a run lacks the measure.
    """
    if measure not in QUALITY_MEASURES:
        return cost_table(runs, measure)
    maximises = runs.get("maximise", pd.Series(False, runs.index)).eq(True)
    more_is_better = {"objective": maximises, "bound": ~maximises}.get(measure, maximises & False)
    values = (counted(runs, measure) * (1 - 2 * more_is_better)).fillna(np.inf)
    return _by_instance(
        runs, values.groupby([runs["instance"], runs["solver"]], sort=False).mean().fillna(np.inf)
    )


def _by_instance(runs: pd.DataFrame, values: pd.Series) -> pd.DataFrame:
    return (
        values.unstack("solver").reindex(runs["instance"].unique()).reindex(columns=runs["solver"].unique())
    )


def performance_profile(runs: pd.DataFrame, measure: str = "seconds") -> pd.DataFrame:
    """By Dolan and Moré: for each ratio, the share of all instances that each solver solves within it of the best.

    With several tolerances, the best is that at the same tolerance.
    """
    if len(parts := by_tolerance(tidy(runs))) > 1:
        profiles = [
            performance_profile(part, measure).rename(columns=partial(label_at, tolerance=tolerance))
            for tolerance, part in parts.items()
        ]
        return pd.concat(profiles, axis=1).sort_index().ffill()
    costs = cost_table(runs, measure).fillna(np.inf)
    ratios = costs.div(costs.min(axis=1), axis=0).fillna(np.inf)
    steps = np.unique(np.append(ratios.to_numpy()[np.isfinite(ratios.to_numpy())], 1.0))
    shares = {name: np.searchsorted(np.sort(ratios[name]), steps, "right") / len(ratios) for name in ratios}
    return pd.DataFrame(shares, pd.Index(steps, name="ratio"))


def shifted_geometric_mean(values: ArrayLike, shift: float = SHIFT_SECONDS) -> float:
    shifted = np.maximum(np.asarray(values, np.float64) + shift, np.finfo(np.float64).tiny)
    return float(np.exp(np.log(shifted).mean()) - shift) if shifted.size else np.nan


def failure_penalty(runs: pd.DataFrame) -> float:
    return PENALTY_FACTOR * float(
        np.nanmax([runs["time_limit"].max(), runs["seconds"].max(), SHORTEST_SECONDS])
    )


def speedup(baseline: pd.Series, costs: pd.Series) -> Interval:
    """A geometric mean over the instances that both solved, with Student's interval on the logarithms."""
    both = np.isfinite(baseline) & np.isfinite(costs)
    logs = np.log((baseline[both] / costs[both]).to_numpy())
    if logs.size < 2:
        return Interval(float(np.exp(logs[0])) if logs.size else np.nan, np.nan, np.nan)
    margin = scipy.special.stdtrit(logs.size - 1, 0.975) * logs.std(ddof=1) / logs.size**0.5
    return Interval(*map(float, np.exp(logs.mean() + np.array([0, -margin, margin]))))


def power_law(x: ArrayLike, y: ArrayLike) -> PowerLaw:
    """Least squares on the logarithms of the positive pairs, with Student's interval for the exponent."""
    pairs = np.array([x, y], np.float64)
    logs = np.log(pairs[:, (pairs > 0).all(axis=0) & np.isfinite(pairs).all(axis=0)])
    if np.unique(logs[0]).size < 2:
        return PowerLaw(np.nan, Interval(np.nan, np.nan, np.nan))
    slope, intercept = np.polyfit(logs[0], logs[1], 1)
    freedom = logs.shape[1] - 2
    misfit = np.sum((logs[1] - slope * logs[0] - intercept) ** 2) / np.sum((logs[0] - logs[0].mean()) ** 2)
    margin = float(scipy.special.stdtrit(freedom, 0.975) * np.sqrt(misfit / freedom)) if freedom else np.nan
    return PowerLaw(
        float(np.exp(intercept)), Interval(float(slope), float(slope - margin), float(slope + margin))
    )


def verdicts(runs: pd.DataFrame) -> pd.Series:
    """For each run that claims a proof: 1 if it is verified or matches a verified result, 0 if wrong, else NaN."""
    claims, matches = runs["claimed"].isin(["optimal", "infeasible", "unbounded"]), runs["verified"].copy()
    if not (unverified := runs[claims & ~matches]).empty:
        proofs = runs[
            runs["verified"] & (runs["status"] != "feasible") & runs["instance"].isin(unverified["instance"])
        ]
        known = {
            it["instance"]: stated_by(it) for it in proofs.drop_duplicates("instance").to_dict("records")
        }
        matches[claims & ~matches] = [
            _matches(run, known.get(run["instance"])) for run in unverified.to_dict("records")
        ]
    return matches.astype(float).where(claims & (matches | ~runs["undecided"]))


def _matches(run: dict[Any, Any], known: Stated | None) -> bool:
    claim = stated_by(run)._replace(status=run["claimed"])
    has_value = claim.objective is not None or claim.status != "optimal"
    return known is not None and has_value and not conflict(claim, known, 1.0)


def reference_of(runs: pd.DataFrame, reference: str | None = None) -> str:
    """The named solver, or the sweep's reference, or HiGHS, or the first."""
    solvers = list(runs["solver"].unique())
    if reference is not None and reference not in solvers:
        # The same solver, at these runs' tolerance.
        same = [name for name in solvers if plain_label(name) == plain_label(reference)]
        same = same or list(runs.loc[runs["algo"] == reference, "solver"].unique())
        if len(set(map(plain_label, same))) != 1:
            raise unknown_name("solver", reference, solvers)
        return same[0]
    usual = [
        *runs.loc[runs["is_reference"], "solver"][:1],
        *runs.loc[runs["algo"].astype(str).str.startswith("highs"), "solver"][:1],
    ]
    return reference or [*usual, *solvers][0]
