"""The verified optimum that a trace is measured against."""

from typing import Any

import numpy as np
import pandas as pd

from ..problems.verifiers.known_answers import error_scale, rounding_of
from .tolerances import tolerances_of

_ADDED = ["optimum", "optimum_scale", "optimum_uncertainty"]
_EVIDENCE = ["objective", "bound", "exact_objective", "objective_rounding", "objective_scale"]
_RESIDUALS = ["primal_residual", "dual_residual"]


def with_optima(runs: pd.DataFrame) -> pd.DataFrame:
    """Adds each instance's most accurate verified optimum, the scale of errors from it, and its own relative error."""
    if set(_ADDED) <= set(runs.columns):
        return runs
    runs = runs.reset_index(drop=True)
    instances = runs["instance"] + runs.get("fingerprint", pd.Series("", runs.index)).fillna("").astype(str)
    evidence = runs.reindex(columns=[*_EVIDENCE, *_RESIDUALS]).apply(pd.to_numeric, errors="coerce")
    is_proved = runs["verified"] & (runs["status"] == "optimal") & runs["objective"].notna()
    proofs = evidence.assign(tolerance=tolerances_of(runs))[is_proved | evidence["exact_objective"].notna()]
    optima = pd.DataFrame(map(_optimum, proofs.to_dict("records")), instances[proofs.index], _ADDED, float)
    optima = optima.sort_values("optimum_uncertainty", kind="stable")
    best = optima[~optima.index.duplicated()].reindex(instances)
    return runs.assign(**{name: best[name].to_numpy() for name in _ADDED})


def trace_of(run: dict[Any, Any]) -> np.ndarray:
    """Rows of iteration, seconds, objective, bound and residual, with NaN for what was not recorded."""
    trace = run.get("trace")
    return np.array(trace if isinstance(trace, list) else [], dtype=float).reshape(-1, 5)


def _optimum(run: dict[Any, Any]) -> tuple[float, float, float]:
    is_exact = not np.isnan(run["exact_objective"])
    value = run["exact_objective"] if is_exact else run["objective"]
    scale = error_scale(value, rounding_of(run))
    if is_exact:
        return value, scale, 0.0
    gap = run["tolerance"] if np.isnan(run["bound"]) else abs(value - run["bound"]) / scale
    return value, scale, float(np.fmax.reduce([gap, *(run[name] for name in _RESIDUALS)]))
